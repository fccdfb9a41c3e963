"""Replaying a user's measurements."""

from functools import partial
from typing import Annotated

import numpy as np

from optlearn.beliefs import BELIEFS
from optlearn.beliefs.independent import Noninformative
from optlearn.beliefs.models import BeliefModel
from optlearn.compiler.arrays import Indices, Vector
from optlearn.compiler.kernels import kernel
from optlearn.data.code import FromFile
from optlearn.data.measurements import Columns, statistics
from optlearn.errors import InputError
from optlearn.numerics.streams import to_uniform
from optlearn.problems.base import Instance, Problem
from optlearn.problems.world import World


class Replay(FromFile, Columns, Problem):
    """An alternative's true value is the mean of its rows in your table, and an observation is one of those
    rows at random. Alternatives without a value are left out. The known noise is the variance of the rows
    around their means, pooled over the alternatives."""

    kind = "table"
    file: str
    """A CSV, TSV, xlsx or Parquet file, from the folder of the study that names it."""
    belief: Annotated[BeliefModel, BELIEFS] = Noninformative(shuffle=True)

    def build(self) -> list[Instance]:
        data = self.read(self.file)
        present, alternative = np.unique(data.alternative, return_inverse=True)
        if len(present) == 0:
            raise InputError(f"{self.file}: has no values")
        values = self.sign * data.values
        count, truth, squares = statistics(alternative, values, len(present))
        grouped = values[alternative.argsort(kind="stable")]
        first = np.append(0, count.cumsum())
        return [
            Instance(
                size=len(present),
                noise_variance=np.full(len(present), (squares / count).mean()),
                coordinates=data.listing.coordinates[present] if self.coordinates else None,
                sign=self.sign,
                binary=bool(np.isin(values, (0, 1)).all()),
                world=partial(_Rows, truth, observe=_random_row, values=grouped, first=first),
            )
        ]


class _Rows(World):
    values: Vector
    first: Indices


@kernel
def _random_row(world: _Rows, alternative: int, word: int) -> float:
    start = world.first[alternative]
    stop = world.first[alternative + 1]
    return world.values[start + int(to_uniform(word) * (stop - start))]
