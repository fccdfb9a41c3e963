"""KG(*): the knowledge gradient for problems where one observation is worth almost nothing."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from optlearn.beliefs.bernoulli import BernoulliState, one_step_gain
from optlearn.beliefs.independent import change_sd
from optlearn.beliefs.state import State, affordable
from optlearn.compiler.arrays import Vector, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.numerics.normal import log_improvement
from optlearn.numerics.scans import max_except
from optlearn.policies.base import Policy
from optlearn.policies.chooser import Chooser, pick, stale

_MOST_TRIALS = 100_000


class KgStar(Policy):
    """Measure, once, the alternative with the largest max v(n)/n, where v(n) is the value of n
    observations of it and n is at most what the budget has left (Powell 2010). It is exact for
    independent normal and for Bernoulli beliefs, and takes any other belief for independent normal."""

    kind = "kg_star"
    title = "KG(*)"
    effort = 100.0

    def chooser(self, state: State) -> Chooser:
        return averaging(Averages, state, _choose)


class Averages(Chooser):
    log_average: Vector
    rival: Vector
    """The best other mean when each average was computed."""
    repeats: Vector
    """The best n. It stays the best for as long as the budget allows it."""
    maximise: Callable[["Averages", State, int, float], None]
    """Set the average and the n of one alternative, given the largest n allowed."""


A = TypeVar("A", bound=Averages)


def averaging(cls: type[A], state: State, choose: Any, **fields: Any) -> A:
    room = {name: zeros(len(state.mean)) for name in ("log_average", "rival", "repeats")}
    maximise = _maximise_bernoulli if isinstance(state, BernoulliState) else _maximise_normal
    return cls(state, choose, maximise=maximise, **room, **fields)


@compiled
def refresh_averages(self: Averages, state: State) -> None:
    runner_up = max_except(state.mean, state.best)
    for x in stale(state):
        self.rival[x] = math.nan
    for x in range(len(self.rival)):
        rival, most = runner_up if x == state.best else state.mean[state.best], max(affordable(state, x), 1.0)
        if rival != self.rival[x] or self.repeats[x] > most:
            self.rival[x] = rival
            self.maximise(self, state, x, most)


@kernel
def _choose(self: Averages, state: State) -> int:
    refresh_averages(self, state)
    return pick(self.log_average, state)


@inlined
def _log_average(gap: float, variance: float, noise: float, repeats: float) -> float:
    return log_improvement(gap, change_sd(variance, noise / repeats)) - math.log(repeats)


@compiled
def _best_repeats(gap: float, variance: float, noise: float, most: float) -> float:
    """v(n)/n rises and then falls, so bisect on the sign of its step.

    With t = n variance/noise and z the gap in units of σ̃, the peak is where φ(z)/f(−z) = 2(1 + t).
    That ratio is between z² + 1 and z² + 3, which brackets t by the roots of two quadratics.
    """
    if variance == 0 or noise == 0 or gap == math.inf:
        return 1.0
    d = gap * gap / variance
    lower, upper = (d - 1 + math.sqrt((d - 1) ** 2 + 8 * d)) / 4, (d + 1 + math.sqrt((d + 1) ** 2 + 8 * d)) / 4
    low = max(float(math.floor(min(lower * noise / variance, most))), 1.0)
    high = max(float(math.ceil(min(upper * noise / variance, most))), 1.0)
    while low < high:
        middle = (low + high) // 2
        if _log_average(gap, variance, noise, middle + 1) > _log_average(gap, variance, noise, middle):
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _maximise_normal(self: Averages, state: State, x: int, most: float) -> None:
    gap, variance, noise = abs(state.mean[x] - self.rival[x]), state.variance[x], state.noise_variance[x]
    self.repeats[x] = _best_repeats(gap, variance, noise, most)
    self.log_average[x] = _log_average(gap, variance, noise, self.repeats[x])


@inlined
def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


@compiled
def best_bernoulli_average(alpha: float, beta: float, rival: float, fewest: float, most: float) -> tuple[float, float]:
    """The largest log v(n)/n for n from `fewest` to `most`, and that n.

    v(n + 1) − v(n) is the expected one-step gain after n trials. Only one count of successes leaves the
    next mean able to fall on either side of the rival's, so each step has one term, whose
    beta-binomial probability follows from the last. Probabilities are kept relative to exp(log_unit).
    """
    size = alpha + beta
    gap, proxy = abs(alpha / size - rival), 0.25 / (size + 1)
    # Until this many trials, no outcome can reach the rival.
    trials = most
    if 0 < rival < 1:
        trials = max(math.floor(gap * size / (1 - rival if alpha / size < rival else rival)) - 1.0, 0.0)
    # A beta variable is sub-Gaussian, which bounds v(n) for every n.
    log_ceiling = math.log(min(math.sqrt(proxy), proxy / gap)) - gap * gap / (2 * proxy)
    value, best, best_n, chance, log_unit, successes, ceiling = 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, math.inf
    while trials < min(most, _MOST_TRIALS) and ceiling > best * trials:
        pivotal = float(math.floor(rival * (size + trials + 1) - alpha))
        if chance > 0 and pivotal > successes:
            chance *= trials / pivotal * (alpha + successes) / (size + trials - 1)
        elif chance > 0:
            chance *= trials / (trials - pivotal) * (beta + trials - 1 - pivotal) / (size + trials - 1)
        elif 0 <= pivotal <= trials:
            ways = -math.log(trials + 1) - _log_beta(pivotal + 1, trials - pivotal + 1)
            log_unit = ways + _log_beta(alpha + pivotal, beta + trials - pivotal) - _log_beta(alpha, beta)
            chance, ceiling = 1.0, math.exp(log_ceiling - log_unit)
        if chance > 1e100:
            log_unit, value, best, chance = log_unit + math.log(chance), value / chance, best / chance, 1.0
            ceiling = math.exp(log_ceiling - log_unit)
        value += chance * one_step_gain(alpha + pivotal, size + trials, rival)
        successes, trials = pivotal, trials + 1
        if value > best * trials and trials >= fewest:
            best, best_n = value / trials, trials
    return math.log(best) + log_unit, best_n


@kernel
def _maximise_bernoulli(self: Averages, state: BernoulliState, x: int, most: float) -> None:
    self.log_average[x], self.repeats[x] = best_bernoulli_average(
        state.alpha[x], state.beta[x], self.rival[x], 1.0, most
    )
