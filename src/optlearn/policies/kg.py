"""The knowledge-gradient policy: measure where one observation adds most to the best posterior mean."""

import math
from typing import Annotated

from optlearn.beliefs.offers import Gradients, Need
from optlearn.compiler.kernels import kernel
from optlearn.errors import InputError
from optlearn.goals import GOALS
from optlearn.goals.base import Best, Goal
from optlearn.policies.base import AnyChoicePolicy, Policy
from optlearn.policies.budget import can_pay
from optlearn.policies.chooser import Chooser, pick, pick_informative
from optlearn.policies.kg_independent import independent_chooser, round_chooser
from optlearn.policies.kg_joint import joint_chooser
from optlearn.policies.kg_student import student_chooser
from optlearn.policies.situation import Situation
from optlearn.spec import Count

_SHORTLIST = Need(
    lambda offers: offers.covariances is not None, "applies only to correlated and linear beliefs", ("shortlist",)
)


class _ForAGoal(AnyChoicePolicy):
    goal: Annotated[Goal, GOALS] | None = None
    """What to measure for; by default the problem's goal, by which the run is scored in any case."""

    def aim(self, goal: Goal) -> Goal:
        return self.goal or goal

    def _gradients(self, situation: Situation) -> Gradients:
        return self.aim(situation.goal).gradients(situation.belief)

    def _seconds_for_all(self, situation: Situation) -> float:
        return 10 * situation.belief.timing.gradient + 4e-8 * situation.size

    def tunable(self) -> list[str]:
        return [name for name in super().tunable() if name != "goal"]


class KnowledgeGradient(_ForAGoal):
    """The knowledge gradient: measure where one more result is expected to raise the best estimate most. With unknown
    variance it is also called LL1.

    The gain is E[max μ′] − max μ. For independent normal beliefs that is σ̃ f(−|μ − best other μ|/σ̃).

    In a round of parallel measurements, none is spent on a value that will be known exactly. Among unrelated
    alternatives, each pending result is taken to equal its mean, which leaves a smaller variance, and the formula for
    normal beliefs is used whatever the belief. With correlations, each pick adds most to the round's joint value."""

    kind = "kg"
    title = "KG"
    effort = 0.7
    shortlist: Count | None = None
    """For correlated and linear beliefs with very many alternatives: consider measuring only the leader and
    the best of each of this many posterior draws. By default all are considered."""

    def needs(self) -> list[Need]:
        return [_SHORTLIST] if self.shortlist else []

    def check(self, situation: Situation) -> None:
        if not isinstance(self.aim(situation.goal), Best):
            if self.shortlist:
                raise InputError("applies only to the goal `best`", "shortlist")
            self._gradients(situation)

    def chooser(self, situation: Situation) -> Chooser:
        offers = situation.offers
        if not isinstance(self.aim(situation.goal), Best):
            return _Exhaustive(situation, _choose_exhaustively, gradients=self._gradients(situation))
        if situation.budget.parallel > 1 and (offers.independent_normal or offers.student or offers.beta):
            return round_chooser(situation)
        if offers.independent_normal:
            return independent_chooser(situation)
        if offers.covariances and (self.shortlist or not offers.screening):
            return joint_chooser(situation, offers.covariances, self.shortlist or 0)
        if offers.student:
            return student_chooser(situation, offers.student)
        return _Exhaustive(situation, _choose_exhaustively, gradients=offers.gradients)

    def seconds_per_decision(self, situation: Situation) -> float:
        if not isinstance(self.aim(situation.goal), Best):
            return self._seconds_for_all(situation)
        share = min(10 * self.shortlist / situation.size, 1) if self.shortlist else 1
        return super().seconds_per_decision(situation) + situation.belief.timing.gradient * share


class KgPerCost(_ForAGoal):
    """Among the alternatives that the budget still allows, measure the largest knowledge gradient per
    unit of cost. The cost includes any switch."""

    kind = "kg_per_cost"
    title = "KG per cost"

    def check(self, situation: Situation) -> None:
        self._gradients(situation)

    def chooser(self, situation: Situation) -> Chooser:
        return _Exhaustive(situation, _choose_per_cost, gradients=self._gradients(situation))

    def seconds_per_decision(self, situation: Situation) -> float:
        return 4e-8 + self._seconds_for_all(situation)


class HybridKg(Policy):
    """KG that decides from the means and variances alone, while the belief may still update with
    correlations (Powell and Frazier's tutorial, section 9.3)."""

    kind = "hybrid_kg"
    title = "Hybrid KG"
    effort = 4.0

    def chooser(self, situation: Situation) -> Chooser:
        return independent_chooser(situation)


class _Exhaustive(Chooser):
    gradients: Gradients


@kernel
def _choose_exhaustively(self: _Exhaustive) -> int:
    self.gradients(self.score)
    return pick_informative(self)


@kernel
def _choose_per_cost(self: _Exhaustive) -> int:
    self.gradients(self.score)
    for x in range(len(self.score)):
        worth = max(self.score[x] - math.log(self.budget.cost[x]), -1e308)  # worthless still beats unaffordable
        self.score[x] = worth if can_pay(self.budget, self.budget.cost[x]) else -math.inf
    return pick(self, self.score)
