"""Bellman's recursion for correlated beliefs, by nested quadrature over every sequence of measurements.

One measurement moves all means along a line that no lattice follows, so nothing can be shared between
branches. The last step is exact.
"""

import math

import numpy as np

from optlearn.beliefs.base import Belief
from optlearn.beliefs.capabilities import Gradients
from optlearn.beliefs.posterior import Posterior, all_moved
from optlearn.compiler.arrays import Indices, Matrix, Vector
from optlearn.compiler.kernels import kernel
from optlearn.compiler.structs import Struct
from optlearn.numerics.scans import argmax, copy_into

_REACH = 5.5


class Tree:
    """`spacing` is that of the quadrature nodes, in standard deviations."""

    def __init__(self, belief: Belief, budget: int, spacing: float) -> None:
        self.belief = belief
        self.budget = budget
        self.nodes = spacing * np.arange(-math.ceil(_REACH / spacing), math.ceil(_REACH / spacing) + 1)
        density = np.exp(-0.5 * self.nodes**2)
        self.weights = density / density.sum()

    def cost(self) -> tuple[float, float]:
        """Roughly the nanoseconds and the bytes that `gains` needs."""
        size = len(self.belief)
        leaves = float(len(self.nodes)) ** (self.budget - 1)
        return leaves * size ** (self.budget - 1) * (60 + 6 * size) * size, leaves * 8 * (2 * size + 6)

    def gains(self) -> list[float]:
        """The expected rise in the best mean: at best, under KG, and at best after each first measurement."""
        firsts: list[float] = []
        best, by_kg = self._values(self.belief, (self.belief.mean - self.belief.mean.max())[None], self.budget, firsts)
        return [float(best[0]), float(by_kg[0]), *firsts]

    def _values(self, belief: Belief, means: Matrix, budget: int, firsts: list[float]) -> tuple[Vector, Vector]:
        """`belief` supplies the covariance, which does not depend on what was observed."""
        best = np.empty(len(means))
        choice = np.empty(len(means), dtype=np.int64)
        mutable = belief._resumed()
        movable = _Movable(
            posterior=mutable.posterior, gradients=mutable.capabilities.gradients, log_gradient=np.empty(len(belief))
        )
        _one_step(movable, means, best, choice)
        by_kg = best.copy()
        for x in range(len(belief) if budget > 1 else 0):
            after = belief.update(x, belief.mean[x] + math.sqrt(belief.variance[x] + belief.noise_variance[x]))
            moved = means[:, None] + self.nodes[:, None] * (after.mean - belief.mean)
            values = self._values(after, moved.reshape(-1, len(belief)), budget - 1, [])
            optimal, greedy = (value.reshape(len(means), -1) @ self.weights for value in values)
            firsts.append(float(optimal[0]))
            best = np.maximum(best, optimal)
            by_kg = np.where(choice == x, greedy, by_kg)
        return best, by_kg


class _Movable(Struct):
    posterior: Posterior
    gradients: Gradients
    log_gradient: Vector


@kernel
def _one_step(belief: _Movable, means: Matrix, value: Vector, choice: Indices) -> None:
    """KG's choice at each row of means, and the expected best mean after it."""
    posterior = belief.posterior
    log_gradient = belief.log_gradient
    for row in range(len(means)):
        copy_into(posterior.mean, means[row])
        all_moved(posterior)
        belief.gradients(log_gradient)
        choice[row] = argmax(log_gradient)
        value[row] = posterior.mean[posterior.best] + math.exp(log_gradient[choice[row]])
