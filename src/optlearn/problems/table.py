"""Replaying a user's measurements."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Annotated

import numpy as np

from optlearn.beliefs import BELIEFS
from optlearn.beliefs.independent.normal import Noninformative
from optlearn.beliefs.models import BeliefModel
from optlearn.beliefs.space import category_codes
from optlearn.common.errors import InputError, counted
from optlearn.common.spec import NonNegative
from optlearn.compiler.arrays import Indices, Vector
from optlearn.compiler.kernels import kernel
from optlearn.data.blocks import remove_blocks
from optlearn.data.code import FromFile
from optlearn.data.columns import Columns
from optlearn.data.hints import hints
from optlearn.data.layouts import WIDE_LAYOUT, find_layout
from optlearn.data.measurements import Entries, Measurements, read_measurements
from optlearn.numerics.normal import quantile
from optlearn.numerics.sorting import count_up_to
from optlearn.numerics.streams import to_uniform
from optlearn.problems.base import Instance, Problem
from optlearn.problems.world import World


class Replay(FromFile, Columns, Problem):
    """An alternative's true value is the mean of its rows in your table, and an observation is one of those
    rows at random. With `trials` it is one of its trials, and with `sd` a normal draw. Alternatives without a value
    are left out. The known noise is the variance around the means, pooled over the alternatives."""

    kind = "table"
    file: str
    """A CSV, TSV, xlsx, xls, ods or Parquet file, from the folder of the study that names it."""
    normalize: bool = False
    """Rescale the values so that the average alternative is worth 0 and the best 1. A blind choice then has an
    opportunity cost of 1, whatever the table."""
    added_noise_sd: NonNegative = 0.0
    """Normal noise to add to every observation, after any rescaling. Without it, an alternative that has one row
    always gives the same result, as no real repeat would."""
    belief: Annotated[BeliefModel, BELIEFS] = Noninformative(shuffle=True)

    @property
    def structure(self) -> list[str]:
        return [key for key in ("coordinates", "features") if getattr(self, key)]

    @property
    def rescales(self) -> bool:
        return self.minimize or self.normalize

    @cached_property
    def _read(self) -> Measurements:
        return read_measurements(self, find_layout(self, self.file))

    @cached_property
    def notes(self) -> list[str]:
        read = self._read
        left_out = len(read.without_result["pending"]) + len(read.without_result["failed"])
        notes = [note for note in read.notes if note != WIDE_LAYOUT] + hints(self, read)
        return [*notes, f"Left out {counted(left_out, 'pending or failed run')}."] if left_out else notes

    def build(self) -> list[Instance]:
        listing = self._read.listing
        hints(self, self._read)  # some are errors
        present, alternative = np.unique(self._read.results.alternative, return_inverse=True)
        size = len(present)
        if size == 0:
            raise InputError(f"{self.file}: has no values")
        rows = replace(self._read.results, alternative=alternative, value=self.sign * self._read.results.value)
        if self.block:
            rows = remove_blocks(rows, size).results
        count, truth, squares = rows.by_alternative(size)
        centre, unit = _normalizing(truth) if self.normalize else (0.0, 1.0)
        truth = (truth - centre) / unit
        variance = squares / count / unit**2

        added = self.added_noise_sd**2
        world: Callable[[], World]
        if self.sd:
            world = partial(World, truth, variance * count / np.maximum(count - 1, 1) + added)
        else:
            outcomes, repeats, alternative = _single_results(rows, self.sign if self.trials else None)
            order = alternative.argsort(kind="stable")
            world = partial(
                _Rows,
                truth,
                added,
                observe=_random_row,
                values=(outcomes[order] - centre) / unit,
                ends=repeats[order].cumsum(),
                first=np.append(0, count.cumsum()),
            )
        is_zero_or_one = (self.trials and not self.minimize) or (not self.sd and np.isin(rows.value, (0, 1)).all())
        return [
            Instance(
                size=size,
                noise_variance=np.full(size, variance.mean() + added),
                coordinates=listing.coordinates[present] if self.coordinates else None,
                features=category_codes(listing.features[present]) if self.features else None,
                log=self.log_axes,
                sign=self.sign,
                binary=bool(is_zero_or_one) and not (added or self.normalize),
                world=world,
            )
        ]


def _normalizing(truth: Vector) -> tuple[float, float]:
    if np.ptp(truth) == 0:
        raise InputError("needs alternatives that differ", "normalize")
    return truth.mean(), truth.max() - truth.mean()


def _single_results(rows: Entries, success: int | None) -> tuple[Vector, Vector, Indices]:
    """The values seen, how often each, and of which alternative. With trials, `success` is what one is worth."""
    if success is None:
        return rows.value, rows.count, rows.alternative
    successes = np.round(rows.count * rows.value * success)
    outcomes = np.repeat([float(success), 0.0], len(successes))
    return outcomes, np.r_[successes, rows.count - successes], np.tile(rows.alternative, 2)


class _Rows(World):
    values: Vector
    ends: Indices
    """How many single results there are up to and including each value."""
    first: Indices
    """How many there are before each alternative's."""


@kernel
def _random_row(world: _Rows, alternative: int, word: int) -> float:
    start = world.first[alternative]
    stop = world.first[alternative + 1]
    position = to_uniform(word) * (stop - start)
    result = start + int(position)
    value = world.values[count_up_to(world.ends, result)]
    if world.noise_sd[alternative] == 0:
        return value
    left_over = max(position % 1, 2.0**-53)  # it is uniform too, and independent of the row
    return value + world.noise_sd[alternative] * quantile(left_over)
