"""Correlated normal beliefs with known noise (Frazier 2009, chapter 4).

An observation changes the covariance matrix by a rank-one term. The terms are queued, and a row takes
them in only when it is read. So policies that need just means and variances never touch the matrix,
and KG updates each row in the same pass in which it reads it.
"""

import math
from functools import cached_property
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from optlearn import limits
from optlearn.beliefs.base import Belief, as_floats, as_vector, frozen
from optlearn.beliefs.joint import JointState, as_covariance, floor_for, joint_state
from optlearn.beliefs.state import State, all_moved, begin
from optlearn.compiler.arrays import Indices, Matrix, Vector, indices, unset, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.lanes import load, maximum, minimum, sqrt, store
from optlearn.errors import InputError
from optlearn.numerics.covariance import Covariance, Family, covariance_row, new_covariance
from optlearn.numerics.dense import draw_jointly, rank_one_root_update, scale_by, subtract_products
from optlearn.numerics.scans import copy_into, fill, groups, largest_of
from optlearn.spec import NonNegative, OneOrMany, Positive, Spec

_QUEUE = 256
_UNREAD = -1
Power = Annotated[float, Field(gt=0, le=2)]


class _KernelSettings(Spec):
    kernel: Family
    variance: NonNegative
    length_scale: Annotated[list[Positive], OneOrMany()]
    power: Power


class CorrelatedNormal(Belief):
    """The true values are jointly normal, and are observed with independent normal noise.

    The covariance may be singular. `noise_variance` is one number, or one per alternative, and may be 0.
    """

    _function: tuple[Any, ...] | None = None
    """Arguments of `new_covariance`, while the matrix has not been needed."""

    def __init__(self, mean: ArrayLike, covariance: ArrayLike, noise_variance: ArrayLike) -> None:
        self.mean = as_vector("mean", mean)
        require_correlated_size(len(self))
        self.noise_variance = as_vector("noise_variance", noise_variance, len(self), low=0)
        self.covariance = as_covariance(covariance, len(self))
        self.variance = frozen(self.covariance.diagonal().copy())
        self._floor = floor_for(self.variance, self.noise_variance)

    @classmethod
    def from_kernel(
        cls,
        coordinates: ArrayLike,
        *,
        noise_variance: ArrayLike,
        kernel: Family = "power_exponential",
        mean: ArrayLike = 0.0,
        variance: float = 1.0,
        length_scale: ArrayLike = 1.0,
        power: float = 2.0,
    ) -> Self:
        """A Gaussian process at `coordinates`, which has a number or a row for each alternative.

        With Δ the difference along an axis over its `length_scale`, and r = √(Σ Δ²), the correlation is
        exp(−Σ |Δ|^power) for "power_exponential", exp(−r) for "exponential", and Matérn's function of r
        with smoothness 3/2 for "matern32" and 5/2 for "matern".
        """
        points = as_coordinates(coordinates)
        require_correlated_size(len(points))
        given = _KernelSettings.parse(
            {"kernel": kernel, "variance": variance, "length_scale": length_scale, "power": power}
        )
        if len(given.length_scale) not in (1, points.shape[1]):
            raise InputError(f"has {len(given.length_scale)} values for {points.shape[1]} axes", "length_scale")
        belief = cls.__new__(cls)
        belief.mean = as_vector("mean", mean, len(points))
        belief.noise_variance = as_vector("noise_variance", noise_variance, len(points), low=0)
        belief.variance = as_vector("variance", given.variance, len(points))
        belief._floor = floor_for(belief.variance, belief.noise_variance)
        belief._function = (
            given.kernel,
            given.power,
            points,
            given.variance,
            np.resize(given.length_scale, points.shape[1]),
        )
        return belief

    @cached_property
    def covariance(self) -> Matrix:
        state = self._state()
        begin(state)
        _read_all_rows(state)
        return frozen(state.covariance)

    def _covariance_with(self, alternatives: Indices) -> Matrix:
        return self.covariance[alternatives] if len(alternatives) else np.zeros((0, len(self)))

    def _state(self) -> "CorrelatedState":
        prior = {"function": new_covariance(*self._function)} if self._function else {"prior": self.covariance}
        moments = {"prior_mean": self.mean, "prior_variance": self.variance, "floor": self._floor}
        return correlated_state(CorrelatedState, self.noise_variance, **prior, **moments)

    def _adopt(self, state: State) -> None:
        assert isinstance(state, CorrelatedState)
        super()._adopt(state)
        _read_all_rows(state)
        matrix, known = state.covariance, np.flatnonzero(state.variance == 0)
        matrix[known], matrix[:, known] = 0, 0
        np.fill_diagonal(matrix, state.variance)
        self.covariance, self._function = frozen(matrix), None

    def _root(self) -> Matrix:
        """A matrix R with few rows such that RᵀR is the covariance."""
        state = self._state()
        begin(state)
        _factorize_now(state)
        return state.root[: state.rank]


def require_correlated_size(size: int) -> None:
    if size > limits.CORRELATED_ALTERNATIVES:
        raise InputError(
            f"a correlated belief is limited to {limits.CORRELATED_ALTERNATIVES:,} alternatives; the covariance "
            f"matrix of {size:,} would take {8e-9 * size**2:.1f} GB. A linear belief needs none."
        )


def as_coordinates(given: ArrayLike) -> Matrix:
    points = as_floats("coordinates", given)
    if points.ndim not in (1, 2) or points.size == 0 or not (np.abs(points) < 1e70).all():
        raise InputError("should give each alternative a finite number, or a row of them", "coordinates")
    return points.reshape(len(points), -1).copy()


class CorrelatedState(JointState):
    prior_mean: Vector
    prior_variance: Vector
    prior: Matrix
    """The prior covariance; empty if it comes from `function`."""
    function: Covariance
    covariance: Matrix
    queue: Matrix
    """Vectors whose outer products are still to be subtracted from some rows."""
    queued: int
    applied: Indices
    """How much of the queue each row has taken in; _UNREAD if it has not even the prior."""
    root: Matrix
    rank: int
    """Rows of `root` in use; −1 until a draw needs them."""
    work: Matrix


S = TypeVar("S", bound=CorrelatedState)


def correlated_state(cls: type[S], noise_variance: Vector, **fields: Any) -> S:
    """The two large matrices cost no memory until they are written to."""
    size = len(noise_variance)
    methods = {"reset": _reset, "update": _update, "row": _row, "draw": _draw}
    room = {
        "covariance": unset(size, size),
        "root": unset(size, size),
        "queue": unset(_QUEUE, size),
        "work": zeros(2, size),
    }
    speed = {"update_seconds": 1e-8 * size, "gradient_seconds": 1e-9 * size * (size + 300)}
    return joint_state(cls, noise_variance, **methods | room | speed | {"applied": indices(size)} | fields)


@compiled
def _updated_row(state: CorrelatedState, x: int) -> Vector:
    row = state.covariance[x]
    if state.applied[x] == _UNREAD:
        if len(state.prior):
            copy_into(row, state.prior[x])
        else:
            covariance_row(state.function, x, row)
    subtract_products(row, x, state.queue[max(state.applied[x], 0) : state.queued])
    state.applied[x] = state.queued
    return row


@inlined
def _readable_row(state: CorrelatedState, x: int) -> Vector:
    untouched = state.queued == 0 and state.applied[x] == _UNREAD and len(state.prior) > 0
    return state.prior[x] if untouched else _updated_row(state, x)


@kernel
def _row(state: CorrelatedState, x: int) -> Vector:
    return _readable_row(state, x)


@compiled
def _empty_queue(state: CorrelatedState) -> None:
    for x in range(len(state.mean)):
        _updated_row(state, x)
        state.applied[x] = 0
    state.queued = 0


@kernel
def _read_all_rows(state: CorrelatedState) -> None:
    _empty_queue(state)


@compiled
def forget(state: CorrelatedState) -> None:
    copy_into(state.mean, state.prior_mean)
    copy_into(state.variance, state.prior_variance)
    fill(state.applied, _UNREAD)
    state.queued, state.rank = 0, -1
    all_moved(state)


@compiled
def condition(state: CorrelatedState, x: int, observation: float, noise: float) -> None:
    """Frazier's eq. 4.5 to 4.7: μ′ = μ + σ̃ Z and Σ′ = Σ − σ̃ σ̃ᵀ, with σ̃ = Σ eₓ / √(Σₓₓ + noise)."""
    exact, noise = noise == 0, max(noise, state.floor[x])
    if state.variance[x] <= (4 * noise if noise == state.floor[x] else 0.0):
        return  # as good as known already
    if state.queued == _QUEUE:
        _empty_queue(state)
    row, change = _readable_row(state, x), state.queue[state.queued]
    own, inverse_scale = state.variance[x], 1 / math.sqrt(state.variance[x] + noise)
    surprise = (observation - state.mean[x]) * inverse_scale
    for start in groups(len(row)):
        variance = load(state.variance, start, 0.0)
        limit = sqrt(variance * own)  # rounding must not carry a correlation past ±1
        step = maximum(minimum(load(row, start, 0.0), limit), 0.0 - limit) * inverse_scale
        store(change, start, step)
        store(state.mean, start, load(state.mean, start, 0.0) + step * surprise)
        store(state.variance, start, maximum(variance - step * step, 0.0))
    state.queued += 1
    if exact:
        state.mean[x], state.variance[x] = observation, 0.0
    if state.rank > 0:
        loadings = state.work[0][: state.rank]
        for k in range(state.rank):
            loadings[k] = state.root[k, x]
        rank_one_root_update(state.root[: state.rank], loadings, noise, state.work[1])


@kernel
def _reset(state: CorrelatedState) -> None:
    forget(state)


@kernel
def _update(state: CorrelatedState, alternative: int, observation: float) -> None:
    condition(state, alternative, observation, state.noise_variance[alternative])
    all_moved(state)


@compiled
def _factorize(state: CorrelatedState) -> None:
    """Cholesky with pivoting, which stops at the numerical rank.

    The pivot is the first that comes near the largest. On a grid many are tied, and rounding must not
    choose among them, or two machines would draw different truths.
    """
    left, share = state.work[0], state.work[1]
    copy_into(left, state.variance)
    state.rank = 0
    while state.rank < len(left):
        for x in range(len(left)):
            share[x] = left[x] / state.floor[x] if state.floor[x] > 0 else 0.0
        top, pivot = largest_of(share), 0
        if top <= 1:
            break
        while share[pivot] < 0.9 * top:
            pivot += 1
        column = state.root[state.rank]
        copy_into(column, _readable_row(state, pivot))
        subtract_products(column, pivot, state.root[: state.rank])
        scale_by(column, 1 / math.sqrt(left[pivot]))
        for x in range(len(left)):
            column[x] = math.copysign(min(abs(column[x]), math.sqrt(max(left[x], 0.0))), column[x])
            left[x] -= column[x] * column[x]
        left[pivot] = 0.0
        state.rank += 1


@kernel
def _factorize_now(state: CorrelatedState) -> None:
    _factorize(state)


@kernel
def _draw(state: CorrelatedState, sample: Vector) -> None:
    if state.rank < 0:
        _factorize(state)
    draw_jointly(state.random, state.mean, state.root[: state.rank], sample)
