"""Advice for coming close to a target value, in place of going as high as possible."""

import numpy as np
from pydantic import PrivateAttr

from optlearn.advice.models import Model
from optlearn.beliefs.live import LiveBelief
from optlearn.beliefs.offers import Gradients
from optlearn.compiler.arrays import Vector
from optlearn.goals.base import Goal
from optlearn.goals.gains import gradients_for
from optlearn.goals.picking import Target

_REPEATS = (1, 2, 4, 8, 16)


class _Discounted(Target):
    """One noisy result seldom makes an untried alternative a safer choice than a tried one, though a few may. So, as in
    KG(*), a measurement counts for the best average gain of a run of them."""

    _chances: Vector = PrivateAttr()

    def gradients(self, belief: LiveBelief) -> Gradients:
        return gradients_for(self.appraisal(belief), belief, self._chances, _REPEATS)


def target_goal(target: float, model: Model, chances: Vector) -> Goal:
    """On the model's own scale. A measurement is worth less in proportion to its chance of giving no result."""
    scaled = model.mixture.sites.warp.apply(np.array([target])).item() if model.mixture else target
    goal = _Discounted(value=scaled)
    goal._chances = chances
    return goal


def merits(mean: Vector, sd: Vector, target: float | None) -> Vector:
    """The best alternative is the one with the highest of these."""
    return mean if target is None else -((mean - target) ** 2 + sd**2)
