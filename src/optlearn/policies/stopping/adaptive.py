"""Rules that stop once more measurements no longer look worthwhile."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from optlearn.beliefs.independent import IndependentState
from optlearn.beliefs.joint import JointState
from optlearn.beliefs.state import State
from optlearn.compiler.arrays import Vector, zeros
from optlearn.compiler.kernels import kernel
from optlearn.errors import InputError
from optlearn.numerics.normal import log_improvement
from optlearn.numerics.student import log_student_improvement
from optlearn.policies.stopping.base import Rule, StoppingRule
from optlearn.spec import NonNegative, OneOrMany

Thresholds = Annotated[list[NonNegative], Field(max_length=1000), OneOrMany()]


class KgStop(StoppingRule):
    """Stop when no measurement is worth its price: when the largest knowledge gradient is at most
    C(n + 1) − C(n), where n measurements cost C(n) = cost × n^power (Frazier 2009, section 3.3). With
    prices per alternative, n is the amount spent."""

    kind = "kg"
    cost: Thresholds
    """In the units of the values. A list sweeps a curve, and the summary is for the smallest."""
    power: Annotated[float, Field(ge=1, le=10)] = 1.0
    """1 for a linear cost, more for a convex one."""

    def sweep(self) -> list[float]:
        return sorted(set(self.cost), reverse=True)

    def rule(self, state: State, points: int) -> Rule:
        with np.errstate(divide="ignore"):
            thresholds = np.log(self.sweep())
        return _Worth(
            thresholds=thresholds,
            adaptive=True,
            statistic=_log_worth,
            power=self.power,
            log_gradient=zeros(len(state.mean)),
        )


class _Worth(Rule):
    power: float
    log_gradient: Vector


@kernel
def _log_worth(rule: _Worth, state: State) -> float:
    state.gradients(state, rule.log_gradient)
    top = -math.inf
    for x in range(len(state.mean)):
        price = state.cost[x]
        if rule.power != 1:
            price = (state.spent + price) ** rule.power - state.spent**rule.power
        top = max(top, rule.log_gradient[x] - math.log(price))
    return top


class BonferroniStop(StoppingRule):
    """Stop when Σ E max(θ − θ of the leader, 0) over the other alternatives, Bonferroni's upper bound on
    the posterior expected opportunity cost, is at most `bound` (EOC Bonf in Frazier 2009, chapter 3).
    With unknown variances each difference has Welch's degrees of freedom."""

    kind = "bonferroni"
    bound: Thresholds
    """A list sweeps a curve, and the summary is for the smallest."""

    def sweep(self) -> list[float]:
        return sorted(set(self.bound), reverse=True)

    def check(self, state: State) -> None:
        if not (isinstance(state, IndependentState | JointState) or len(state.freedom)):
            raise InputError("the Bonferroni rule needs a normal or normal-gamma belief about the alternatives")

    def rule(self, state: State, points: int) -> Rule:
        statistic = _joint_bound if isinstance(state, JointState) else _independent_bound
        return Rule(thresholds=np.array(self.sweep()), adaptive=True, statistic=statistic)


@kernel
def _independent_bound(rule: Rule, state: State) -> float:
    bound, best = 0.0, state.best
    for x in range(len(state.mean)):
        own, lead, gap = state.variance[x], state.variance[best], state.mean[best] - state.mean[x]
        if x == best or own + lead == 0:
            continue
        if len(state.freedom):
            share = own / (own + lead)
            welch = 1 / (share**2 / state.freedom[x] + (1 - share) ** 2 / state.freedom[best])
            bound += math.exp(log_student_improvement(gap, math.sqrt(own + lead), welch))
        else:
            bound += math.exp(log_improvement(gap, math.sqrt(own + lead)))
    return bound


@kernel
def _joint_bound(rule: Rule, state: JointState) -> float:
    bound, best, row = 0.0, state.best, state.row(state, state.best)
    for x in range(len(state.mean)):
        variance = state.variance[x] + state.variance[best] - 2 * row[x]
        if x != best and variance > 0:
            bound += math.exp(log_improvement(state.mean[best] - state.mean[x], math.sqrt(variance)))
    return bound
