"""The measured alternatives, with their values put on a standard scale."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from optlearn.beliefs.history import Summary
from optlearn.beliefs.process.axes import Axes
from optlearn.beliefs.process.warp import Warp
from optlearn.compiler.arrays import Indices, Matrix, Vector

FEWEST_SITES = 4
_ROUNDING = 1e-3  # of the spread: replicates that agree exactly count as agreeing this well


def can_be_fitted(results: Summary) -> bool:
    """With too few sites, or no difference among them, the scale of the values would be a guess."""
    values = results.mean[results.measured]
    return len(values) >= FEWEST_SITES and bool(np.ptp(values) > 0)


@dataclass(frozen=True)
class Sites:
    """A standardised value is (warp(sample mean) − centre) / unit."""

    warp: Warp
    centre: float
    unit: float
    numbers: int
    """How many columns of `places` are numbers."""

    alternatives: Indices
    places: Matrix
    value: Vector
    count: Vector
    squares: Vector
    noise_variance: Vector | None
    """Of one observation, if it is known."""

    @classmethod
    def of(cls, axes: Axes, results: Summary, noise_variance: Vector | None) -> Self:
        alternatives = axes.order[results.measured[axes.order]]
        count = results.count[alternatives]
        means = results.mean[alternatives]
        squares = results.squares[alternatives]
        noise = None if noise_variance is None else noise_variance[alternatives]

        errors = squares / np.maximum(count - 1, 1) / count if noise is None else noise / count
        warp = Warp.for_values(means, math.sqrt(np.median(errors)))
        values = warp.apply(means)
        slopes = warp.slope(means + np.sqrt(errors))  # taken a little higher up, so that it understates no error
        squares = squares * warp.slope(means) ** 2
        noise = None if noise is None else noise * slopes**2

        centre = float(values.mean())
        within = squares.sum() / count.sum() if noise is None else np.mean(noise / count)
        unit = math.sqrt(values.var() + within) or abs(centre) or 1.0
        return cls(
            warp=warp,
            centre=centre,
            unit=unit,
            numbers=axes.numbers,
            alternatives=alternatives,
            places=axes.places[alternatives],
            value=(values - centre) / unit,
            count=count,
            squares=np.maximum(squares / unit**2, (count - 1) * _ROUNDING**2),
            noise_variance=None if noise is None else noise / unit**2,
        )

    def __len__(self) -> int:
        return len(self.alternatives)

    def thinned(self, most: int) -> Self:
        """At most that many, evenly spread. Up to half are those with replicates, which alone tell of the noise."""
        replicated = _evenly(np.flatnonzero(self.count > 1), most // 2)
        others = _evenly(np.setdiff1d(np.arange(len(self)), replicated), most - len(replicated))
        kept = np.sort(np.r_[replicated, others])
        return replace(
            self,
            alternatives=self.alternatives[kept],
            places=self.places[kept],
            value=self.value[kept],
            count=self.count[kept],
            squares=self.squares[kept],
            noise_variance=None if self.noise_variance is None else self.noise_variance[kept],
        )


def _evenly(items: Indices, most: int) -> Indices:
    return items[np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)]
