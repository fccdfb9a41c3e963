"""An ask/tell loop."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optlearn.beliefs.base import Belief, checked
from optlearn.beliefs.graph import GraphNormal
from optlearn.errors import InputError
from optlearn.simulation.library import next_measurement


class Learner:
    """Keeps a belief while you make the measurements: `ask` what to measure, and `tell` the result.

    `budget` is the number of measurements that you plan, for policies that look ahead. `seed` fixes
    the coin flips of a random policy.
    """

    def __init__(
        self,
        belief: Belief,
        policy: Mapping[str, Any] | str = "kg",
        *,
        budget: int | None = None,
        seed: int | None = None,
    ) -> None:
        self.belief = checked(belief)
        self._policy, self._remaining, self._seed = policy, budget, seed

    def ask(self) -> int:
        if self._remaining is not None and self._remaining <= 0:
            raise InputError("the budget is spent")
        return next_measurement(self.belief, self._policy, remaining=self._remaining, seed=self._seed)

    def tell(self, alternative: int, observation: float) -> None:
        """Any alternative may be told, asked for or not."""
        self.belief = self.belief.update(alternative, observation)
        if self._remaining is not None:
            self._remaining -= 1

    @property
    def best(self) -> int:
        """The alternative with the highest posterior mean, among those about which anything is known."""
        if isinstance(self.belief, GraphNormal):
            raise InputError("on a graph the final choice is a path; use belief.best_path()")
        known = np.isfinite(self.belief.variance) | (self.belief._current().count > 0)
        return int(np.where(known, self.belief.mean, -np.inf).argmax())
