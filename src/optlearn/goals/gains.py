"""From the change that a measurement makes to the choices' means, to its gain for any goal.

A belief that offers no covariances is taken for independent and normal. While results are pending, they count as
coming out as expected.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from optlearn.beliefs.capabilities import Gradients, Screening, Stakes
from optlearn.beliefs.choices import Alternatives
from optlearn.beliefs.correlated.joint import is_known
from optlearn.beliefs.mutable import MutableBelief
from optlearn.beliefs.posterior import Posterior
from optlearn.common.errors import InputError
from optlearn.compiler.arrays import Indices, ReadOnly, Vector, indices, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.structs import Struct, bind
from optlearn.numerics.parabolas import Parabolas, new_parabolas
from optlearn.numerics.scans import argmax, smallest_of


class Appraisal(Struct):
    """How a goal values choices whose true values are normal."""

    parameter: float
    curves: Parabolas
    worth: Callable[[float, float], float]
    """Of a choice with this mean and variance."""
    log_gain: Callable[[Vector, ReadOnly[Vector], Vector], float]
    """Given each choice's mean, its variance, and the change in its mean per standard deviation of the result."""

    def __init__(self, size: int, parameter: float, **methods: Any) -> None:
        super().__init__(parameter=parameter, curves=new_parabolas(max(size, 2)), **methods)


def stakes_of(belief: MutableBelief) -> Stakes:
    capabilities = belief.capabilities
    posterior = belief.posterior
    if capabilities.stakes:
        return capabilities.stakes
    if not isinstance(capabilities.choices, Alternatives):
        raise InputError("needs a list of final choices; on a graph, add `measures: paths`", "goal")
    own = {"mean": posterior.mean, "variance": posterior.variance}
    if capabilities.covariances:
        return Stakes(row=capabilities.covariances.row, floor=capabilities.covariances.floor, **own)
    return Stakes(row=_no_row, floor=zeros(len(posterior.mean)), **own)


@kernel
def _no_row(self: Stakes, x: int) -> Vector:
    raise NotImplementedError


class _Gains(Struct):
    posterior: ReadOnly[Posterior]
    stakes: Stakes
    appraisal: Appraisal
    chances: Vector
    """That a measurement gives a result. At 0, the alternative cannot be chosen either."""
    repeats: Vector
    """Each measurement counts for the best average gain among runs of these lengths."""
    mean: Vector
    change: Vector
    pair: Vector


class _ScreenedGains(_Gains):
    screening: Screening
    listed: Indices
    exact: Vector


def gradients_for(
    appraisal: Appraisal, belief: MutableBelief, repeats: int = 1, chances: Vector | None = None
) -> Gradients:
    capabilities = belief.capabilities
    stakes = stakes_of(belief)
    size = len(stakes.mean)
    lengths = 2.0 ** np.arange(repeats.bit_length())
    fields = {
        "posterior": belief.posterior,
        "stakes": stakes,
        "appraisal": appraisal,
        "pair": zeros(6),
        "repeats": lengths,
    }
    fields |= {"mean": zeros(size), "change": zeros(max(size, 2)), "chances": zeros(0) if chances is None else chances}
    if capabilities.screening:
        most = capabilities.screening.size
        screened = _ScreenedGains(screening=capabilities.screening, listed=indices(most), exact=zeros(most), **fields)
        return bind(_screened, screened)
    return bind(_jointly if capabilities.stakes or capabilities.covariances else _apart, _Gains(**fields))


@inlined
def _log_chance(self: _Gains, x: int) -> float:
    return math.log(self.chances[x]) if len(self.chances) else 0.0


@compiled
def _list_choices(self: _Gains) -> None:
    """Those that are unknown or ruled out get a mean of −inf."""
    for choice in range(len(self.mean)):
        is_open = self.stakes.variance[choice] < math.inf and _log_chance(self, choice) > -math.inf
        self.mean[choice] = self.stakes.mean[choice] if is_open else -math.inf


@inlined
def _scale(self: _Gains, x: int, repeats: float) -> float:
    """The SD of the mean of so many results, or inf if they could teach nothing."""
    if is_known(self.posterior, self.stakes.floor, x):
        return math.inf
    return math.sqrt(self.posterior.variance[x] + max(self.posterior.noise_variance[x] / repeats, self.stakes.floor[x]))


@compiled
def _log_gain(self: _Gains, x: int, mean: Vector, variance: ReadOnly[Vector], row: Vector) -> float:
    """`row` has the covariances of x with these choices."""
    if _log_chance(self, x) == -math.inf or self.posterior.variance[x] == math.inf:
        return math.inf if _log_chance(self, x) > -math.inf else -math.inf
    change = self.change[: len(row)]
    best = -math.inf
    for repeats in self.repeats:
        scale = _scale(self, x, repeats)
        if scale < math.inf:
            for choice in range(len(row)):
                change[choice] = row[choice] / scale
            best = max(best, self.appraisal.log_gain(mean, variance, change) - math.log(repeats))
    return best + _log_chance(self, x)


@inlined
def _log_gradient(self: _Gains, x: int) -> float:
    return _log_gain(self, x, self.mean, self.stakes.variance, self.stakes.row(x))


@kernel
def _jointly(self: _Gains, log_gradient: Vector) -> None:
    _list_choices(self)
    for x in range(len(log_gradient)):
        log_gradient[x] = _log_gradient(self, x)


@compiled
def _each_alone(self: _Gains, log_gradient: Vector) -> None:
    """If a result moves only its own alternative, no other matters but the best of the rest."""
    _list_choices(self)
    variance = self.stakes.variance
    worth = log_gradient
    for x in range(len(worth)):
        worth[x] = self.appraisal.worth(self.mean[x], variance[x]) if self.mean[x] > -math.inf else -math.inf
    leader = argmax(worth)
    worth[leader] = -math.inf
    runner_up = argmax(worth)
    means, variances, row = self.pair[:2], self.pair[2:4], self.pair[4:]
    for x in range(len(log_gradient)):
        rival = runner_up if x == leader else leader
        means[0], means[1] = self.mean[x], -math.inf if rival == x else self.mean[rival]
        variances[0], variances[1] = variance[x], variance[rival]
        row[0] = variance[x]
        log_gradient[x] = _log_gain(self, x, means, variances, row)


@kernel
def _apart(self: _Gains, log_gradient: Vector) -> None:
    _each_alone(self, log_gradient)


@kernel
def _screened(self: _ScreenedGains, log_gradient: Vector) -> None:
    """Exact for those that would gain most if they were unrelated. The others keep that figure, but rank lower."""
    _each_alone(self, log_gradient)
    for place in range(len(self.listed)):
        self.listed[place] = argmax(log_gradient)
        log_gradient[self.listed[place]] = -math.inf
    self.screening.fetch(self.listed)
    exact = self.exact
    for place, x in enumerate(self.listed):
        exact[place] = _log_gradient(self, x)
    least = smallest_of(exact) - 1e-6
    for x in range(len(log_gradient)):
        log_gradient[x] = min(log_gradient[x], least)
    for place, x in enumerate(self.listed):
        log_gradient[x] = exact[place]
