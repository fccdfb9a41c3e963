"""From a study's tables to charts."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from optlearn.analysis.results import Results, advantage_in, level_in
from optlearn.numerics.intervals import Mean
from optlearn.report.catalogue import FigurePlan
from optlearn.report.drawing import Chart, save
from optlearn.report.layouts import LAYOUTS
from optlearn.report.palette import Style
from optlearn.report.text import span, with_ends, write_csv
from optlearn.study.config import Study
from optlearn.study.results import StudyFiles

_AXES = {
    "opportunity_cost": "Opportunity cost",
    "opportunity_cost_ratio": "Opportunity cost / best value",
    "regret": "Cumulative regret",
    "reward": "Cumulative reward",
    "p_correct": "P(correct selection)",
    "p_win": "P(winning)",
}
_CHOSEN = Style("#000000", "X", "-")


def write_figure(
    files: StudyFiles, plan: FigurePlan, styles: Mapping[str, Style], png: Path, pdf: Path, csv: Path
) -> None:
    chart = _Maker(files.study, files.results(), plan).chart()
    labels = files.study.labels["policies"]
    chart.styles = {labels[name]: styles[name] for name in plan.policies} | dict(chart.styles)
    save(chart, png, pdf)
    data = chart.data.drop(columns="mark", errors="ignore")
    write_csv(csv, data.assign(panel=data.panel.str.replace("\n", ": ")))


@dataclass
class _Maker:
    study: Study
    results: Results
    plan: FigurePlan

    def chart(self) -> Chart:
        if self.plan.check:
            layout = LAYOUTS[self.plan.kind]
            data = self.results.rows("points", check=self.plan.check, chart=self.plan.kind).drop(
                columns=["check", "chart"]
            )
            return Chart(data, layout.x_label, layout.y_label, layout.note, log_x=layout.log_x, log_y=layout.log_y)
        metrics = {"curves": self.study.loss, "ratio": "opportunity_cost_ratio", "reward": "reward"}
        if self.plan.kind in metrics:
            return self._curves(metrics[self.plan.kind])
        return getattr(self, f"_{self.plan.kind}")()

    @property
    def _level(self) -> str:
        return f"{100 * self.study.confidence:g}%"

    @property
    def _size(self) -> str:
        family = any(len(self.study.problems[name].instances) > 1 for name in self.plan.problems)
        size = f"{span(self.results.rows('summary', problem=list(self.plan.problems)).replications)} replications"
        return f"{size} of each instance" if family else size

    def _rows(self, table: str) -> pd.DataFrame:
        return self.results.rows(table, problem=list(self.plan.problems), policy=list(self.plan.policies))

    def _tidy(self, rows: pd.DataFrame, metric: str, **columns: object) -> pd.DataFrame:
        labels = self.results.labels
        names = {"panel": rows.problem.map(labels["problems"]), "series": rows.policy.map(labels["policies"])}
        values = {"y": rows[metric], "low": rows[f"{metric}_low"], "high": rows[f"{metric}_high"]}
        return pd.DataFrame(names | {"mark": "line"} | columns | values)

    def _horizontal(self, rows: pd.DataFrame) -> tuple[pd.Series, str]:
        if any(self.study.problems[name].is_priced for name in self.plan.problems):
            return rows.spent, "Mean amount spent"
        varies = rows.threshold.notna().any() or not np.allclose(rows.measurements, rows.measurements.round())
        return rows.measurements, "Mean number of measurements" if varies else "Measurements"

    def _curves(self, metric: str) -> Chart:
        rows = self._rows("curves").drop_duplicates(["problem", "policy", "spent", metric])
        x, x_label = self._horizontal(rows)
        note = f"Means of {self._size}; bands are pointwise {self._level} intervals."
        return Chart(self._tidy(rows, metric, x=x), x_label, _AXES[metric], note, log_y=self.study.log_scale)

    def _difference(self) -> Chart:
        reference = self.study.baseline
        leads = self._rows("leads").drop(columns="policy").rename(columns={"rival": "policy"})
        rows = self._rows("curves").query("policy != @reference").merge(leads, how="left")
        x, x_label = self._horizontal(rows)
        name = self.results.labels["policies"][reference]
        note = (
            f"Above 0, {name} is ahead. {self._size}, paired by common random numbers; bands are pointwise "
            f"{self._level} intervals from batch means."
        )
        y_label = f"{_AXES[self.study.loss]} minus that of {name}"
        return Chart(self._tidy(rows, "advantage", x=x), x_label, y_label, note, zero_line=True)

    def _histograms(self) -> Chart:
        (problem,) = self.plan.problems
        labels = self.results.labels["policies"]
        reference = self.study.baseline
        rows = self.results.rows("histograms", problem=problem, rival=list(self.plan.policies))
        means = self.results.rows("differences", problem=problem, policy=reference).set_index("rival")
        leads = means[["advantage", "advantage_low", "advantage_high"]]
        titles = {name: f"{labels[name]}\n{with_ends(*lead)}" for name, *lead in leads.itertuples()}
        columns = {
            "panel": rows.rival.map(titles),
            "series": rows.rival.map(labels),
            "left": rows.left,
            "right": rows.right,
        }
        family = len(self.study.problems[problem].instances) > 1
        note = (
            f"Right of the dashed line, {labels[reference]} did better. Titles give the mean lead with its "
            f"{self._level} interval; {self._size}, paired by common random numbers."
        )
        x_label = f"{_AXES[self.study.loss]} minus that of {labels[reference]}"
        data = pd.DataFrame(columns | {"y": rows["count"]})
        return Chart(data, x_label, "Instances" if family else "Replications", note, "histogram", log_y=not family)

    def _bars(self) -> Chart:
        summary = self._rows("summary")
        pieces = []
        for problem in self.plan.problems:
            rows = summary[summary.problem == problem]
            name = self.results.labels["problems"][problem]
            for metric in (self.study.loss, "p_correct", "p_win"):
                title = f"{name}\n{_AXES[metric]}" if len(self.study.problems) > 1 else _AXES[metric]
                pieces.append(self._tidy(rows, metric, panel=title))
        note = (
            f"{self._size}; whiskers are {self._level} intervals. Every policy tied for the lowest "
            f"{_AXES[self.study.loss].lower()} wins, so the probabilities of winning can add up to more than 1."
        )
        return Chart(pd.concat(pieces), "", "", note, "bars", columns=3)

    def _tuning(self) -> Chart:
        """With several tuned parameters, each value of this one is shown at its best."""
        (policy,), parameter = self.plan.policies, self.plan.parameter
        trials = self._rows("tuning")
        trials = trials.assign(x=[dict(values)[parameter] for values in trials["values"]])
        trials = trials.loc[trials.sort_values("chosen", ascending=False).groupby(["problem", "x"]).loss.idxmin()]
        trials = pd.concat(trials[trials.problem == problem] for problem in self.plan.problems)
        loss = Mean.of_losses(trials.loss, trials.loss_se, trials.samples, trials.loss_reach)
        data = self._tidy(trials.assign(**loss.columns("loss", self.study.confidence)), "loss", x=trials.x)
        data = pd.concat([data, data[trials.chosen].assign(series="chosen value", mark="points")])
        note = (
            f"{self.study.tuning_replications:,} replications per value, on random numbers apart from the "
            f"evaluation's; bands are pointwise {self._level} intervals."
        )
        spread = trials.x.min() > 0 and trials.x.max() > 30 * trials.x.min()
        log_x = self.study.policies[policy].tune[parameter].log or spread
        return Chart(data, parameter, _AXES[self.study.loss], note, log_x=log_x, styles={"chosen value": _CHOSEN})

    def _league(self) -> Chart:
        """Loss over the worst policy's. Intervals hold for all cells at once, and so do the `best` marks."""
        loss = self.study.loss
        rows = self._rows("summary")
        scale = rows.groupby("problem")[loss].transform("max").replace(0, 1)
        means = level_in(rows, loss)
        low, high = means.interval(means.multiplier(self.study.confidence, len(rows)))
        share = {"share": rows[loss] / scale, "share_low": low / scale, "share_high": high / scale}
        pairs = self._rows("differences")
        leads = advantage_in(pairs)
        _, best_case = leads.interval(leads.multiplier(self.study.confidence, max(len(pairs) // 2, 1)))
        beaten = set(pairs.loc[best_case < 0, ["problem", "policy"]].itertuples(index=False, name=None))
        unbeaten = np.array([key not in beaten for key in zip(rows.problem, rows.policy, strict=True)])
        data = self._tidy(rows.assign(**share), "share", mark=np.where(unbeaten, "best", ""), unbeaten=unbeaten)
        order = data.groupby("series").y.transform("mean").to_numpy().argsort(kind="stable")
        note = (
            f"Lower is better; rows are sorted by their mean. {self._size}. The ± are {self._level} intervals for all "
            "cells at once (Bonferroni), taking each column's scale as given. Bold: no other policy is better in a "
            "paired test with the same correction over all pairs."
        )
        return Chart(data.iloc[order], "", f"{_AXES[loss]} over the worst policy's", note, "heat")
