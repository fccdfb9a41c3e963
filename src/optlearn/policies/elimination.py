"""Policies that measure all survivors equally often and drop the worst after each phase."""

import math
from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from optlearn.beliefs.state import State
from optlearn.compiler.arrays import Indices, indices
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.policies.base import Policy, require_budget
from optlearn.policies.chooser import STOP, Chooser


class SuccessiveRejects(Policy):
    """In each of M − 1 phases, measure the survivors equally often and drop the lowest sample mean.
    The last survivor is recommended (Audibert, Bubeck and Munos 2010)."""

    kind = "successive_rejects"
    title = "Successive rejects"
    scheduled = True

    def check(self, state: State) -> None:
        if len(state.mean) > 1:
            require_budget(state, len(state.mean) + 1, "more than one for each alternative")

    def chooser(self, state: State) -> Chooser:
        survivors = np.arange(len(state.mean), 1, -1)
        log_bar = 0.5 + math.fsum(1 / survivors)

        def targets(budget: int) -> np.ndarray:
            # The tolerance keeps a share that is a whole number from being rounded up by float error.
            return np.ceil((budget - len(state.mean)) / (log_bar * survivors) * (1 - 1e-13))

        return _phased(state, targets, survivors - 1)


class SequentialHalving(Policy):
    """Split the budget evenly over ⌈log₂ M⌉ rounds, and keep the better half after each (Karnin, Koren
    and Somekh 2013). Sample means use the observations of all rounds, and what rounding leaves over goes
    to later rounds."""

    kind = "sequential_halving"
    title = "Sequential halving"
    scheduled = True

    def check(self, state: State) -> None:
        require_budget(state, int(_halves(len(state.mean))[:-1].sum()), "one for each survivor of each round")

    def chooser(self, state: State) -> Chooser:
        sizes = _halves(len(state.mean))

        def targets(budget: int) -> np.ndarray:
            left, each = budget, []
            for turn, size in enumerate(sizes[:-1]):
                fair, spare = left // (len(sizes) - 1 - turn), left - sizes[turn + 1 : -1].sum()
                each.append(max(min(fair, spare) // size, 1))
                left -= each[-1] * size
            return np.cumsum(each)

        return _phased(state, targets, sizes[1:])


def _halves(size: int) -> np.ndarray:
    return np.array([-(-size // 2**turn) for turn in range((size - 1).bit_length() + 1)])


class Survivors(Chooser):
    survivors: Indices
    """In increasing order; the first `alive` count."""
    alive: int
    turn: int


@inlined
def revive_all(self: Survivors) -> None:
    self.turn, self.alive = 0, len(self.survivors)
    for x in range(self.alive):
        self.survivors[x] = x


@inlined
def next_below(self: Survivors, state: State, target: float) -> int:
    """The next survivor in turn with fewer observations than `target`, or STOP if there is none."""
    for _ in range(self.alive):
        x = self.survivors[self.turn]
        self.turn = self.turn + 1 if self.turn + 1 < self.alive else 0
        if state.count[x] < target:
            return x
    return STOP


@kernel
def best_survivor(self: Survivors, state: State) -> int:
    best = self.survivors[0]
    for x in self.survivors[1 : self.alive]:
        if state.sample_mean[x] > state.sample_mean[best]:
            best = x
    return best


class _Phases(Survivors):
    target: Indices
    """Per phase, the count that each survivor must reach."""
    keep: Indices
    """Per phase, how many survive it."""
    phase: int


def _phased(state: State, targets: Callable[[int], np.ndarray], keep: np.ndarray) -> Chooser:
    """`targets` plans for a budget. If the belief's first stage takes more of each alternative than the plan's
    first phase, the plan is made for a smaller budget, so that its last phase is still reached."""
    size, room = len(state.mean), indices(len(state.mean))
    given, entering = len(state.first_stage) // size, np.r_[size, keep][:-1]

    def overspends(budget: int) -> bool:
        return given * size + entering @ np.diff(targets(budget).clip(given), prepend=given) > state.horizon

    budget = state.horizon
    if overspends(budget):
        budget = bisect_left(range(budget), True, key=overspends) - 1
    target = targets(budget)
    return _Phases(state, _choose, start=_start, recommend=best_survivor, target=target, keep=keep, survivors=room)


@kernel
def _start(self: _Phases, state: State) -> None:
    revive_all(self)
    self.phase = 0


@compiled
def _drop_worst(self: _Phases, state: State) -> None:
    survivors, worst = self.survivors, 0
    for place in range(1, self.alive):
        if state.sample_mean[survivors[place]] <= state.sample_mean[survivors[worst]]:
            worst = place
    self.alive -= 1
    for place in range(worst, self.alive):
        survivors[place] = survivors[place + 1]


@kernel
def _choose(self: _Phases, state: State) -> int:
    while self.phase < len(self.target):
        x = next_below(self, state, self.target[self.phase])
        if x != STOP:
            return x
        while self.alive > self.keep[self.phase]:
            _drop_worst(self, state)
        self.phase, self.turn = self.phase + 1, 0
    return STOP
