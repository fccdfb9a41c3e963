"""Gaussian process regression with given hyperparameters, around a mean of 0.

No matrix over all pairs of alternatives is formed. Covariances are worked out when they are wanted, for a
stretch of alternatives at a time.
"""

import numpy as np

from optlearn.beliefs.gp.chain import smooth_covariance
from optlearn.compiler.arrays import Indices, Matrix, Vector
from optlearn.numerics.covariance import add_covariances

_STRETCH = 2**19  # covariances worked out at a time


class Regression:
    """A value is a common level, plus a smooth term, plus a term of the alternative's own."""

    def __init__(self, places: Matrix, signal: float, lengths: Vector, level: float = 0.0) -> None:
        """`signal` and `level` are prior variances."""
        self.signal = signal
        self.lengths = lengths
        self._level = level
        self._places = places
        self._covariance = smooth_covariance(places, signal, lengths)
        self._own_variance = np.zeros(len(places))

    def condition_on(self, measured: Indices, values: Vector, errors: Matrix) -> None:
        """`errors` are the covariances of what the values hold beside the level and the smooth term."""
        self._measured = measured
        self._among_sites = smooth_covariance(self._places[measured], self.signal, self.lengths)
        among_sites = errors.copy()
        add_covariances(self._among_sites, self._places[measured], 0, self._level, among_sites)
        self._whitener = np.linalg.inv(np.linalg.cholesky(among_sites))
        self._weights = self._whitener.T @ (self._whitener @ values)

    def predicted(self) -> Vector:
        """The posterior mean."""
        return np.concatenate([self._weights @ self._prior_with_sites(stretch) for stretch in self._stretches()])

    def _stretches(self) -> list[slice]:
        size = len(self._places)
        width = max(_STRETCH // len(self._measured), 256)
        return [slice(first, min(first + width, size)) for first in range(0, size, width)]

    def _prior_with_sites(self, stretch: slice) -> Matrix:
        block = np.zeros((len(self._measured), stretch.stop - stretch.start))
        self._add_prior(self._measured, stretch.start, block)
        return block

    def _add_prior(self, alternatives: Indices, first: int, block: Matrix) -> None:
        """Between these alternatives and those from `first` on."""
        add_covariances(self._covariance, self._places[alternatives], first, self._level, block)
        rows = np.flatnonzero((first <= alternatives) & (alternatives < first + block.shape[1]))
        block[rows, alternatives[rows] - first] += self._own_variance[alternatives[rows]]
