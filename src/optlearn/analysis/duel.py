"""Two losses that a claim compares, and how to say what came of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from optlearn.analysis.verdicts import capitalised
from optlearn.numerics.intervals import Mean
from optlearn.rounding import number, with_ends, with_interval

_FARTHEST = 1e9


@dataclass(frozen=True)
class Duel:
    """The claim is that `limit` times the first loss exceeds the second."""

    subject: str
    names: tuple[str, str]
    losses: tuple[Mean, Mean]
    margin: Callable[[float], Mean]
    """A multiple of the first minus the second, with their pairing."""
    limit: float

    def tell(self, multiplier: float) -> str:
        first, second = (with_ends(float(one.value), *map(float, one.interval(multiplier))) for one in self.losses)
        sides = f"{capitalised(self.subject)}: {second} {self.names[1]}, and {first} {self.names[0]}."
        if math.isnan(self.margin(1).value):
            return sides
        if self.limit == 1 or self.losses[0].value == 0:
            lead = self.margin(1)
            difference = with_interval(float(lead.value), *map(float, lead.interval(multiplier)))
            return f"{sides} The second minus the first is {difference}."
        ratio = with_interval(float(self.losses[1].value / self.losses[0].value), *self.ratio_interval(multiplier))
        return f"{sides} The first is {ratio} times the second; the claim needs less than {number(self.limit)}."

    def ratio_interval(self, multiplier: float) -> tuple[float, float]:
        """Fieller's: the multiples at which the margin cannot be told from 0. So it agrees with the verdict."""

        def first_where(end: int) -> float:
            low, high = 1 / _FARTHEST, _FARTHEST
            for _ in range(40):
                middle = math.sqrt(low * high)
                low, high = (low, middle) if self.margin(middle).interval(multiplier)[end] > 0 else (middle, high)
            return 0.0 if high < 2 / _FARTHEST else math.inf if high > _FARTHEST / 2 else high

        return first_where(1), first_where(0)
