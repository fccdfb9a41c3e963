"""Beta beliefs about chances of success."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from optlearn.beliefs.arguments import as_vector, frozen
from optlearn.beliefs.base import Belief
from optlearn.beliefs.capabilities import BetaShapes, Capabilities
from optlearn.beliefs.history import History, Summary
from optlearn.beliefs.models import BeliefModel, Setting
from optlearn.beliefs.mutable import MutableBelief, Timing
from optlearn.beliefs.posterior import Posterior, all_moved, move_mean
from optlearn.common.errors import InputError
from optlearn.common.spec import NonNegative, OneOrMany
from optlearn.compiler.arrays import ReadOnly, Vector
from optlearn.compiler.kernels import inlined, kernel
from optlearn.compiler.structs import bind
from optlearn.numerics.beta import BetaSampler, fill_betas, new_beta_sampler, set_beta
from optlearn.numerics.scans import max_except
from optlearn.numerics.streams import Stream
from optlearn.numerics.trials import one_step_gain

Tallies = Annotated[list[NonNegative], OneOrMany()]


class BetaBernoulli(Belief):
    """Unrelated alternatives that succeed or fail, each with a beta distribution for its chance.

    An observation is 1 for a success and 0 for a failure.

    Parameters
    ----------
    successes : array_like
        Seen so far, one count per alternative.
    failures : float or array_like
        Seen so far: one number, or one per alternative.
    prior : (float, float), default (1, 1)
        Added to the successes and the failures. The default is the uniform distribution.

    Attributes
    ----------
    alpha, beta : ndarray
        The parameters of each beta distribution.
    mean, variance : ndarray
        Of each chance p.
    noise_variance : ndarray
        The expected variance of an observation, E p(1 − p).

    Examples
    --------
    >>> belief = ol.BetaBernoulli(successes=[3, 0], failures=[5, 1])
    >>> belief.update(1, 1).mean
    array([0.4, 0.5])
    """

    _keeps_its_workspace = True

    def __init__(self, successes: ArrayLike, failures: ArrayLike, prior: tuple[float, float] = (1.0, 1.0)) -> None:
        wins = as_vector("successes", successes, low=0)
        losses = as_vector("failures", failures, len(wins), low=0)
        prior_wins, prior_losses = as_vector("prior", prior, 2, low=0)
        self._set(_as_shape("successes", wins + prior_wins), _as_shape("failures", losses + prior_losses))
        count = wins + losses
        rate = wins / np.maximum(count, 1e-300)
        self._history = Summary(count, np.where(count > 0, rate, -np.inf), losses * rate)

    def _set(self, alpha: Vector, beta: Vector) -> None:
        self.alpha = frozen(alpha)
        self.beta = frozen(beta)
        self.mean = frozen(alpha / (alpha + beta))
        self.variance = frozen(self.mean * (1 - self.mean) / (alpha + beta + 1))
        self.noise_variance = frozen(self.variance * (alpha + beta))

    def _check_observation(self, observation: float) -> None:
        if observation not in (0, 1):
            raise InputError(f"should be 1 for a success or 0 for a failure; got {observation!r}", "observation")

    def _mutable(self) -> MutableBelief:
        size = len(self)
        posterior = _BetaPosterior(
            self.noise_variance,
            own=("alpha", "beta"),
            prior_alpha=self.alpha,
            prior_beta=self.beta,
            sampler=new_beta_sampler(size),
            reset=_reset,
            update=_update,
        )
        capabilities = Capabilities(
            gradients=bind(_gradients, posterior),
            draw=bind(_draw, posterior),
            beta=BetaShapes(alpha=posterior.alpha, beta=posterior.beta),
        )
        return MutableBelief(posterior, capabilities, timing=Timing(gradient=8e-9 * size), twin=self._mutable)

    def _adopt(self, posterior: Posterior) -> None:
        assert isinstance(posterior, _BetaPosterior)
        self._set(posterior.alpha.copy(), posterior.beta.copy())


def _as_shape(name: str, values: Vector) -> Vector:
    outside = (values < 1e-3) | (values > 1e15)
    if outside.any():
        raise InputError("with the prior added, should be from 0.001 to 1e15", name, int(outside.argmax()))
    return values


class _BetaPosterior(Posterior):
    prior_alpha: Vector
    prior_beta: Vector
    alpha: Vector
    beta: Vector
    sampler: BetaSampler


@inlined
def _set_variances(self: _BetaPosterior, x: int) -> float:
    """Returns the mean. The noise is its posterior expectation, E p(1 − p)."""
    size = self.alpha[x] + self.beta[x]
    mean = self.alpha[x] / size
    self.variance[x] = mean * (1 - mean) / (size + 1)
    self.noise_variance[x] = self.variance[x] * size
    return mean


@kernel
def _reset(self: _BetaPosterior) -> None:
    for x in range(len(self.mean)):
        self.alpha[x] = self.prior_alpha[x]
        self.beta[x] = self.prior_beta[x]
        self.mean[x] = _set_variances(self, x)
    all_moved(self)


@kernel
def _update(self: _BetaPosterior, history: ReadOnly[History], x: int, observation: float) -> None:
    self.alpha[x] += observation
    self.beta[x] += 1 - observation
    move_mean(self, x, _set_variances(self, x))


@kernel
def _gradients(self: _BetaPosterior, log_gradient: Vector) -> None:
    runner_up = max_except(self.mean, self.best)
    for x in range(len(log_gradient)):
        rival = runner_up if x == self.best else self.mean[self.best]
        gain = one_step_gain(self.alpha[x], self.alpha[x] + self.beta[x], rival)
        log_gradient[x] = math.log(gain) if gain > 0 else -math.inf


@kernel
def _draw(self: _BetaPosterior, stream: Stream, sample: Vector) -> None:
    for x in range(len(sample)):
        set_beta(self.sampler, x, self.alpha[x], self.beta[x])
    fill_betas(self.sampler, stream, sample)


class BetaPrior(BeliefModel):
    """Beta(1 + successes, 1 + failures) for each alternative, on a problem whose observations are 0 or 1."""

    kind = "beta_bernoulli"
    successes: Tallies = [0.0]
    """Seen before the run: one number, or one per alternative."""
    failures: Tallies = [0.0]
    """Seen before the run: one number, or one per alternative."""

    def mutable(self, setting: Setting) -> MutableBelief:
        if not setting.binary:
            raise InputError("this belief needs a problem whose observations are 0 or 1")
        return BetaBernoulli(as_vector("successes", self.successes, setting.size), self.failures)._mutable()
