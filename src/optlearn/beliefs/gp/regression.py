"""Gaussian process regression with given hyperparameters, around a mean of 0.

No matrix over all pairs of alternatives is formed. Covariances are worked out when they are wanted, for a
stretch of alternatives at a time.
"""

import math
from collections.abc import Callable

import numpy as np

from optlearn.beliefs.gp.axes import Axes
from optlearn.beliefs.gp.chain import smooth_covariance
from optlearn.compiler.arrays import Indices, Matrix, Vector, unset
from optlearn.numerics.covariance import covariances, write_covariances
from optlearn.numerics.threads import for_each

_STRETCH = 2**18  # covariances worked out at a time
_BAND = 100  # rows of the whitener that are multiplied at a time
_MOST_SMOOTHED = 2000


class Regression:
    """A value is a common level, plus a smooth term, plus a term of the alternative's own."""

    def __init__(self, axes: Axes, signal: float, lengths: Vector, level: float = 0.0) -> None:
        """`signal` and `level` are prior variances."""
        self.signal = signal
        self.lengths = lengths
        self._level = level
        self._places = places = axes.places
        self._numbers = axes.numbers
        self._covariance = smooth_covariance(places, axes.numbers, signal, lengths)
        self._own_variance = np.zeros(len(places))

    def condition_on(self, measured: Indices, values: Vector, errors: Matrix) -> None:
        """`errors` are the covariances of what the values hold beside the level and the smooth term."""
        self._measured = measured
        self._among_sites = smooth_covariance(self._places[measured], self._numbers, self.signal, self.lengths)
        among_sites = errors + covariances(self._among_sites, self._places[measured], self._level)
        self.whitener = np.linalg.inv(np.linalg.cholesky(among_sites))
        self.weights = self.whitener.T @ (self.whitener @ values)

    def predicted_at(self, places: Matrix) -> Vector:
        """The posterior mean of the level and the smooth term."""
        step = max(_STRETCH // len(self._measured), 1)
        pieces = np.split(places, range(step, len(places), step))
        return np.concatenate([covariances(self._among_sites, some, self._level) @ self.weights for some in pieces])

    def whitened(self, block: Matrix) -> Matrix:
        """The whitener times the block. It is lower triangular, so bands of its rows need about half the work."""
        product = unset(*block.shape)
        for first in range(0, len(block), _BAND):
            stop = first + _BAND
            np.matmul(self.whitener[first:stop, :stop], block[:stop], out=product[first:stop])
        return product

    def _for_each_stretch(self, work: Callable[[slice], None]) -> None:
        size = len(self._places)
        width = max(_STRETCH // len(self._measured), 256)
        for_each(work, [slice(first, min(first + width, size)) for first in range(0, size, width)])

    def _prior(self, alternatives: Indices, stretch: slice) -> Matrix:
        """The covariances between these alternatives and those in the stretch."""
        block = unset(len(alternatives), stretch.stop - stretch.start)
        write_covariances(self._covariance, self._places[alternatives], stretch.start, self._level, block)
        rows = np.flatnonzero((stretch.start <= alternatives) & (alternatives < stretch.stop))
        block[rows, alternatives[rows] - stretch.start] += self._own_variance[alternatives[rows]]
        return block


def smoother(axes: Axes, sites: Indices, values: Vector, errors: Vector, reach: float) -> Callable[[Matrix], Vector]:
    """With nothing fitted. `errors` are variances, beside a signal of 1, and `reach` is a share of each range."""
    columns = axes.places.shape[1]
    lengths = reach * np.where(np.arange(columns) < axes.numbers, math.sqrt(columns), 4)
    regression = Regression(axes, 1.0, lengths)
    kept = slice(_MOST_SMOOTHED)
    regression.condition_on(sites[kept], values[kept], np.diag(errors[kept]))
    return regression.predicted_at
