"""Normal observations with unknown mean and unknown variance (Frazier 2009, section 3.1)."""

import math
from collections.abc import Iterable
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from optlearn import limits
from optlearn.beliefs.base import Belief, BeliefModel, Setting, as_floats, as_vector, frozen
from optlearn.beliefs.independent import gap
from optlearn.beliefs.state import State, all_moved, move_mean, new_state
from optlearn.compiler.arrays import Matrix, Vector, zeros
from optlearn.compiler.kernels import inlined, kernel
from optlearn.errors import InputError
from optlearn.numerics.scans import max_except
from optlearn.numerics.streams import gamma, normal
from optlearn.numerics.student import log_student_improvement
from optlearn.spec import NonNegative, OneOrMany


class NormalGamma(Belief):
    """Each alternative's precision is Gamma(shape, rate), and given that its true value is normal
    around `mean` with `weight` times that precision.

    The true value is then Student's t with 2 × shape degrees of freedom; `variance` is its squared scale,
    and `noise_variance` the estimate rate/shape. Until shape exceeds 1/2, which takes three
    observations from the noninformative prior, both are inf and so is the knowledge gradient. An
    alternative whose observations are all identical has rate 0, and counts as known exactly.
    """

    def __init__(self, mean: ArrayLike, weight: ArrayLike, shape: ArrayLike, rate: ArrayLike) -> None:
        mean = as_vector("mean", mean)
        weight, rate = as_vector("weight", weight, len(mean), low=0), as_vector("rate", rate, len(mean), low=0)
        self._set(mean, weight, as_vector("shape", shape, len(mean), low=-0.5), rate)

    @classmethod
    def from_samples(cls, samples: Iterable[ArrayLike]) -> Self:
        """The posterior from the noninformative prior, given one sequence of observations per alternative."""
        if not isinstance(samples, Iterable):
            raise InputError("should hold one sequence of observations per alternative", "samples")
        rows = []
        for x, given in enumerate(samples):
            values = as_floats("samples", given)
            if values.ndim != 1 or not (np.abs(values) < 1e75).all():
                raise InputError("should be a sequence of finite numbers", "samples", x)
            mean = values[0] + (values - values[0]).mean() if len(values) else 0.0  # exact if all are equal
            rows.append((len(values), mean, ((values - mean) ** 2).sum()))
        if not rows:
            raise InputError("should hold one sequence of observations per alternative", "samples")
        count, means, squares = np.transpose(rows)
        belief = cls(means, count, (count - 1) / 2, squares / 2)
        belief._history = (count, np.where(count > 0, means, -np.inf), squares)
        return belief

    def _set(self, mean: Vector, weight: Vector, shape: Vector, rate: Vector) -> None:
        self.mean, self.weight, self.shape, self.rate = map(frozen, (mean, weight, shape, rate))
        with np.errstate(all="ignore"):
            self.noise_variance = frozen(np.where((shape > 0.5) & (weight > 0), rate / shape, np.inf))
            self.variance = frozen(self.noise_variance / weight)

    def _state(self, at_least: int = 0) -> "NormalGammaState":
        needed = np.maximum(np.maximum(np.floor(2 - 2 * self.shape), self.weight == 0), at_least)
        if needed.sum() > limits.BUDGET:
            raise InputError(f"makes more than {limits.BUDGET:,} measurements", "first_stage")
        return new_state(
            NormalGammaState,
            len(self),
            prior=np.stack([np.where(self.weight > 0, self.mean, -np.inf), self.weight, 2 * self.shape, self.rate]),
            first_stage=np.nonzero(np.arange(needed.max())[:, None] < needed)[1],
            **{name: zeros(len(self)) for name in ("freedom", "weight", "rate")},
            reset=_reset,
            update=_update,
            gradients=_gradients,
            draw=_draw,
            gradient_seconds=2e-8 * len(self),
        )

    def _adopt(self, state: State) -> None:
        assert isinstance(state, NormalGammaState)
        self._set(state.mean, state.weight, state.freedom / 2, state.rate)


class NormalGammaState(State):
    prior: Matrix
    """Rows of mean, weight, degrees of freedom and rate."""
    weight: Vector
    rate: Vector


@inlined
def _set_scales(state: NormalGammaState, x: int) -> None:
    proper = state.freedom[x] > 1 and state.weight[x] > 0
    state.noise_variance[x] = 2 * state.rate[x] / state.freedom[x] if proper else math.inf
    state.variance[x] = state.noise_variance[x] / state.weight[x]


@inlined
def change_scale(state: NormalGammaState, x: int) -> float:
    """The scale of the Student-distributed change in the mean that one observation will cause."""
    return math.sqrt(state.variance[x] / (state.weight[x] + 1))


@kernel
def _reset(state: NormalGammaState) -> None:
    for x in range(len(state.mean)):
        state.mean[x], state.weight[x] = state.prior[0, x], state.prior[1, x]
        state.freedom[x], state.rate[x] = state.prior[2, x], state.prior[3, x]
        _set_scales(state, x)
    all_moved(state)


@kernel
def _update(state: NormalGammaState, x: int, observation: float) -> None:
    """μ′ = (ρμ + W)/(ρ + 1) and b′ = b + ρ(W − μ)²/(2(ρ + 1)). Frazier's printed update is misprinted."""
    weight = state.weight[x]
    before = state.mean[x] if weight > 0 else observation
    step = (observation - before) / (weight + 1)
    state.rate[x] += 0.5 * weight * step * (observation - before)
    state.weight[x] += 1
    state.freedom[x] += 1
    _set_scales(state, x)
    move_mean(state, x, before + step)


@kernel
def _gradients(state: NormalGammaState, log_gradient: Vector) -> None:
    """Frazier's eq. 3.2, with 2a degrees of freedom in place of the printed ρ."""
    runner_up = max_except(state.mean, state.best)
    for x in range(len(log_gradient)):
        if state.variance[x] == math.inf:
            log_gradient[x] = math.inf if len(log_gradient) > 1 else -math.inf
        else:
            scale = change_scale(state, x)
            log_gradient[x] = log_student_improvement(gap(state, x, runner_up), scale, state.freedom[x])


@kernel
def _draw(state: NormalGammaState, sample: Vector) -> None:
    for x in range(len(sample)):
        noise_variance = state.rate[x] / gamma(state.random, state.freedom[x] / 2)
        sample[x] = state.mean[x] + math.sqrt(noise_variance / state.weight[x]) * normal(state.random)


class UnknownVariance(BeliefModel):
    """A normal-gamma belief that learns each alternative's noise. By default it is noninformative,
    and every policy starts with the same first stage."""

    kind = "normal_gamma"
    first_stage: Annotated[int, Field(ge=0, le=100_000)] | None = None
    """Measurements of each alternative before the policy takes over: by default 6, or none with a proper prior."""
    mean: Annotated[list[float], OneOrMany()] = [0.0]
    """The prior mean. This and the next three are one number, or one per alternative."""
    weight: Annotated[list[NonNegative], OneOrMany()] = [0.0]
    """How many observations the prior mean is worth."""
    shape: Annotated[list[Annotated[float, Field(ge=-0.5)]], OneOrMany()] = [-0.5]
    """Of the precision's gamma prior."""
    rate: Annotated[list[NonNegative], OneOrMany()] = [0.0]
    """Of the precision's gamma prior."""

    def state(self, setting: Setting) -> State:
        mean = setting.sign * as_vector("mean", self.mean, setting.size)
        prior = NormalGamma(mean, self.weight, self.shape, self.rate)
        needed = -(-len(prior._state().first_stage) // setting.size)
        if self.first_stage is not None and self.first_stage < needed:
            raise InputError(f"should be at least {needed}: with fewer, the posterior has no mean", "first_stage")
        return prior._state(6 * (needed > 0) if self.first_stage is None else self.first_stage)
