"""The knowledge gradient when every measurement is also a reward (Powell 2010, "On-line learning")."""

import math
from typing import Literal

from optlearn.beliefs.independent import IndependentState, change_sd
from optlearn.beliefs.state import State
from optlearn.compiler.arrays import Vector
from optlearn.compiler.kernels import inlined, kernel
from optlearn.compiler.lanes import load, maximum, positions, store, where
from optlearn.errors import InputError
from optlearn.numerics.elementary import exp
from optlearn.numerics.normal import scaled_loss
from optlearn.numerics.scans import groups, max_except
from optlearn.policies.base import Policy
from optlearn.policies.chooser import Chooser, pick
from optlearn.policies.kg_star import Averages, averaging, refresh_averages


class OnlineKg(Policy):
    """Measure the largest μ + weight × KG, where the weight is the discounted number of rewards that can
    still profit from what is learnt: γ + ... + γ^R with R left after this one, or γ/(1 − γ)."""

    kind = "online_kg"
    title = "Online KG"
    effort = 5.0
    horizon: Literal["finite", "infinite"] = "finite"
    """Whether the rewards end with the budget, or go on for ever at the problem's discount."""

    def check(self, state: State) -> None:
        if state.discount == 1 and (self.horizon == "infinite" or state.budget == math.inf):
            raise InputError(
                "an endless horizon needs a discount below 1; else give the measurements that remain", "horizon"
            )

    def chooser(self, state: State) -> Chooser:
        choose = _choose_independent if isinstance(state, IndependentState) else _choose
        return averaging(_Online, state, choose, endless=self.horizon == "infinite")

    def seconds_per_decision(self, state: State) -> float:
        return super().seconds_per_decision(state) + 5 * state.gradient_seconds


class OnlineKgStar(OnlineKg):
    """Online KG with the best average value of KG(*) in place of the knowledge gradient."""

    kind = "online_kg_star"
    title = "Online KG(*)"
    effort = 100.0

    def chooser(self, state: State) -> Chooser:
        return averaging(_Online, state, _choose_by_averages, endless=self.horizon == "infinite")


class _Online(Averages):
    endless: int


@inlined
def _weight(self: _Online, state: State) -> float:
    left, discount = float(max(state.horizon - state.step - 1, 0)), state.discount
    if discount == 1:
        return left
    return discount * (1.0 if self.endless else -math.expm1(left * math.log(discount))) / (1 - discount)


@inlined
def _pick_with_bonus(self: _Online, state: State, log_values: Vector) -> int:
    weight = _weight(self, state)
    for start in groups(len(self.score)):
        store(self.score, start, load(state.mean, start, 0.0) + weight * exp(load(log_values, start, 0.0)))
    return pick(self.score, state)


@kernel
def _choose(self: _Online, state: State) -> int:
    state.gradients(state, self.log_average)
    return _pick_with_bonus(self, state, self.log_average)


@kernel
def _choose_by_averages(self: _Online, state: State) -> int:
    refresh_averages(self, state)
    return _pick_with_bonus(self, state, self.log_average)


@kernel
def _choose_independent(self: _Online, state: State) -> int:
    lead, runner_up, weight = state.mean[state.best], max_except(state.mean, state.best), _weight(self, state)
    for start in groups(len(self.score)):
        mean = load(state.mean, start, 0.0)
        sd = change_sd(load(state.variance, start, 1.0), load(state.noise_variance, start, 1.0))
        gap = lead - where(positions(start) == state.best, runner_up, mean)
        store(self.score, start, mean + weight * sd * scaled_loss(maximum(gap / sd, 0.0), 0.0))
    return pick(self.score, state)
