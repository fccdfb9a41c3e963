"""Policies that maximise the expected improvement of one alternative over a reference value."""

import math
from typing import Literal

from optlearn.beliefs.independent import change_sd
from optlearn.beliefs.joint import JointState
from optlearn.beliefs.state import State
from optlearn.compiler.arrays import Vector, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.lanes import Lanes, bits_of, load, maximum, sqrt, store, where
from optlearn.numerics.elementary import log
from optlearn.numerics.normal import LOG_DENSITY_AT_0, loss_ratio, scaled_loss
from optlearn.numerics.scans import argmax, groups
from optlearn.numerics.streams import uniform
from optlearn.policies.base import Policy
from optlearn.policies.chooser import Chooser, pick, stale, stale_groups
from optlearn.spec import NonNegative, Probability


class _Improver(Chooser):
    reference: float
    """The value to improve on when the scores were last computed."""
    utility: Vector


@inlined
def log_improvements(shortfall: Lanes, sd: Lanes) -> Lanes:
    """log E max(sd Z − shortfall, 0)."""
    z = maximum(maximum(shortfall, 0.0 - shortfall) / sd, 0.0)  # 0/0 becomes 0
    size, exponent = sd * loss_ratio(z), LOG_DENSITY_AT_0 - 0.5 * z * z
    ahead = shortfall < 0.0
    if bits_of(ahead):
        size = where(ahead, sd * scaled_loss(z, 0.0) - shortfall, size)
        exponent = where(ahead, 0.0, exponent)
    return where(size > 0.0, log(size) + exponent, -math.inf)


@inlined
def _improve_on(self: _Improver, state: State, reference: float) -> int:
    for start in stale_groups(state, reference != self.reference):
        shortfall = reference - load(state.mean, start, -math.inf)
        store(self.score, start, log_improvements(shortfall, sqrt(load(state.variance, start, 0.0))))
    self.reference = reference
    return pick(self.score, state)


class Kriging(Policy):
    """Measure the largest E max(θ − μ*, 0), where μ* is the mean of the alternative with the largest
    μ + σ (Wang and Powell 2016, section 6)."""

    kind = "kriging"
    title = "Kriging"
    effort = 2.0

    def chooser(self, state: State) -> Chooser:
        return _Improver(state, _kriging, utility=zeros(len(state.mean)))


@kernel
def _kriging(self: _Improver, state: State) -> int:
    for x in stale(state):
        self.utility[x] = state.mean[x] + math.sqrt(state.variance[x])
    return _improve_on(self, state, state.mean[argmax(self.utility)])


class Ego(Policy):
    """Efficient global optimisation: measure the largest E max(θ − best, 0), where best is the highest
    posterior mean among the alternatives measured (Jones, Schonlau and Welch 1998; Frazier 2009, eq. 4.17)."""

    kind = "ego"
    title = "EGO"
    effort = 5.0

    def chooser(self, state: State) -> Chooser:
        return _Improver(state, _ego)


@inlined
def _best_measured(state: State, caution: float) -> int:
    """The measured alternative with the largest μ − caution × σ; before any measurement, the leader."""
    best, top = state.best, -math.inf
    for x in range(len(state.mean)):
        if state.count[x] > 0 and state.mean[x] - caution * math.sqrt(state.variance[x]) > top:
            best, top = x, state.mean[x] - caution * math.sqrt(state.variance[x])
    return best


@kernel
def _ego(self: _Improver, state: State) -> int:
    return _improve_on(self, state, state.mean[_best_measured(state, 0.0)])


class Sko(Policy):
    """Sequential kriging optimisation: the expected improvement over the measured alternative with the
    largest μ − c σ, times 1 − √(noise/(σ² + noise)) (Huang et al. 2006; Frazier 2009, eq. 4.18)."""

    kind = "sko"
    title = "SKO"
    effort = 7.0
    c: NonNegative = 1.0
    """Caution in choosing the effective best point."""
    improvement_of: Literal["mean", "truth"] = "mean"
    """Whether it is the next posterior mean that should improve, as Frazier writes, or the true value."""

    def chooser(self, state: State) -> Chooser:
        return _Augmented(state, _sko, caution=self.c, of_truth=self.improvement_of == "truth")


class _Augmented(Chooser):
    caution: float
    of_truth: int


@kernel
def _sko(self: _Augmented, state: State) -> int:
    reference = state.mean[_best_measured(state, self.caution)]
    for start in groups(len(self.score)):
        variance, noise = load(state.variance, start, 0.0), load(state.noise_variance, start, 0.0)
        sd = sqrt(variance) if self.of_truth else change_sd(variance, noise)
        both = variance + noise
        factor = variance / (both + sqrt(noise * both))  # 1 − √(noise/both), without the cancellation
        score = log_improvements(reference - load(state.mean, start, -math.inf), sd) + log(factor)
        store(self.score, start, where(factor > 0.0, score, -math.inf))
    return pick(self.score, state)


class TopTwoEi(Policy):
    """With probability β measure the largest expected improvement over the best mean; otherwise the
    alternative with the largest E max(θ − θ of that one, 0) (Qin, Klabjan and Russo 2017)."""

    kind = "top_two_ei"
    title = "Top-two EI"
    effort = 5.0
    beta: Probability = 0.5
    """The share of measurements that go to the first."""

    def chooser(self, state: State) -> Chooser:
        choose = _top_two_joint if isinstance(state, JointState) else _top_two
        return _TopTwo(state, choose, beta=self.beta, utility=zeros(len(state.mean)))


class _TopTwo(_Improver):
    beta: float


@compiled
def _challenger(self: _TopTwo, state: State, first: int, covariance: Vector) -> int:
    """`covariance` is that of `first` with each alternative, or empty if there is none."""
    for start in groups(len(self.utility)):
        variance = load(state.variance, start, 0.0) + state.variance[first] - 2.0 * load(covariance, start, 0.0)
        shortfall = state.mean[first] - load(state.mean, start, -math.inf)
        store(self.utility, start, log_improvements(shortfall, sqrt(maximum(variance, 0.0))))
    self.utility[first] = -math.inf
    return pick(self.utility, state)


@kernel
def _top_two(self: _TopTwo, state: State) -> int:
    first = _improve_on(self, state, state.mean[state.best])
    return first if uniform(state.random) < self.beta else _challenger(self, state, first, self.score[:0])


@kernel
def _top_two_joint(self: _TopTwo, state: JointState) -> int:
    first = _improve_on(self, state, state.mean[state.best])
    return first if uniform(state.random) < self.beta else _challenger(self, state, first, state.row(state, first))
