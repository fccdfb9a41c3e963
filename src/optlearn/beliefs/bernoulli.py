"""Beta beliefs about chances of success."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from optlearn.beliefs.base import Belief, BeliefModel, Setting, as_vector, frozen
from optlearn.beliefs.state import State, all_moved, move_mean, new_state
from optlearn.compiler.arrays import Matrix, Vector, zeros
from optlearn.compiler.kernels import inlined, kernel
from optlearn.errors import InputError
from optlearn.numerics.beta import BetaSampler, fill_betas, new_beta_sampler, set_beta
from optlearn.numerics.scans import max_except
from optlearn.spec import NonNegative, OneOrMany

Tallies = Annotated[list[NonNegative], OneOrMany()]


class BetaBernoulli(Belief):
    """Each alternative's chance of success is Beta(prior[0] + successes, prior[1] + failures).

    Observations are 1 for a success and 0 for a failure. The default prior is uniform.
    """

    def __init__(self, successes: ArrayLike, failures: ArrayLike, prior: tuple[float, float] = (1.0, 1.0)) -> None:
        wins = as_vector("successes", successes, low=0)
        losses, extra = as_vector("failures", failures, len(wins), low=0), as_vector("prior", prior, 2, low=0)
        for name, values in (("successes", wins + extra[0]), ("failures", losses + extra[1])):
            if values.min() < 1e-3 or values.max() > 1e15:
                raise InputError(
                    "with the prior added, should be from 0.001 to 1e15",
                    name,
                    int(np.abs(np.log(values + 1e-300)).argmax()),
                )
        self._set(wins + extra[0], losses + extra[1])
        count = wins + losses
        rate = wins / np.maximum(count, 1e-300)
        self._history = (count, np.where(count > 0, rate, -np.inf), losses * rate)

    def _set(self, alpha: Vector, beta: Vector) -> None:
        self.alpha, self.beta, self.mean = frozen(alpha), frozen(beta), frozen(alpha / (alpha + beta))
        self.variance = frozen(self.mean * (1 - self.mean) / (alpha + beta + 1))
        self.noise_variance = frozen(self.variance * (alpha + beta))

    def _check_observation(self, observation: float) -> None:
        if observation not in (0, 1):
            raise InputError(f"should be 1 for a success or 0 for a failure; got {observation!r}", "observation")

    def _state(self) -> "BernoulliState":
        size, methods = len(self), {"reset": _reset, "update": _update, "gradients": _gradients, "draw": _draw}
        room = {"alpha": zeros(size), "beta": zeros(size), "sampler": new_beta_sampler(size)}
        return new_state(
            BernoulliState,
            size,
            prior=np.stack([self.alpha, self.beta]),
            gradient_seconds=8e-9 * size,
            **room,
            **methods,
        )

    def _adopt(self, state: State) -> None:
        assert isinstance(state, BernoulliState)
        self._set(state.alpha, state.beta)


class BernoulliState(State):
    prior: Matrix
    alpha: Vector
    beta: Vector
    sampler: BetaSampler


@inlined
def _set_variances(state: BernoulliState, x: int) -> float:
    """Returns the mean. The noise is its posterior expectation, E p(1 − p)."""
    size = state.alpha[x] + state.beta[x]
    mean = state.alpha[x] / size
    state.variance[x] = mean * (1 - mean) / (size + 1)
    state.noise_variance[x] = state.variance[x] * size
    return mean


@kernel
def _reset(state: BernoulliState) -> None:
    for x in range(len(state.mean)):
        state.alpha[x], state.beta[x] = state.prior[0, x], state.prior[1, x]
        state.mean[x] = _set_variances(state, x)
    all_moved(state)


@kernel
def _update(state: BernoulliState, x: int, observation: float) -> None:
    state.alpha[x] += observation
    state.beta[x] += 1 - observation
    move_mean(state, x, _set_variances(state, x))


@inlined
def one_step_gain(alpha: float, size: float, rival: float) -> float:
    """The knowledge gradient, which is 0 unless the two possible next means lie on either side of the rival's."""
    chance = alpha / size
    return max(min(chance * ((alpha + 1) / (size + 1) - rival), (1 - chance) * (rival - alpha / (size + 1))), 0.0)


@kernel
def _gradients(state: BernoulliState, log_gradient: Vector) -> None:
    runner_up = max_except(state.mean, state.best)
    for x in range(len(log_gradient)):
        rival = runner_up if x == state.best else state.mean[state.best]
        gain = one_step_gain(state.alpha[x], state.alpha[x] + state.beta[x], rival)
        log_gradient[x] = math.log(gain) if gain > 0 else -math.inf


@kernel
def _draw(state: BernoulliState, sample: Vector) -> None:
    for x in range(len(sample)):
        set_beta(state.sampler, x, state.alpha[x], state.beta[x])
    fill_betas(state.sampler, state.random, sample)


class BetaPrior(BeliefModel):
    """Beta(1 + successes, 1 + failures) for each alternative, on a problem whose observations are 0 or 1."""

    kind = "beta_bernoulli"
    successes: Tallies = [0.0]
    """Seen before the run: one number, or one per alternative."""
    failures: Tallies = [0.0]
    """Seen before the run: one number, or one per alternative."""

    def state(self, setting: Setting) -> State:
        if not setting.binary:
            raise InputError("this belief needs a problem whose observations are 0 or 1")
        return BetaBernoulli(as_vector("successes", self.successes, setting.size), self.failures)._state()
