"""Everything that a policy may look at."""

from dataclasses import dataclass, field, replace
from typing import Self

from optlearn.beliefs.choices import Choices
from optlearn.beliefs.history import History
from optlearn.beliefs.live import LiveBelief
from optlearn.beliefs.offers import Offers
from optlearn.beliefs.pending.outlook import NO_OUTLOOK, Outlook
from optlearn.beliefs.pending.related import related_outlook
from optlearn.beliefs.pending.unrelated import unrelated_outlook
from optlearn.beliefs.space import Space
from optlearn.errors import InputError
from optlearn.goals.base import Best, Goal
from optlearn.policies.budget import Budget


@dataclass(frozen=True)
class Situation:
    belief: LiveBelief
    history: History
    budget: Budget
    choices: Choices
    space: Space
    goal: Goal = field(default_factory=Best)

    @property
    def size(self) -> int:
        """The number of alternatives."""
        return len(self.history.count)

    @property
    def offers(self) -> Offers:
        return self.belief.offers

    def looking_ahead(self) -> tuple[Outlook, Self]:
        """The situation as a policy should see it, and what keeps that view in step with the pending measurements."""
        most = self.budget.parallel
        if most == 1:
            return NO_OUTLOOK, self
        if covariances := self.offers.covariances:
            outlook, belief = related_outlook(self.belief, covariances, most)
        else:
            outlook, belief = unrelated_outlook(self.belief)
        return outlook, replace(self, belief=belief)

    def require_budget(self, needed: int, reason: str) -> None:
        horizon = self.budget.horizon
        if horizon < needed:
            raise InputError(f"a budget of {horizon} measurements is too small; it needs {needed}, {reason}")
