"""One normal prior for all alternatives, fitted to a pilot design (Wang and Powell 2016, section 6)."""

import math
from typing import Annotated

from pydantic import Field

from optlearn.beliefs.base import BeliefModel, Setting
from optlearn.beliefs.design import Design, draw_points, new_design, plan_replicates
from optlearn.beliefs.independent import IndependentState, condition, independent_state
from optlearn.beliefs.state import State, all_moved
from optlearn.compiler.kernels import compiled, kernel
from optlearn.numerics.scans import fill


class FittedIndependent(BeliefModel):
    """The same mean and variance for all alternatives, fitted by maximum likelihood to a Latin
    hypercube design. Each replication draws its own design, outside the budget."""

    kind = "fitted_independent"
    points: Annotated[int, Field(ge=2)] = 20
    """Size of the hypercube: by default ten for each of the two parameters."""
    replicates: Annotated[int, Field(ge=0)] = 2
    """Second measurements, at the best points."""

    def state(self, setting: Setting) -> State:
        design = new_design(setting, self.points, self.replicates)
        noise = setting.known_noise()
        return independent_state(_FittedState, noise, layout=design, pilot=design.plan, reset=_reset, update=_update)


class _FittedState(IndependentState):
    layout: Design
    fitted: int


@compiled
def fit_common_prior(state: State) -> tuple[float, float]:
    """Maximise the likelihood of sample means ~ N(mean, variance + noise/count), by Fisher scoring.

    In heavy noise the maximum can lie at variance 0, a prior that never learns. So the variance is
    kept above the squared standard error of the average of the sample means.
    """
    measured, average, spread = 0, 0.0, 0.0
    for x in range(len(state.count)):
        if state.count[x] > 0:
            measured += 1
            deviation = state.sample_mean[x] - average
            average += deviation / measured
            spread += deviation * (state.sample_mean[x] - average)
    if spread == 0:
        return average, max(state.noise_variance.max() / measured, 1e-100)
    floor = spread / (measured * (measured - 1))
    mean, variance = average, spread / measured
    for _ in range(200):
        weights, weighted, information, excess = 0.0, 0.0, 0.0, 0.0
        for x in range(len(state.count)):
            if state.count[x] > 0:
                noise = state.noise_variance[x] / state.count[x]
                weight, deviation = variance / (variance + noise), state.sample_mean[x] - mean
                weights += weight
                weighted += weight * deviation
                information += weight * weight
                excess += weight * weight * (deviation * deviation - noise)
        shift, change = weighted / weights, max(excess / information, floor) - variance
        mean, variance = mean + shift, variance + 0.7 * change  # damped: plain scoring can cycle
        if abs(change) < 1e-6 * variance and abs(shift) < 1e-6 * math.sqrt(variance):
            break
    return mean, variance


@kernel
def _reset(state: _FittedState) -> None:
    draw_points(state.layout, state.design)
    state.fitted = False


@kernel
def _update(state: _FittedState, alternative: int, observation: float) -> None:
    if state.fitted:
        condition(state, alternative, observation)
        return
    if state.step == state.layout.points:
        plan_replicates(state.layout, state)
    if state.step == len(state.pilot):
        mean, variance = fit_common_prior(state)
        fill(state.mean, mean)
        fill(state.variance, variance)
        all_moved(state)
        state.fitted = True
