"""Replaying a user's measurements."""

from functools import partial
from typing import Annotated

import numpy as np

from optlearn.beliefs import BELIEFS
from optlearn.beliefs.independent import Noninformative
from optlearn.beliefs.models import BeliefModel
from optlearn.beliefs.space import category_codes
from optlearn.compiler.arrays import Indices, Vector
from optlearn.compiler.kernels import kernel
from optlearn.data.code import FromFile
from optlearn.data.measurements import Columns, statistics
from optlearn.errors import InputError
from optlearn.numerics.normal import quantile
from optlearn.numerics.streams import to_uniform
from optlearn.problems.base import Instance, Problem
from optlearn.problems.world import World
from optlearn.spec import NonNegative


class Replay(FromFile, Columns, Problem):
    """An alternative's true value is the mean of its rows in your table, and an observation is one of those
    rows at random. Alternatives without a value are left out. The known noise is the variance of the rows
    around their means, pooled over the alternatives."""

    kind = "table"
    file: str
    """A CSV, TSV, xlsx or Parquet file, from the folder of the study that names it."""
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

    def build(self) -> list[Instance]:
        data = self.read(self.file)
        present, alternative = np.unique(data.alternative, return_inverse=True)
        if len(present) == 0:
            raise InputError(f"{self.file}: has no values")
        values = self.sign * data.values
        if self.normalize:
            values = _normalized(values, statistics(alternative, values, len(present))[1])
        count, truth, squares = statistics(alternative, values, len(present))
        grouped = values[alternative.argsort(kind="stable")]
        first = np.append(0, count.cumsum())
        return [
            Instance(
                size=len(present),
                noise_variance=np.full(len(present), (squares / count).mean() + self.added_noise_sd**2),
                coordinates=data.listing.coordinates[present] if self.coordinates else None,
                features=category_codes(data.listing.features[present]) if self.features else None,
                log=self.log_axes,
                sign=self.sign,
                binary=bool(np.isin(values, (0, 1)).all()) and not self.added_noise_sd,
                world=partial(_Rows, truth, self.added_noise_sd**2, observe=_random_row, values=grouped, first=first),
            )
        ]


def _normalized(values: Vector, truth: Vector) -> Vector:
    if np.ptp(truth) == 0:
        raise InputError("needs alternatives that differ", "normalize")
    return (values - truth.mean()) / (truth.max() - truth.mean())


class _Rows(World):
    values: Vector
    first: Indices


@kernel
def _random_row(world: _Rows, alternative: int, word: int) -> float:
    start = world.first[alternative]
    stop = world.first[alternative + 1]
    position = to_uniform(word) * (stop - start)
    value = world.values[start + int(position)]
    if world.noise_sd[alternative] == 0:
        return value
    left_over = max(position % 1, 2.0**-53)  # it is uniform too, and independent of the row
    return value + world.noise_sd[alternative] * quantile(left_over)
