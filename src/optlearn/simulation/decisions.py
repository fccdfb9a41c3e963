"""One decision at a time, on a belief of the library, by the simulator's own kernels."""

import math
import secrets
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from optlearn.beliefs.base import Belief, checked
from optlearn.beliefs.fantasies.base import Fantasy
from optlearn.beliefs.history import History, start
from optlearn.common import limits
from optlearn.common.errors import InputError
from optlearn.common.spec import Count, Seed, Spec
from optlearn.compiler.arrays import Indices, indices
from optlearn.compiler.kernels import kernel
from optlearn.goals.base import Best
from optlearn.numerics.streams import restart
from optlearn.policies import POLICIES
from optlearn.policies.base import Policy
from optlearn.policies.budget import Budget, new_budget
from optlearn.policies.chooser import STOP, Chooser, begin, decide
from optlearn.policies.context import PolicyContext
from optlearn.simulation.failures import explained
from optlearn.simulation.pairing import require_fit, require_single_decision


class _Decision(Spec):
    policy: Annotated[Policy, POLICIES]
    remaining: Count | None
    discount: Annotated[float, Field(gt=0, le=1)]
    seed: Seed | None


def next_measurement(
    belief: Belief,
    policy: Mapping[str, Any] | Policy | str = "kg",
    *,
    pending: Sequence[int] = (),
    remaining: int | None = None,
    discount: float = 1.0,
    seed: int | None = None,
) -> int:
    """The alternative that a policy would measure now.

    Parameters
    ----------
    belief : Belief
        What is known so far. Policies that count observations see those made through ``belief.update``.
    policy : str or mapping, default "kg"
        A policy's type, or its settings as in a study file. ``optlearn list policies`` shows them all.
        Those that follow a plan over a whole run, such as "successive_rejects", are refused.
    pending : list of int, optional
        Measurements that have been started, and whose results are not in yet. An alternative may recur.
        Policies see the variances that they will leave. With correlations, KG picks what adds most to their value.
    remaining : int, optional
        The measurements still to start, this one included, for policies that look ahead. By default there is no end.
    discount : float, default 1
        The factor by which each later reward counts less, for online policies.
    seed : int, optional
        Fixes the coin flips of a random policy. One seed serves a whole sequence of decisions.

    Returns
    -------
    int
        The index of the alternative.

    Examples
    --------
    >>> belief = ol.IndependentNormal(mean=[0, 0.2, -0.1], variance=[1, 1, 4], noise_variance=2)
    >>> ol.next_measurement(belief)
    2
    >>> ol.next_measurement(belief, {"type": "interval_estimation", "z": 0.1})
    1
    >>> ol.next_measurement(belief, pending=[2, 2])
    0
    """
    picks = next_batch(belief, 1, policy, pending=pending, remaining=remaining, discount=discount, seed=seed)
    return picks[0] if picks else int(np.argmax(belief.mean))  # nothing is left to learn


def next_batch(
    belief: Belief,
    size: int,
    policy: Mapping[str, Any] | Policy | str = "kg",
    *,
    pending: Sequence[int] = (),
    remaining: int | None = None,
    discount: float = 1.0,
    seed: int | None = None,
) -> list[int]:
    """`size` picks, each made with those before it pending; fewer if the policy finds no more worth making."""
    given = _Decision.parse({"policy": policy, "remaining": remaining, "discount": discount, "seed": seed})
    started = _checked_pending(checked(belief), pending)
    if given.policy.aim(Best()) != Best():
        belief = belief._for_any_goal()
    context = _context(belief, given, len(started), size)
    try:
        require_single_decision(given.policy)
        picks = belief._first_picks(context.belief.initial_design, started, size)
        if len(picks) == size:
            return picks
        require_fit(given.policy, context)
    except InputError as error:
        raise error.within("policy") from None

    fantasy, ahead = context.with_fantasy()
    chooser = given.policy.prepare(ahead)
    chooser.random.seed = secrets.randbits(63) if given.seed is None else given.seed
    chosen = indices(size - len(picks))
    with explained(chooser):
        count = _fill(
            chooser, fantasy, context.history, context.budget, np.array(started + picks, dtype=np.int64), chosen
        )
    return picks + chosen[:count].tolist()


def _checked_pending(belief: Belief, pending: object) -> list[int]:
    if isinstance(pending, str | Mapping) or not isinstance(pending, Iterable):
        raise InputError(f"should be a list of alternatives; got {pending!r:.60}", "pending")
    started = [belief._checked_alternative(x, "pending", place) for place, x in enumerate(pending)]
    if len(started) > limits.PARALLEL:
        raise InputError(f"is limited to {limits.PARALLEL:,} measurements", "pending")
    return started


def _context(belief: Belief, given: _Decision, pending: int, size: int) -> PolicyContext:
    mutable = belief._resumed()
    history = belief._observations(room=pending + size)
    total = math.inf if given.remaining is None else history.step + pending + given.remaining
    budget = new_budget(np.ones(len(belief)), total, given.discount, parallel=pending + size, spent=history.step)
    return PolicyContext(mutable, history, budget, mutable.capabilities.choices, belief._space())


@kernel
def _fill(
    chooser: Chooser, fantasy: Fantasy, history: History, budget: Budget, pending: Indices, chosen: Indices
) -> int:
    """Returns how many were chosen."""
    fantasy.catch_up()
    begin(chooser)
    for count in range(len(chosen)):
        for x in chosen[count - 1 : count] if count else pending:
            start(history, x)
            budget.spent += budget.cost[x]
            fantasy.expect(x)
        restart(chooser.random, history.step)
        chosen[count] = decide(chooser)
        if chosen[count] == STOP:
            return count
    return len(chosen)
