"""What every claim has."""

import math
from bisect import bisect_left
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Annotated, Literal

from optlearn.analysis.results import Results
from optlearn.analysis.verdicts import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED, Finding, Measure, judge_all
from optlearn.errors import InputError, unknown
from optlearn.spec import OneOrMany, Spec

Names = Annotated[list[str], OneOrMany()]
Origin = Literal["paper", "table", "hypothesis"]
WORDS: dict[Origin, dict[str, str]] = {
    "paper": {REPRODUCED: "reproduced", NOT_REPRODUCED: "not reproduced", INCONCLUSIVE: INCONCLUSIVE},
    "table": {REPRODUCED: "right as printed", NOT_REPRODUCED: "misprinted", INCONCLUSIVE: INCONCLUSIVE},
    "hypothesis": {REPRODUCED: "supported", NOT_REPRODUCED: "refuted", INCONCLUSIVE: INCONCLUSIVE},
}
"""What people read for each verdict."""
POWER = 2.0
"""An estimate that just settles a claim does so again half the time; twice the replications make that four in five."""
_GROWTHS = [1.25**power for power in range(1, 75)]


def in_words(metric: str) -> str:
    chances = {"p_correct": "P(correct)", "p_win": "P(win)", "p_within_delta": "P(within δ)"}
    return chances.get(metric, metric.replace("_", " "))


class Claim(Spec):
    """A statement from a paper, or a hypothesis of yours, with a way to test it."""

    says: str
    """The claim in words."""
    source: str = ""
    """Where it is made."""
    origin: Origin | None = None
    """A `paper`'s claim is reproduced or not, a printed `table` is right or misprinted, and a `hypothesis` is supported
    or refuted. By default it is a paper's if it has a `source`, and else a hypothesis."""
    comment: str = ""
    """Shown beside the verdict: for instance, how this set-up differs from the source's."""

    @property
    def counted_as(self) -> Origin:
        return self.origin or ("paper" if self.source else "hypothesis")

    def measures(self, results: Results) -> list[Measure]:
        raise NotImplementedError

    def judge(self, measures: list[Measure], confidence: float) -> Finding:
        return judge_all(measures, confidence)

    def finding(self, results: Results) -> Finding:
        measures = self.measures(results)
        found = self.judge(measures, results.confidence)
        if found.verdict != INCONCLUSIVE:
            return found

        def settles(growth: float) -> bool:
            grown = [replace(measure.grown(growth), tell=None) for measure in measures]
            return self.judge(grown, results.confidence).verdict != INCONCLUSIVE

        first = bisect_left(_GROWTHS, True, key=settles)
        return replace(found, growth=POWER * _GROWTHS[first] if first < len(_GROWTHS) else math.nan)

    def warning(self, loss: str) -> str | None:
        """Why the claim is probably not what was meant, in a study with this loss."""
        return None

    def check_names(self, known: Mapping[str, Collection[str]]) -> None:
        """Raise InputError if the claim names a policy, problem or check that the study lacks."""
        nouns = {"policy": "policy", "rivals": "policy", "problem": "problem", "problems": "problem", "check": "check"}
        for key, noun in nouns.items():
            for name in self.named(key):
                if name not in known[noun]:
                    raise InputError(unknown(noun, name, known[noun]), key)
        if getattr(self, "policy", None) in self.named("rivals"):
            raise InputError("a policy cannot be its own rival", "rivals")

    def named(self, key: str) -> list[str]:
        """The names under this key; none if the claim lacks it."""
        given = getattr(self, key, None) or []
        return [given] if isinstance(given, str) else given
