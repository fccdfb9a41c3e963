"""When to stop (Frazier 2009, chapter 3).

A rule watches a statistic and stops once it is at or below a threshold. Given several thresholds,
one run passes through all the stops in turn, so a whole sweep costs no more than its last point.
"""

import math
from collections.abc import Callable

import numpy as np

from optlearn.beliefs.state import SLACK, State
from optlearn.compiler.arrays import Vector
from optlearn.compiler.structs import Struct
from optlearn.spec import NonNegative, Spec


class Rule(Struct):
    thresholds: Vector
    """In decreasing order."""
    adaptive: int
    """If false, the statistic is minus the amount spent, and `statistic` is not called."""
    statistic: Callable[["Rule", State], float]


class StoppingRule(Spec):
    def rule(self, state: State, points: int) -> Rule:
        """`points` is the length of the curve, for rules that have no sweep of their own."""
        raise NotImplementedError

    def check(self, state: State) -> None:
        """Raise InputError if the rule is not defined for this belief."""

    def seconds_per_step(self, state: State) -> float:
        """Roughly, for sizing jobs."""
        return (5e-8 * len(state.mean) + 10 * state.gradient_seconds) * bool(self.sweep())

    def sweep(self) -> list[float]:
        """The values of the rule's parameter, one for each point of the curve."""
        return []


class FixedBudget(StoppingRule):
    """Spend the whole budget, or a fixed part of it."""

    kind = "fixed"
    spend: NonNegative | None = None
    """A smaller budget for this policy. Policies that plan ahead still plan for the problem's."""

    def rule(self, state: State, points: int) -> Rule:
        levels = np.linspace(min(state.budget, math.inf if self.spend is None else self.spend), 0, points)[::-1]
        return Rule(thresholds=-(levels.round() if (state.cost == 1).all() else levels / SLACK))
