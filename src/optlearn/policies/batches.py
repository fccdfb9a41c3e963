"""Stages of several measurements, all allocated before the first is made."""

from collections.abc import Callable
from typing import Any

from optlearn.beliefs.posterior import EVERYTHING
from optlearn.compiler.arrays import Vector, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.numerics.scans import argmax, fill
from optlearn.policies.chooser import Chooser
from optlearn.policies.context import PolicyContext


class Batched(Chooser):
    batch: int
    owed: Vector
    """Measurements allocated to each alternative and not yet started."""
    left: int = 0
    leader: int = 0
    """The best alternative when scores were last computed."""

    def __init__(self, context: PolicyContext, choose: Callable[..., int], batch: int, **fields: Any) -> None:
        super().__init__(context, choose, batch=batch, owed=zeros(context.size), start=_start, **fields)


@kernel
def _start(self: Batched) -> None:
    fill(self.owed, 0.0)
    self.left = 0


@inlined
def leader_moved(self: Batched) -> bool:
    """Whether scores that compare each alternative with the leader are all out of date."""
    if self.batch > 1:  # scores were last computed a whole stage ago
        self.changed = EVERYTHING
    best = self.posterior.best
    moved = self.changed in (EVERYTHING, best) or self.leader != best
    self.leader = best
    return moved


@compiled
def take_owed(self: Batched) -> int:
    """The next measurement of the stage, from the alternative that is owed the most.

    Taking the largest remainder `batch` times also rounds a fractional allocation to whole numbers.
    """
    x = argmax(self.owed)
    self.owed[x] -= 1
    self.left -= 1
    return x
