"""Stages of several measurements, all allocated before the first is made."""

from typing import Any

from optlearn.beliefs.state import EVERYTHING, State
from optlearn.compiler.arrays import Vector, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.numerics.scans import argmax, fill
from optlearn.policies.chooser import Chooser


class Batched(Chooser):
    batch: int
    pending: Vector
    """Measurements allocated to each alternative and not yet made."""
    left: int
    leader: int
    """The best alternative when scores were last computed."""

    def __init__(self, state: State, choose: Any, batch: int, **fields: Any) -> None:
        super().__init__(state, choose, batch=batch, pending=zeros(len(state.mean)), start=_start, **fields)


@kernel
def _start(self: Batched, state: State) -> None:
    fill(self.pending, 0.0)
    self.left = 0


@inlined
def leader_moved(self: Batched, state: State) -> bool:
    """Whether scores that compare each alternative with the leader are all out of date."""
    if self.batch > 1:
        state.changed = EVERYTHING
    moved = state.changed in (EVERYTHING, state.best) or self.leader != state.best
    self.leader = state.best
    return moved


@compiled
def take_pending(self: Batched) -> int:
    """The next measurement of the stage, from the alternative that is owed the most.

    Taking the largest remainder `batch` times also rounds a fractional allocation to whole numbers.
    """
    x = argmax(self.pending)
    self.pending[x] -= 1
    self.left -= 1
    return x
