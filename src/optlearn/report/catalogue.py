"""Which figures a study has. This follows from its config alone, so the workflow knows it in advance."""

from collections.abc import Sequence
from dataclasses import dataclass

from optlearn.common import limits
from optlearn.report.layouts import LAYOUTS
from optlearn.study.config import Study
from optlearn.study.layout import SUMMARIES
from optlearn.study.varying import varied

_PANELS = {"bars": 4, "league": 10, "profiles": limits.JOBS}
_MOST_PANELS = 9
_RIVALS_PER_FIGURE = 12
_RUNS_PER_FIGURE = 4


@dataclass(frozen=True)
class FigurePlan:
    kind: str
    title: str
    problems: tuple[str, ...] = ()
    policies: tuple[str, ...] = ()
    parameter: str = ""
    check: str = ""

    @property
    def tables(self) -> tuple[str, ...]:
        """The stored tables that it is drawn from."""
        if self.check:
            return ("points",)
        if self.kind in ("quantiles", "profiles", "run"):
            return (*SUMMARIES, "truths", "tuning", "sizes", "outcomes")
        return ("tuning",) if self.kind == "tuning" else SUMMARIES


def _pages(stem: str, names: list[str], size: int) -> dict[str, tuple[str, ...]]:
    starts = range(0, len(names), size)
    return {stem + (f"--{start // size + 1}" if start else ""): tuple(names[start : start + size]) for start in starts}


def figure_plans(study: Study, kinds: Sequence[str] | None = None) -> dict[str, FigurePlan]:
    """By file name. The `kinds` replace the study's own `figures`."""
    plans = {}
    labels = study.labels
    problems = list(study.problems)
    policies = tuple(study.policies)
    loss = study.loss.replace("_", " ")
    reference = labels["policies"][study.baseline] if policies else ""
    rivals = [name for name in policies if name != study.baseline]
    titles = {
        "curves": f"How the {loss} changes with more measurements",
        "ratio": "Opportunity cost as a share of the best value",
        "reward": "Cumulative reward",
        "difference": f"The lead of {reference} along the run",
        "bars": "Final results",
        "league": f"Normalised {loss} of every policy on every problem",
        "quantiles": f"The {loss} in the worst runs",
        "profiles": "Performance profiles over the problems",
    }
    for name, group in varied(study.problems).items():
        title = f"How the {loss} depends on {group.parameter}"
        plans[f"vary-{name}"] = FigurePlan("vary", title, tuple(group.values), policies, group.parameter)
    for kind in (kinds or study.figures) if policies else []:
        if kind == "histograms":
            for problem in problems:
                title = f"The lead of {reference} over each rival on {labels['problems'][problem]}"
                for name, page in _pages(f"histograms-{problem}", rivals, _RIVALS_PER_FIGURE).items():
                    plans[name] = FigurePlan(kind, title, (problem,), page)
        elif kind == "run":
            for problem in problems:
                for name, page in _pages(f"run-{problem}", list(policies), _RUNS_PER_FIGURE).items():
                    plans[name] = FigurePlan(
                        kind, f"One replication on {labels['problems'][problem]}", (problem,), page
                    )
        elif kind != "difference" or rivals:
            for name, page in _pages(kind, problems, _PANELS.get(kind, _MOST_PANELS)).items():
                plans[name] = FigurePlan(kind, titles[kind], page, policies)
    for policy in policies:
        for parameter in study.policies[policy].tune:
            title = f"How {labels['policies'][policy]} depends on {parameter}"
            for name, page in _pages(f"tuning-{policy}-{parameter}", problems, _MOST_PANELS).items():
                plans[name] = FigurePlan("tuning", title, page, (policy,), parameter)
    for name, check in study.checks.items():
        for chart in check.charts:
            plans[f"check-{name}-{chart}"] = FigurePlan(chart, LAYOUTS[chart].title, check=name)
    return plans
