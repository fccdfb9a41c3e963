"""The Gittins index policy."""

import math
from functools import cache
from typing import Annotated

import numpy as np
from pydantic import Field

from optlearn.beliefs.state import State
from optlearn.compiler.arrays import Vector
from optlearn.compiler.kernels import inlined, kernel
from optlearn.errors import InputError
from optlearn.numerics.gittins import Method, exact_indices
from optlearn.numerics.gittins_approximations import brezzi_lai, chick_gans
from optlearn.policies.base import Policy
from optlearn.policies.chooser import Chooser, pick, stale

_LOWEST, _HIGHEST, _STEP = -9.0, 16.0, 1 / 64  # of the table, in log n
_INDUCTIONS = (
    (1e-4, 1),
    (3e-3, 1),
    (0.03, 1),
    (0.1, 1),
    (0.25, 1),
    (0.5, 8),
    (1.0, 1000),
    (2500.0, 1),
    (1e4, 1),
    (1e5, 1),
    (1e7, 1),
)


class Gittins(Policy):
    """Measure the largest μ + Γ(n) × the noise SD, with n the noise variance over the posterior variance.
    It is optimal for independent arms and an endless discounted horizon. A normal-gamma belief gets the
    index for unknown variance, exact for a noninformative prior; other beliefs are taken for independent normal."""

    kind = "gittins"
    title = "Gittins"
    method: Method = "exact"
    """`exact` interpolates a computed table; `brezzi_lai` and `chick_gans` are approximations."""
    discount: Annotated[float, Field(gt=0, le=0.9999)] | None = None
    """By default the problem's."""

    def check(self, state: State) -> None:
        if (self.discount or state.discount) > 0.9999:
            raise InputError("needs a discount of at most 0.9999, here or in the problem", "discount")

    def chooser(self, state: State) -> Chooser:
        discount = self.discount or state.discount
        if self.method != "exact":
            return _Indices(state, _choose_approximately, discount=discount, by_chick_gans=self.method == "chick_gans")
        return _Indices(state, _choose, table=_table(discount, len(state.freedom) > 0))


@cache
def _table(discount: float, unknown_variance: bool) -> Vector:
    """log(Γ √n), the bonus in posterior SDs, at even steps of log n; or of log(n − 2) for unknown variance."""
    from scipy.interpolate import CubicSpline  # slow to import

    offset = 2.0 * unknown_variance
    runs = [
        (first + np.arange(count), exact_indices(first + offset, count, discount, unknown_variance))
        for first, count in _INDUCTIONS
    ]
    counts, indices = np.hstack(runs)
    order = counts.argsort()
    spline = CubicSpline(np.log(counts[order]), np.log(indices * np.sqrt(counts + offset))[order])
    return spline(np.arange(_LOWEST, _HIGHEST + 2 * _STEP, _STEP))


class _Indices(Chooser):
    table: Vector
    discount: float
    by_chick_gans: int


@inlined
def _observations(state: State, x: int) -> float:
    return max(state.noise_variance[x] / state.variance[x], 1e-9) if state.variance[x] > 0 else 1.0


@kernel
def _choose(self: _Indices, state: State) -> int:
    for x in stale(state):
        n = state.freedom[x] - 1 if len(state.freedom) else _observations(state, x)
        place = (min(max(math.log(n), _LOWEST), _HIGHEST) - _LOWEST) / _STEP
        below = int(place)
        log_bonus = self.table[below] + (place - below) * (self.table[below + 1] - self.table[below])
        self.score[x] = state.mean[x] + math.exp(log_bonus) * math.sqrt(state.variance[x])
    return pick(self.score, state)


@kernel
def _choose_approximately(self: _Indices, state: State) -> int:
    for x in stale(state):
        n = _observations(state, x)
        index = chick_gans(n, self.discount) if self.by_chick_gans else brezzi_lai(n, self.discount)
        self.score[x] = state.mean[x] + index * math.sqrt(n * state.variance[x])
    return pick(self.score, state)
