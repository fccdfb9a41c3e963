"""When to stop (Frazier 2009, chapter 3).

A rule watches a statistic and stops once it is at or below a threshold. Given several thresholds,
one run passes through all the stops in turn, so a whole sweep costs no more than its last point.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from optlearn.beliefs.offers import Need
from optlearn.beliefs.posterior import Posterior
from optlearn.compiler.arrays import Vector
from optlearn.compiler.kernels import kernel
from optlearn.compiler.layout import ReadOnly
from optlearn.compiler.structs import Struct
from optlearn.policies.budget import SLACK, Budget
from optlearn.policies.situation import Situation
from optlearn.spec import NonNegative, Spec


class Rule(Struct):
    posterior: ReadOnly[Posterior]
    budget: ReadOnly[Budget]
    thresholds: Vector
    """In decreasing order."""
    statistic: Callable[[], float]
    adaptive: bool = True
    """Whether the statistic comes from the belief. It then counts only once the first stage is over."""

    def __init__(self, situation: Situation, statistic: Callable[..., float], **fields: Any) -> None:
        super().__init__(posterior=situation.belief.posterior, budget=situation.budget, statistic=statistic, **fields)


class StoppingRule(Spec):
    def rule(self, situation: Situation, points: int) -> Rule:
        """`points` is the length of the curve, for rules that have no sweep of their own."""
        raise NotImplementedError

    @property
    def limit(self) -> float:
        """The most that the rule lets a policy spend."""
        return math.inf

    def needs(self) -> list[Need]:
        """What the belief must offer."""
        return []

    def seconds_per_step(self, situation: Situation) -> float:
        """Roughly, for sizing jobs."""
        return 5e-8 * situation.size + 10 * situation.belief.timing.gradient

    def sweep(self) -> list[float]:
        """The values of the rule's parameter, one for each point of the curve."""
        return []


class FixedBudget(StoppingRule):
    """Spend the whole budget, or a fixed part of it."""

    kind = "fixed"
    spend: NonNegative | None = None
    """The most that this policy may spend. Policies that plan ahead still plan for the problem's budget."""

    @property
    def limit(self) -> float:
        return math.inf if self.spend is None else self.spend

    def rule(self, situation: Situation, points: int) -> Rule:
        budget = situation.budget
        total = min(budget.total, self.limit)
        levels = np.linspace(total, 0, points)[::-1]  # a single point is then the total
        counts_measurements = (budget.cost == 1).all() and not budget.switches
        levels = levels.round() if counts_measurements else levels / SLACK
        return Rule(situation, _minus_spent, thresholds=-levels, adaptive=False)

    def seconds_per_step(self, situation: Situation) -> float:
        return 0.0


@kernel
def _minus_spent(self: Rule) -> float:
    return -self.budget.spent
