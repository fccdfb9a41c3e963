"""Everything that a policy may look at."""

from dataclasses import dataclass

from optlearn.beliefs.choices import Choices
from optlearn.beliefs.history import History
from optlearn.beliefs.live import LiveBelief
from optlearn.beliefs.offers import Offers
from optlearn.errors import InputError
from optlearn.policies.budget import Budget


@dataclass(frozen=True)
class Situation:
    belief: LiveBelief
    history: History
    budget: Budget
    choices: Choices

    @property
    def size(self) -> int:
        """The number of alternatives."""
        return len(self.history.count)

    @property
    def offers(self) -> Offers:
        return self.belief.offers

    def require_budget(self, needed: int, reason: str) -> None:
        horizon = self.budget.horizon
        if horizon < needed:
            raise InputError(f"a budget of {horizon} measurements is too small; it needs {needed}, {reason}")
