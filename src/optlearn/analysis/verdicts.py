"""How estimates turn into a verdict on a claim."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from optlearn.analysis.intervals import critical_value, wilson_interval
from optlearn.errors import InputError, unknown
from optlearn.spec import OneOrMany, Spec

REPRODUCED = "reproduced"
NOT_REPRODUCED = "not reproduced"
INCONCLUSIVE = "inconclusive at this size"
_ENOUGH = 1000  # replications with one and the same result, to take it for certain
Names = Annotated[list[str], OneOrMany()]


@dataclass(frozen=True)
class Results:
    """A study's tables, with what is needed to read them."""

    table: Callable[[str], pd.DataFrame]
    labels: Mapping[str, Mapping[str, str]]
    """Display names of the `problems`, `policies` and `checks`."""
    loss: str
    confidence: float

    def rows(self, table: str, **wanted: object) -> pd.DataFrame:
        """The rows that have the given value, or one of the given values, in each named column."""
        rows = self.table(table)
        for column, value in wanted.items():
            rows = rows[rows[column].isin(value if isinstance(value, list) else [value])]
        return rows


@dataclass(frozen=True)
class Measure:
    """An estimate, and the open range in which the claim says that it lies."""

    what: str
    estimate: float
    error: float
    samples: int
    above: float = -math.inf
    below: float = math.inf
    closed: bool = False
    """Whether the claim also allows `above` itself."""
    share: bool = False
    """Whether it is a probability, which gets Wilson's interval."""

    @property
    def identical(self) -> bool:
        """Whether this difference was exactly 0 in so many replications that more would not help."""
        return self.estimate == self.error == self.above == 0 and self.samples >= _ENOUGH

    @property
    def unvaried(self) -> bool:
        """Whether its error is 0 only for want of replications."""
        return self.error == 0 and self.samples < _ENOUGH and not self.share

    @property
    def room(self) -> float:
        """How many standard errors the estimate lies inside the range; negative outside."""
        distance = min(self.estimate - self.above, self.below - self.estimate)
        if self.identical:
            return math.inf if self.closed else -math.inf
        if math.isnan(distance) or distance == 0 or self.unvaried:
            return 0.0
        error = max(self.error, 2 / self.samples) if self.share else self.error  # Wilson's width at 0 and 1
        return distance / error if error else math.copysign(math.inf, distance)

    def interval(self, multiplier: float) -> tuple[float, float]:
        if self.share:
            low, high = wilson_interval(np.clip(self.estimate, 0, 1), multiplier, self.samples)
            return float(low), float(high)
        return self.estimate - multiplier * self.error, self.estimate + multiplier * self.error


@dataclass(frozen=True)
class Finding:
    measure: str
    estimate: float
    low: float
    high: float
    verdict: str


def judge(what: str, estimate: float, low: float, high: float, above: float, below: float) -> Finding:
    """Reproduced if the whole interval is inside the claimed range; not if all of it is outside."""
    if above < low and high < below:
        verdict = REPRODUCED
    elif high < above or low > below:
        verdict = NOT_REPRODUCED
    else:
        verdict = INCONCLUSIVE
    return Finding(what, estimate, low, high, verdict)


def judge_all(measures: Iterable[Measure], confidence: float) -> Finding:
    """A claim about every one of several measures, reported by the weakest.

    To reproduce it each must pass, which needs no correction. To refute it one failure is enough, so
    that interval is widened for having been picked among many.
    """
    listed = list(measures)
    weakest = min(listed, key=lambda measure: measure.room)
    comparisons = len(listed) if weakest.room < 0 else 1
    low, high = weakest.interval(float(critical_value(confidence, weakest.samples, comparisons)))
    what = f"{weakest.what} (the weakest of {len(listed)})" if len(listed) > 1 else weakest.what
    never_varied = f"{what}: the same in every replication"
    if weakest.unvaried:
        return Finding(never_varied, weakest.estimate, low, high, INCONCLUSIVE)
    if weakest.identical:
        return Finding(never_varied, weakest.estimate, low, high, REPRODUCED if weakest.closed else NOT_REPRODUCED)
    return judge(what, weakest.estimate, low, high, weakest.above, weakest.below)


class Claim(Spec):
    """A statement from a paper, or a hypothesis of yours, with a way to test it."""

    says: str
    """The claim in words."""
    source: str = ""
    """Where it is made."""
    comment: str = ""
    """Shown beside the verdict: for instance, how this set-up differs from the source's."""

    def finding(self, results: Results) -> Finding:
        raise NotImplementedError

    def check_names(self, known: Mapping[str, Collection[str]]) -> None:
        """Raise InputError if the claim names a policy, problem or check that the study lacks."""
        nouns = {"policy": "policy", "rivals": "policy", "problem": "problem", "problems": "problem", "check": "check"}
        for key, noun in nouns.items():
            given = getattr(self, key, None) or []
            for name in [given] if isinstance(given, str) else given:
                if name not in known[noun]:
                    raise InputError(unknown(noun, name, known[noun]), key)
        if getattr(self, "policy", None) in getattr(self, "rivals", []):
            raise InputError("a policy cannot be its own rival", "rivals")
