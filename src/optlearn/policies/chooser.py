"""A policy in the middle of a run, as compiled code sees it, and the steps that policies share."""

from collections.abc import Callable
from typing import Any

from optlearn.beliefs.state import EVERYTHING, State
from optlearn.compiler.arrays import Vector, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.lanes import WIDTH
from optlearn.compiler.structs import Struct
from optlearn.numerics.scans import argmax
from optlearn.numerics.streams import integer

STOP = -1
"""What `choose` returns to end the run."""
FAILED = -2
"""What `choose` returns when a user's code has gone wrong."""


class Chooser(Struct):
    """Subclasses add a policy's parameters and whatever it remembers between steps."""

    score: Vector
    stops: int
    """Whether the policy means to end the run itself, so that running out of budget counts as a cap."""
    start: Callable[["Chooser", State], None]
    """Forget the last replication."""
    choose: Callable[["Chooser", State], int]
    recommend: Callable[["Chooser", State], int]
    """The alternative to implement if the run ended now."""

    def __init__(self, state: State, choose: Any, **fields: Any) -> None:
        usual = {"score": zeros(len(state.mean)), "start": _remember_nothing, "recommend": _highest_mean}
        super().__init__(choose=choose, **usual | fields)


@kernel
def _remember_nothing(self: Chooser, state: State) -> None:
    pass


@kernel
def _highest_mean(self: Chooser, state: State) -> int:
    return state.best


@kernel
def highest_sample_mean(self: Chooser, state: State) -> int:
    return argmax(state.sample_mean)


@inlined
def stale(state: State) -> range:
    """The alternatives whose belief has changed since the last choice."""
    if state.changed == EVERYTHING:
        return range(len(state.mean))
    return range(state.changed, state.changed + 1)


@inlined
def stale_groups(state: State, all_stale: bool) -> range:
    """The first index of each group of lanes that holds a stale alternative."""
    if all_stale or state.changed == EVERYTHING:
        return range(0, len(state.mean), WIDTH)
    start = state.changed & -WIDTH
    return range(start, start + 1, WIDTH)


@inlined
def pick(scores: Vector, state: State) -> int:
    """The alternative with the highest score. Ties go to the smallest index, or to a random one."""
    first = argmax(scores)
    return _among_ties(scores, first, state) if state.random_ties else first


@inlined
def leader(state: State) -> int:
    """`pick` on the means, without the scan."""
    return _among_ties(state.mean, state.best, state) if state.random_ties else state.best


@compiled
def _among_ties(scores: Vector, first: int, state: State) -> int:
    ties = 0
    for x in range(first, len(scores)):
        ties += scores[x] == scores[first]
    skip = integer(state.random, ties) if ties > 1 else 0
    for x in range(first, len(scores)):
        skip -= scores[x] == scores[first]
        if skip < 0:
            return x
    return first
