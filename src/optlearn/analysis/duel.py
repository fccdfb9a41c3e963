"""Two losses that a claim compares, and how to say what came of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from optlearn.analysis.verdicts import with_uncertainty
from optlearn.common.rounding import in_prose, number
from optlearn.numerics.intervals import Mean, weighted_sum

_FARTHEST = 1e9


@dataclass(frozen=True)
class Duel:
    """The claim is that `limit` times the first loss exceeds the second."""

    subject: str
    """The second loss, in words."""
    other: str
    """The first loss, as it follows "than"."""
    losses: tuple[Mean, Mean]
    margin: Callable[[float], Mean]
    """A multiple of the first minus the second, with their pairing."""
    limit: float

    def tell(self, multiplier: float) -> str:
        first, second = (with_uncertainty(one, multiplier) for one in self.losses)
        lead = self.margin(1)
        if math.isnan(lead.value):
            return f"The {self.subject} cannot be compared with {self.other}."
        claim = "lower" if self.limit == 1 else f"less than {number(self.limit)} times as high"
        if self.limit == 1 or self.losses[0].value == 0:
            size = with_uncertainty(lead if lead.value >= 0 else weighted_sum([(-1, lead)]), multiplier)
            found = f"{size} {'lower' if lead.value >= 0 else 'higher'} than"
        else:
            ratio = float(self.losses[1].value / self.losses[0].value)
            found = f"{in_prose(ratio, *self.ratio_interval(multiplier))} times"
        return (
            f"The {self.subject} is {found} {self.other}, at {second} against {first}; the claim is that it is {claim}."
        )

    def ratio_interval(self, multiplier: float) -> tuple[float, float]:
        """Fieller's: the multiples at which the margin cannot be told from 0. So it agrees with the verdict."""

        def first_where(end: int) -> float:
            low, high = 1 / _FARTHEST, _FARTHEST
            for _ in range(40):
                middle = math.sqrt(low * high)
                low, high = (low, middle) if self.margin(middle).interval(multiplier)[end] > 0 else (middle, high)
            return 0.0 if high < 2 / _FARTHEST else math.inf if high > _FARTHEST / 2 else high

        return first_where(1), first_where(0)
