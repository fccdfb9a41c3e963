"""A scale for the values on which a few very poor results do not hide the differences among the good ones."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from optlearn.compiler.arrays import Vector

_SKEWED = 2.0  # how much further the poor half must lie from the median than the good half


@dataclass(frozen=True)
class Warp:
    """Values above the knee stay as they are, so gains keep their units. Far below it, the scale is logarithmic."""

    knee: float = -np.inf
    bend: float = 1.0

    @classmethod
    def for_values(cls, values: Vector) -> Self:
        """The bend is as wide as the good half is spread. A few good values may agree by luck, so at least five
        have a say in that."""
        knee = float(np.median(values))
        good = values[values > knee] - knee
        poor = knee - values[values < knee]
        if len(good) == 0 or len(poor) == 0:
            return cls()
        five_best = np.unique(values)[-5:]
        spread = max(_root_mean_square(good), np.ptp(five_best) / 3, 1e-6 * np.median(poor))
        return cls(knee, spread) if _root_mean_square(poor) > _SKEWED * spread > 0 else cls()

    @property
    def bends(self) -> bool:
        return self.knee > -np.inf

    def apply(self, values: Vector) -> Vector:
        if not self.bends:
            return values
        return np.where(values < self.knee, self.knee + self.bend * np.arcsinh(self._depth(values)), values)

    def undo(self, values: Vector) -> Vector:
        if not self.bends:
            return values
        depth = np.maximum(self._depth(values), -200)
        return np.where(values < self.knee, self.knee + self.bend * np.sinh(depth), values)

    def slope(self, values: Vector) -> Vector:
        return 1 / np.hypot(1, self._depth(values))

    def _depth(self, values: Vector) -> Vector:
        return np.minimum(values - self.knee, 0) / self.bend


def _root_mean_square(values: Vector) -> float:
    return float(np.sqrt(np.mean(values**2)))
