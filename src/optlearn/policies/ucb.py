"""Upper confidence bounds that widen with the time t, the number of measurements made."""

import math
from collections.abc import Callable
from typing import Annotated

from pydantic import Field

from optlearn.beliefs.bernoulli import BernoulliState
from optlearn.beliefs.state import State
from optlearn.compiler.arrays import Vector, zeros
from optlearn.compiler.foreign import SpecialFunction
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.lanes import load, sqrt, store, where
from optlearn.numerics.normal import quantile
from optlearn.numerics.scans import groups
from optlearn.policies.base import Policy
from optlearn.policies.chooser import Chooser, pick, stale
from optlearn.spec import NonNegative


class _Bounds(Chooser):
    """A sample-based index is mean + root × √(log t) + linear × log t."""

    scale: float
    exponent: float
    root: Vector
    linear: Vector


def _sample_based(state: State, choose: object, **fields: float) -> Chooser:
    return _Bounds(state, choose, root=zeros(len(state.mean)), linear=zeros(len(state.mean)), **fields)


@inlined
def _log_time(state: State) -> float:
    return math.log(max(state.step, 1))


@inlined
def _pick_highest_bound(self: _Bounds, state: State, level: float) -> int:
    root = math.sqrt(level)
    for start in groups(len(self.score)):
        mean = load(state.sample_mean, start, 0.0)
        bound = mean + load(self.root, start, 0.0) * root + load(self.linear, start, 0.0) * level
        store(self.score, start, where(mean > -math.inf, bound, math.inf))
    return pick(self.score, state)


class Ucb1(Policy):
    """Measure each alternative once, then the largest sample mean + scale × √(2 log t / count)
    (Auer, Cesa-Bianchi and Fischer 2002)."""

    kind = "ucb1"
    title = "UCB1"
    effort = 0.6
    scale: NonNegative = 1.0
    """The range of the rewards."""

    def chooser(self, state: State) -> Chooser:
        return _sample_based(state, _ucb1, scale=self.scale)


@kernel
def _ucb1(self: _Bounds, state: State) -> int:
    for x in stale(state):
        self.root[x] = self.scale * math.sqrt(2 / state.count[x])
    return _pick_highest_bound(self, state, _log_time(state))


class UcbV(Policy):
    """Measure each alternative once, then the largest sample mean + √(2 V E / count) + 3 scale E / count,
    with V the sample variance (divided by the count) and E = ζ log t (Audibert, Munos and Szepesvári 2009)."""

    kind = "ucb_v"
    title = "UCB-V"
    effort = 0.6
    scale: NonNegative = 1.0
    """The range of the rewards."""
    zeta: NonNegative = 1.2
    """The weight of exploration."""

    def chooser(self, state: State) -> Chooser:
        return _sample_based(state, _ucb_v, scale=self.scale, exponent=self.zeta)


@kernel
def _ucb_v(self: _Bounds, state: State) -> int:
    for x in stale(state):
        self.root[x], self.linear[x] = math.sqrt(2 * state.squares[x]) / state.count[x], 3 * self.scale / state.count[x]
    return _pick_highest_bound(self, state, self.exponent * _log_time(state))


class KlUcb(Policy):
    """Measure each alternative once, then the largest q with count × KL(sample mean, q) ≤ log t + c log log t
    (Garivier and Cappé 2011). The divergence is Bernoulli's on a beta belief, and otherwise normal with the
    belief's noise."""

    kind = "kl_ucb"
    title = "KL-UCB"
    effort = 10.0
    c: NonNegative = 0.0
    """The weight of log log t, which counts from t = 3."""

    def chooser(self, state: State) -> Chooser:
        return _sample_based(state, _kl_bernoulli if isinstance(state, BernoulliState) else _kl_normal, exponent=self.c)


@inlined
def _kl_level(self: _Bounds, state: State) -> float:
    return _log_time(state) + self.exponent * math.log(max(_log_time(state), 1.0))


@kernel
def _kl_normal(self: _Bounds, state: State) -> int:
    for x in stale(state):
        self.root[x] = math.sqrt(2 * state.noise_variance[x] / state.count[x])
    return _pick_highest_bound(self, state, _kl_level(self, state))


@compiled
def _kl_limit(p: float, allowed: float) -> float:
    """The q ≥ p with p log q + (1 − p) log(1 − q) = −allowed, by Newton's method on w = −log(1 − q).

    The left side is concave in w, and the start lies past the root, so the steps fall monotonically.
    """
    if p >= 1:
        return 1.0
    w = allowed / (1 - p)
    for _ in range(60 * (p > 0)):
        q = -math.expm1(-w)
        step = (allowed + p * math.log(q) - (1 - p) * w) / (p / q - 1)
        w -= step
        if not step > 1e-13 * w:
            break
    return -math.expm1(-w)


@kernel
def _kl_bernoulli(self: _Bounds, state: State) -> int:
    """Solve for one alternative; another needs solving only if that limit is within its own allowance."""
    entropy, level, top = self.root, _kl_level(self, state), 0.0
    for x in stale(state):
        p = state.sample_mean[x]
        entropy[x] = -(p * math.log(p) + (1 - p) * math.log1p(-p)) if 0 < p < 1 else 0.0
    log_top, log_rest = 0.0, 0.0
    for turn in range(len(self.score)):
        x = (turn + state.last) % len(self.score)  # the last choice is the likeliest winner
        if state.count[x] == 0:
            self.score[x] = math.inf
            continue
        p, allowed = state.sample_mean[x], entropy[x] + level / state.count[x]
        contends = p >= top or -(p * log_top + (1 - p) * log_rest) <= allowed * (1 + 1e-9)
        self.score[x] = _kl_limit(p, allowed) if contends else -math.inf
        if self.score[x] > top:
            top = min(self.score[x], 1 - 1e-9)
            log_top, log_rest = math.log(top), math.log1p(-top)
    return pick(self.score, state)


class _Quantiles(Chooser):
    scale: float
    delta: float
    beta_cdf: Callable[[float, float, float, int], float]
    beta_quantile: Callable[[float, float, float, int], float]
    student_quantile: Callable[[float, float, int], float]


class BayesUcb(Policy):
    """At the t-th measurement, measure the largest posterior quantile at 1 − 1/t, and at first the largest
    median (Kaufmann, Cappé and Garivier 2012)."""

    kind = "bayes_ucb"
    title = "Bayes-UCB"
    effort = 200.0

    def chooser(self, state: State) -> Chooser:
        if isinstance(state, BernoulliState):
            return _Quantiles(
                state, _beta_quantiles, beta_cdf=SpecialFunction("betainc"), beta_quantile=SpecialFunction("betaincinv")
            )
        if len(state.freedom):
            return _Quantiles(state, _student_quantiles, student_quantile=SpecialFunction("stdtrit"))
        return _Quantiles(state, _normal_quantiles)


@inlined
def _quantile_level(state: State) -> float:
    return 1 - 1 / max(state.step + 1, 2)


@inlined
def _pick_highest_limit(self: Chooser, state: State, z: float) -> int:
    for start in groups(len(self.score)):
        store(self.score, start, load(state.mean, start, 0.0) + z * sqrt(load(state.variance, start, 0.0)))
    return pick(self.score, state)


@kernel
def _normal_quantiles(self: _Quantiles, state: State) -> int:
    return _pick_highest_limit(self, state, quantile(_quantile_level(state)))


@kernel
def _student_quantiles(self: _Quantiles, state: State) -> int:
    for x in range(len(self.score)):
        multiple = self.student_quantile(state.freedom[x], _quantile_level(state), 0)
        self.score[x] = state.mean[x] + math.sqrt(state.variance[x]) * multiple
    return pick(self.score, state)


@kernel
def _beta_quantiles(self: _Quantiles, state: BernoulliState) -> int:
    """A quantile is slow to find, and is needed only if the distribution function says that it can win."""
    level, top = _quantile_level(state), 0.0
    for turn in range(len(self.score)):
        x = (turn + state.last) % len(self.score)
        contends = self.beta_cdf(state.alpha[x], state.beta[x], top * (1 - 1e-9), 0) <= level
        self.score[x] = self.beta_quantile(state.alpha[x], state.beta[x], level, 0) if contends else -math.inf
        top = max(top, self.score[x])
    return pick(self.score, state)


class GpUcb(Policy):
    """At the t-th measurement, measure the largest μ + σ √(scale × 2 log(M t² π²/(6 δ))) (Srinivas et al. 2010)."""

    kind = "gp_ucb"
    title = "GP-UCB"
    effort = 1.0
    scale: NonNegative = 1.0
    """1 is the value with a guarantee; smaller ones usually do better."""
    delta: Annotated[float, Field(gt=0, lt=1)] = 0.1
    """The chance that the guarantee fails."""

    def chooser(self, state: State) -> Chooser:
        return _Quantiles(state, _gp_ucb, scale=self.scale, delta=self.delta)


@kernel
def _gp_ucb(self: _Quantiles, state: State) -> int:
    beta = 2 * math.log(len(self.score) * ((state.step + 1) * math.pi) ** 2 / (6 * self.delta))
    return _pick_highest_limit(self, state, math.sqrt(self.scale * beta))
