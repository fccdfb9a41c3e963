"""A Gaussian process whose hyperparameters are learnt during the run (Frazier 2009, section 4.6)."""

import math
from typing import Annotated, Literal

from pydantic import Field

from optlearn import limits
from optlearn.beliefs.base import BeliefModel, Setting
from optlearn.beliefs.correlated import (
    CorrelatedState,
    Power,
    condition,
    correlated_state,
    forget,
    require_correlated_size,
)
from optlearn.beliefs.design import Design, draw_points, new_design, plan_replicates
from optlearn.beliefs.joint import RESOLUTION
from optlearn.beliefs.likelihood import Fit, new_fit, refit
from optlearn.beliefs.state import State, all_moved, move_mean
from optlearn.compiler.arrays import zeros
from optlearn.compiler.kernels import compiled, kernel
from optlearn.errors import InputError
from optlearn.numerics.covariance import Family
from optlearn.numerics.scans import fill
from optlearn.spec import Count


class FittedCorrelated(BeliefModel):
    """A Gaussian process over the problem's coordinates. Its mean, variance, length scales and noise
    are fitted by maximum likelihood to a Latin hypercube first stage, and optionally again later.
    Until then, the recommendation is the highest sample mean."""

    kind = "fitted_correlated"
    kernel: Family = "power_exponential"
    """The covariance function; `matern` has smoothness 5/2."""
    power: Power = 2.0
    """The exponent of `power_exponential`."""
    points: Annotated[int, Field(ge=2, le=limits.FITTED_SITES)] | None = None
    """Size of the hypercube; by default ten for each axis."""
    replicates: Annotated[int, Field(ge=0)] = 2
    """Second measurements, at the best points."""
    refit_every: Count | None = None
    """Measurements between fits; by default there is just one fit."""
    noise: Literal["fitted", "known"] = "fitted"
    """Whether to fit one noise variance, or to take the problem's."""
    pilot: bool = False
    """If true, the design is outside the budget and gives only the hyperparameters."""

    def state(self, setting: Setting) -> State:
        if setting.coordinates is None:
            raise InputError("this belief needs coordinates, which the problem does not have")
        if self.pilot and self.refit_every:
            raise InputError("a pilot design is fitted once", "refit_every")
        require_correlated_size(setting.size)
        design = new_design(setting, self.points or 10 * setting.coordinates.shape[1], self.replicates)
        sites = min(setting.size, limits.FITTED_SITES) if self.refit_every else design.points
        known = setting.known_noise() if self.noise == "known" else None
        fit = new_fit(self.kernel, self.power, setting.coordinates, sites, known)
        state = correlated_state(
            _FittedState,
            zeros(setting.size) if known is None else known,
            **{"pilot" if self.pilot else "first_stage": design.plan},
            prior_mean=zeros(setting.size),
            prior_variance=zeros(setting.size),
            function=fit.covariance,
            layout=design,
            fit=fit,
            every=self.refit_every or 0,
            most_sites=sites,
            reset=_reset,
            update=_update,
        )
        if self.refit_every:
            state.update_seconds += (2e-4 + 5e-7 * setting.size) / self.refit_every
            state.gradient_seconds *= 1 + 4 / self.refit_every
        return state


class _FittedState(CorrelatedState):
    layout: Design
    fit: Fit
    every: int
    most_sites: int
    sites: int
    """Distinct alternatives measured."""
    fitted_at: int
    """The step of the last fit; −1 before the first."""
    restart_at: int


@kernel
def _reset(state: _FittedState) -> None:
    draw_points(state.layout, state.design)
    fill(state.mean, -math.inf)
    fill(state.variance, math.inf)
    all_moved(state)
    state.sites, state.fitted_at, state.restart_at = 0, -1, 0


@compiled
def _fit_and_rebuild(state: _FittedState) -> None:
    """A fit that only ever starts from the last can stay in a poor local optimum found on little
    data, so fixed starts are tried again whenever the data have grown by half."""
    fit, afresh = state.fit, state.step >= state.restart_at
    refit(fit, state, state.fitted_at >= 0, afresh)
    state.fitted_at = state.step
    if afresh:
        state.restart_at = state.step + state.step // 2
    fill(state.prior_mean, fit.mean)
    fill(state.prior_variance, fit.covariance.variance)
    fill(state.floor, RESOLUTION * fit.covariance.variance)
    if len(fit.known_noise) == 0:
        fill(state.noise_variance, fit.noise)
    forget(state)
    for x in fit.sites[: 0 if len(state.pilot) else fit.size]:
        condition(state, x, state.sample_mean[x], state.noise_variance[x] / state.count[x])


@kernel
def _update(state: _FittedState, alternative: int, observation: float) -> None:
    state.sites += state.count[alternative] == 1
    if state.fitted_at < 0 and state.step < len(state.layout.plan):
        move_mean(state, alternative, state.sample_mean[alternative])
        if state.step == state.layout.points:
            plan_replicates(state.layout, state)
        return
    due = 0 < state.every <= state.step - state.fitted_at and state.sites <= state.most_sites
    if state.fitted_at < 0 or due:
        _fit_and_rebuild(state)
    else:
        condition(state, alternative, observation, state.noise_variance[alternative])
    all_moved(state)
