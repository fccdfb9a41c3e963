"""Means and standard errors from data that arrive in pieces."""

import numpy as np

from optlearn.compiler.arrays import Matrix, Vector


class Moments:
    """Running means and squared deviations of several quantities, for each instance of a family."""

    def __init__(self) -> None:
        self.count = 0
        self.means: Matrix = np.zeros((1, 1))
        self._squares: Matrix = np.zeros((1, 1))

    def add(self, values: np.ndarray) -> None:
        """Merge in values[quantity, replication, instance] (Chan, Golub and LeVeque 1983)."""
        size = values.shape[1]
        mean = values.mean(axis=1)
        shift = mean - self.means
        share = size / (self.count + size)
        self._squares = self._squares + size * values.var(axis=1) + shift**2 * self.count * share
        self.means = self.means + shift * share
        self.count += size

    @property
    def errors(self) -> Matrix:
        """Standard errors of `means`."""
        return np.sqrt(self._squares / (self.count * max(self.count - 1, 1)))

    def overall(self) -> tuple[Vector, Vector]:
        """The average over the instances, and its standard error for this fixed set of instances."""
        return self.means.mean(axis=1), np.sqrt((self.errors**2).sum(axis=1)) / self.means.shape[1]
