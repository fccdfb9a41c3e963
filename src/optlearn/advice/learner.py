"""An ask/tell loop."""

from collections.abc import Mapping
from typing import Annotated, Any, overload

import numpy as np
from pydantic import Field

from optlearn.beliefs.base import Belief, checked
from optlearn.beliefs.choices import Alternatives
from optlearn.beliefs.models import Setting
from optlearn.common import limits
from optlearn.common.errors import InputError
from optlearn.common.spec import Spec
from optlearn.goals.base import Best
from optlearn.policies import POLICIES
from optlearn.simulation.decisions import next_batch, next_measurement


class _Batch(Spec):
    n: Annotated[int, Field(ge=1, le=limits.PARALLEL)]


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
    pending : list of int
        Asked for in a batch, and not yet told.
    best : int
        The alternative with the highest posterior mean; or the row of the belief's `choices`; or the best for the
        policy's `goal`.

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

    _pending: tuple[int, ...] = ()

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

    @overload
    def ask(self) -> int: ...

    @overload
    def ask(self, n: int) -> list[int]: ...

    def ask(self, n: int | None = None) -> int | list[int]:
        """What to measure next, in view of anything that is pending.

        Parameters
        ----------
        n : int, optional
            Ask for a batch, to be started before any of its results is seen. Its members count as pending until
            they are told. Without `n`, one index comes back, and nothing is noted.

        Returns
        -------
        int or list of int
            A batch may name an alternative more than once. KG's is shorter than `n` if more would teach nothing.

        Examples
        --------
        >>> learner = ol.Learner(ol.IndependentNormal([0, 0, 0], variance=1, noise_variance=0.1))
        >>> sorted(learner.ask(3))
        [0, 1, 2]
        >>> learner.tell(1, 0.7)
        >>> sorted(learner.pending)
        [0, 2]
        """
        wanted = 1 if n is None else _Batch.parse({"n": n}).n
        left = None if self._remaining is None else self._remaining - len(self._pending)
        if left is not None and left < wanted:
            raise InputError(f"the budget has only {left} left" if left > 0 else "the budget is spent")
        if n is None:
            return next_measurement(self.belief, self._policy, pending=self._pending, remaining=left, seed=self._seed)
        batch = next_batch(self.belief, wanted, self._policy, pending=self._pending, remaining=left, seed=self._seed)
        self._pending += tuple(batch)
        return batch

    def tell(self, alternative: int, observation: float) -> None:
        """Take in a result. Any alternative may be told, in any order, asked for or not."""
        self.belief = self.belief.update(alternative, observation)
        if alternative in self._pending:
            first = self._pending.index(alternative)
            self._pending = self._pending[:first] + self._pending[first + 1 :]
        if self._remaining is not None:
            self._remaining -= 1

    @property
    def pending(self) -> list[int]:
        """What `ask` has handed out in batches, and has not been told."""
        return list(self._pending)

    @property
    def best(self) -> int:
        """The highest posterior mean among those about which anything is known, unless the policy has another goal."""
        goal = POLICIES.parse(self._policy).aim(Best())
        mutable = (self.belief if goal == Best() else self.belief._for_any_goal())._resumed()
        if not goal.picks_one:
            raise InputError(f"the goal {goal.kind} ends with no choice; use belief.mean")
        if not (mutable.capabilities.stakes or isinstance(mutable.capabilities.choices, Alternatives)):
            raise InputError("on a graph the final choice is a path; use belief.best_path()")
        if mutable.capabilities.stakes or goal != Best():
            choices = goal.choices(mutable, self.belief._observations(), Setting(size=len(self.belief)))
            return choices.favourite(mutable.posterior)
        known = np.isfinite(self.belief.variance) | (self.belief._observations().count > 0)
        return int(np.where(known, self.belief.mean, -np.inf).argmax())
