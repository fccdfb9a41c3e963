"""Baselines that explore, exploit, or mix the two by chance."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from optlearn.beliefs.state import State
from optlearn.compiler.arrays import Vector, zeros
from optlearn.compiler.kernels import inlined, kernel
from optlearn.compiler.lanes import WIDTH, load, store, total
from optlearn.errors import InputError
from optlearn.numerics.elementary import exp
from optlearn.numerics.scans import sum_of
from optlearn.numerics.streams import integer, uniform
from optlearn.policies.base import Policy
from optlearn.policies.chooser import Chooser, leader, pick, stale_groups
from optlearn.spec import NonNegative, Positive, Probability


class EqualAllocation(Policy):
    """Measure the alternative with the largest posterior variance, so the prior counts as
    measurements already made."""

    kind = "equal_allocation"
    title = "Equal allocation"
    on_graphs = True

    def chooser(self, state: State) -> Chooser:
        return Chooser(state, _least_known)


@kernel
def _least_known(self: Chooser, state: State) -> int:
    return pick(state.variance, state)


class RoundRobin(Policy):
    """Measure the alternatives in turn."""

    kind = "round_robin"
    title = "Round robin"
    on_graphs = True

    def chooser(self, state: State) -> Chooser:
        return Chooser(state, _in_turn)


@kernel
def _in_turn(self: Chooser, state: State) -> int:
    return state.step % len(state.mean)


class Exploitation(Policy):
    """Measure the alternative with the highest posterior mean."""

    kind = "exploitation"
    title = "Exploitation"

    def chooser(self, state: State) -> Chooser:
        return Chooser(state, _leader)


@kernel
def _leader(self: Chooser, state: State) -> int:
    return leader(state)


class RandomExploration(Policy):
    """Measure an alternative drawn uniformly at random."""

    kind = "random"
    title = "Random"
    on_graphs = True

    def chooser(self, state: State) -> Chooser:
        return Chooser(state, _at_random)


@kernel
def _at_random(self: Chooser, state: State) -> int:
    return integer(state.random, len(state.mean))


class EpsilonGreedy(Policy):
    """Explore at random with probability ε, and otherwise exploit."""

    kind = "epsilon_greedy"
    title = "Epsilon-greedy"
    epsilon: Probability | None = None
    """A constant ε; 0.1 if neither this nor `c` is given."""
    c: NonNegative | None = None
    """ε = c/n at the n-th measurement."""

    @model_validator(mode="after")
    def _has_one_schedule(self) -> Self:
        if all(getattr(self, name) is not None or name in self.tune for name in ("epsilon", "c")):
            raise InputError("give epsilon or c, not both")
        return self

    def chooser(self, state: State) -> Chooser:
        if self.c is not None:
            return _Greedy(state, _mostly_leader, c=self.c)
        return _Greedy(state, _mostly_leader, epsilon=0.1 if self.epsilon is None else self.epsilon)


class _Greedy(Chooser):
    epsilon: float
    c: float


@kernel
def _mostly_leader(self: _Greedy, state: State) -> int:
    if uniform(state.random) < self.epsilon + self.c / (state.step + 1):
        return integer(state.random, len(state.mean))
    return leader(state)


class Boltzmann(Policy):
    """Measure x with probability proportional to exp(μ/T), where T = temperature / decay^(N − n)
    after n of N measurements."""

    kind = "boltzmann"
    title = "Boltzmann"
    temperature: Positive = 0.55
    """The temperature at the end of the budget."""
    decay: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The factor by which the temperature falls at each step."""

    def check(self, state: State) -> None:
        if self.decay < 1 and state.budget == float("inf"):
            raise InputError("a falling temperature needs to know how many measurements remain", "decay")

    def chooser(self, state: State) -> Chooser:
        totals = zeros(math.ceil(len(state.mean) / WIDTH))
        return _SoftMax(state, _by_weight, temperature=self.temperature, decay=self.decay, totals=totals)


class _SoftMax(Chooser):
    temperature: float
    decay: float
    origin: float
    """The mean whose weight is 1."""
    totals: Vector
    """The weight of each group of lanes."""


@inlined
def _reweigh(self: _SoftMax, state: State) -> None:
    """Any origin gives the same probabilities, so it moves only when weights risk leaving float range."""
    coldness = 1 / self.temperature
    if self.decay < 1:
        coldness *= self.decay ** float(max(state.horizon - state.step, 0))
    lead = state.mean[state.best]
    moved = self.decay < 1 or state.changed < 0 or abs(lead - self.origin) * coldness > 200
    if moved:
        self.origin = lead
    for start in stale_groups(state, moved):
        weights = exp((load(state.mean, start, -math.inf) - self.origin) * coldness)
        store(self.score, start, weights)
        self.totals[start // WIDTH] = total(weights)


@inlined
def _locate(weights: Vector, point: float) -> tuple[int, float]:
    """With the weights laid end to end: which one covers `point`, and how far into it that is."""
    index, before, reached = 0, 0.0, 0.0
    for place in range(len(weights) - 1):
        reached += weights[place]
        index, before = index + (reached <= point), reached if reached <= point else before
    return index, point - before


@kernel
def _by_weight(self: _SoftMax, state: State) -> int:
    _reweigh(self, state)
    group, left = _locate(self.totals, uniform(state.random) * sum_of(self.totals))
    return group * WIDTH + _locate(self.score[group * WIDTH : (group + 1) * WIDTH], left)[0]
