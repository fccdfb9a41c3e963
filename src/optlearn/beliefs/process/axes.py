"""The alternatives as the model sees them: every number placed between 0 and 1, beside the categories."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from optlearn.beliefs.space import Space
from optlearn.compiler.arrays import Indices, Matrix, Vector

_WIDE_RATIO = 30  # of the largest value to the smallest, from which a logarithmic scale is considered
_STRETCHES = (3.0, 10.0, 30.0, 100.0, 1e3, 1e4, 1e6)
_CLEARLY_MORE_EVEN = 0.05


@dataclass(frozen=True)
class Axes:
    places: Matrix
    """A row per alternative. Categories come last, as whole numbers."""
    numbers: int
    """How many of the columns are numbers."""
    logarithmic: tuple[int, ...]
    stretched: tuple[int, ...]
    """Coordinates whose values crowd at one end, and are spread out there."""
    as_given: tuple[int, ...]
    is_continuous: bool
    low_values_matter: bool
    """These three are as in `Space`."""
    order: Indices
    """The alternatives sorted by place, so that nothing need depend on the order in which they were listed."""

    @classmethod
    def of(cls, space: Space) -> Self:
        columns = []
        logarithmic = []
        stretched = []
        for axis, values in enumerate(space.coordinates.T):
            is_free = axis not in space.as_given
            if axis in space.log or (is_free and _is_logarithmic(values)):
                logarithmic.append(axis)
                columns.append(_between_0_and_1(np.log(values)))
            elif is_free and (spread_out := _stretch(values)) is not None:
                stretched.append(axis)
                columns.append(spread_out)
            else:
                columns.append(_between_0_and_1(values))
        places = np.column_stack([*columns, space.features[:, space.shared]]).astype(float)
        order = np.lexsort([*space.features.T[::-1], *columns[::-1]])
        given = (space.as_given, space.is_continuous, space.low_values_matter)
        return cls(places, len(columns), tuple(logarithmic), tuple(stretched), *given, order)

    @property
    def size(self) -> int:
        return len(self.places)


def _between_0_and_1(values: Vector) -> Vector:
    return (values - values.min()) / (np.ptp(values) or 1.0)


def _unevenness(levels: Vector) -> float:
    """How far these sorted values are from being evenly spaced, on average, as a share of their range."""
    return float(np.abs(_between_0_and_1(levels) - np.linspace(0, 1, len(levels))).mean())


def _is_logarithmic(values: Vector) -> bool:
    levels = np.unique(values)
    if levels[0] <= 0 or levels[-1] < _WIDE_RATIO * levels[0]:
        return False
    return _unevenness(np.log(levels)) < _unevenness(levels) / 2


def _stretch(values: Vector) -> Vector | None:
    """People choose values close together where they expect a small change to matter.

    Of the scales log(1 + k × distance from one end), this takes the one that spaces the values most evenly.
    """
    levels = np.unique(values)
    lowest = _unevenness(levels) - _CLEARLY_MORE_EVEN
    best = None
    for side in (1, -1):
        for stretch in _STRETCHES if lowest > 0 else ():
            unevenness = _unevenness(_from_end(levels, side, stretch))
            if unevenness < lowest:
                lowest = unevenness
                best = (side, stretch)
    return None if best is None else _between_0_and_1(_from_end(values, *best))


def _from_end(values: Vector, side: int, stretch: float) -> Vector:
    return side * np.log1p(stretch * _between_0_and_1(side * values))
