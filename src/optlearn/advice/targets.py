"""Advice for coming close to a target value, in place of going as high as possible."""

from pydantic import PrivateAttr

from optlearn.beliefs.live import LiveBelief
from optlearn.beliefs.offers import Gradients
from optlearn.compiler.arrays import Vector
from optlearn.goals.base import Goal
from optlearn.goals.gains import gradients_for
from optlearn.goals.picking import Target


class _Discounted(Target):
    _chances: Vector = PrivateAttr()

    def gradients(self, belief: LiveBelief) -> Gradients:
        return gradients_for(self.appraisal(belief), belief, self.repeats, self._chances)


def target_goal(target: float, chances: Vector) -> Goal:
    """A measurement is worth less in proportion to its chance of giving no result."""
    goal = _Discounted(value=target, repeats=16)
    goal._chances = chances
    return goal


def merits(mean: Vector, sd: Vector, target: float | None) -> Vector:
    """The best alternative is the one with the highest of these."""
    return mean if target is None else -((mean - target) ** 2 + sd**2)
