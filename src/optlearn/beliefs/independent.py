"""Independent normal beliefs with known noise (Frazier 2009, chapter 2)."""

import math
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from optlearn.beliefs.base import Belief, BeliefModel, Setting, as_variances, as_vector
from optlearn.beliefs.state import State, all_moved, move_mean, new_state, start_at_random
from optlearn.compiler.arrays import Indices, Matrix, Vector, copy_of
from optlearn.compiler.kernels import inlined, kernel
from optlearn.compiler.lanes import Lanes, load, maximum, sqrt, store
from optlearn.numerics.normal import log_improvement
from optlearn.numerics.scans import copy_into, groups, max_except
from optlearn.numerics.streams import fill_normals
from optlearn.spec import NonNegative, OneOrMany


class IndependentNormal(Belief):
    """Each true value is normal, independently of the others, and is observed with normal noise.

    `variance` and `noise_variance` are one number, or one per alternative. A variance of 0 means
    that the value is known, and `inf` that nothing is known about it.
    """

    def __init__(self, mean: ArrayLike, variance: ArrayLike, noise_variance: ArrayLike) -> None:
        self.mean = as_vector("mean", mean)
        self.variance = as_vector("variance", variance, len(self), low=0, infinite=True)
        self.noise_variance = as_vector("noise_variance", noise_variance, len(self), low=0)

    def _covariance_with(self, alternatives: Indices) -> Matrix:
        return np.where(alternatives[:, None] == np.arange(len(self)), self.variance, 0.0)

    def _state(self) -> "IndependentState":
        return independent_state(
            IndependentState,
            self.noise_variance,
            prior_mean=np.where(self.variance == np.inf, -np.inf, self.mean),
            prior_variance=self.variance,
            first_stage=np.flatnonzero(self.variance == np.inf),
        )


class UnrelatedState(State):
    """An observation changes the normal belief about one alternative alone."""

    prior_mean: Vector
    prior_variance: Vector


class IndependentState(UnrelatedState):
    """The final choice is the highest mean, so a knowledge gradient depends on the gap to it."""


S = TypeVar("S", bound=UnrelatedState)


def independent_state(cls: type[S], noise_variance: Vector, **fields: Any) -> S:
    methods = {"reset": _reset, "update": _update, "gradients": _gradients, "draw": _draw}
    return new_state(cls, len(noise_variance), noise_variance=copy_of(noise_variance), **methods | fields)


@inlined
def change_sd(variance: Lanes, noise_variance: Lanes) -> Lanes:
    """σ̃, the standard deviation of the change in the mean that one observation will cause."""
    return maximum(variance / sqrt(variance + noise_variance), 0.0)  # 0/0 becomes 0


@inlined
def gap(state: State, alternative: int, runner_up: float) -> float:
    """How far this mean must move before the best alternative changes."""
    return state.mean[state.best] - (runner_up if alternative == state.best else state.mean[alternative])


@inlined
def condition(state: State, alternative: int, observation: float) -> None:
    """Bayes' rule for one alternative."""
    variance, noise = state.variance[alternative], state.noise_variance[alternative]
    mean = state.mean[alternative]
    if variance > 0:
        exact = variance == math.inf or noise == 0
        gain = 1.0 if exact else variance / (variance + noise)
        mean = observation if exact else mean + gain * (observation - mean)
        state.variance[alternative] = gain * noise
    move_mean(state, alternative, mean)


@kernel
def _reset(state: UnrelatedState) -> None:
    copy_into(state.mean, state.prior_mean)
    copy_into(state.variance, state.prior_variance)
    all_moved(state)


@kernel
def _update(state: State, alternative: int, observation: float) -> None:
    condition(state, alternative, observation)


@kernel
def _gradients(state: State, log_gradient: Vector) -> None:
    """log σ̃ f(−gap/σ̃) (Frazier 2009, eq. 2.19)."""
    runner_up = max_except(state.mean, state.best)
    for x in range(len(log_gradient)):
        variance = state.variance[x]
        sd = math.inf if variance == math.inf else change_sd(variance, state.noise_variance[x])
        log_gradient[x] = log_improvement(gap(state, x, runner_up), sd) if len(log_gradient) > 1 else -math.inf


@kernel
def _draw(state: State, sample: Vector) -> None:
    fill_normals(state.random, sample)
    for start in groups(len(sample)):
        spread = sqrt(load(state.variance, start, 0.0)) * load(sample, start, 0.0)
        store(sample, start, load(state.mean, start, 0.0) + spread)


class Marginals(BeliefModel):
    """The problem's own prior with its correlations dropped."""

    kind = "independent"

    def state(self, setting: Setting) -> State:
        prior = setting.own_prior()
        return IndependentNormal(prior.mean, prior.variance, prior.noise_variance)._state()


class GivenNormal(BeliefModel):
    """An independent normal prior of your choice, which may differ from the problem's."""

    kind = "normal"
    mean: Annotated[list[float], OneOrMany()]
    """One number, or one per alternative."""
    sd: Annotated[list[Annotated[float, Field(ge=0, allow_inf_nan=True)]], OneOrMany()]
    """One number, or one per alternative; `.inf` means noninformative."""
    noise_sd: Annotated[list[NonNegative], OneOrMany()] | None = None
    """The noise that the belief assumes; by default the problem's."""

    def state(self, setting: Setting) -> State:
        size = setting.size
        noise = setting.known_noise() if self.noise_sd is None else as_variances("noise_sd", self.noise_sd, size)
        variance = as_variances("sd", self.sd, size, infinite=True)
        return IndependentNormal(setting.sign * as_vector("mean", self.mean, size), variance, noise)._state()


class Noninformative(BeliefModel):
    """A flat prior with known noise. Every policy first measures each alternative once."""

    kind = "noninformative"
    shuffle: bool = False
    """Whether that first stage is in random order."""

    def state(self, setting: Setting) -> State:
        state = IndependentNormal(np.zeros(setting.size), np.inf, setting.known_noise())._state()
        if self.shuffle:
            start_at_random(state, setting.size)
        return state
