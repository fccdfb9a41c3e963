"""An ask/tell loop."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optlearn.beliefs.base import Belief, checked
from optlearn.beliefs.choices import Alternatives
from optlearn.errors import InputError
from optlearn.simulation.decisions import next_measurement


class Learner:
    """Keeps a belief while you make the measurements: `ask` what to measure, and `tell` the result.

    Parameters
    ----------
    belief : Belief
        What is known at the start.
    policy : str or mapping, default "kg"
        As for `next_measurement`.
    budget : int, optional
        The number of measurements that you plan. Policies that look ahead use it, and `ask` refuses to
        go past it.
    seed : int, optional
        Fixes the coin flips of a random policy.

    Attributes
    ----------
    belief : Belief
        The posterior, given all that has been told.
    best : int
        The alternative with the highest posterior mean.

    Examples
    --------
    >>> truth = [0.1, 0.9, 0.4]
    >>> rng = np.random.default_rng(1)
    >>> learner = ol.Learner(ol.IndependentNormal([0, 0, 0], variance=1, noise_variance=0.04))
    >>> for _ in range(12):
    ...     x = learner.ask()
    ...     learner.tell(x, rng.normal(truth[x], 0.2))
    >>> learner.best
    1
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
        self._policy = policy
        self._remaining = budget
        self._seed = seed

    def ask(self) -> int:
        """The index of the alternative to measure next."""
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
        if not isinstance(self.belief._live().offers.choices, Alternatives):
            raise InputError("on a graph the final choice is a path; use belief.best_path()")
        known = np.isfinite(self.belief.variance) | (self.belief._observations().count > 0)
        return int(np.where(known, self.belief.mean, -np.inf).argmax())
