"""One decision at a time, on a belief of the library, by the simulator's own kernels."""

import math
import secrets
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from optlearn import limits
from optlearn.beliefs.base import Belief, checked
from optlearn.beliefs.history import History, start
from optlearn.beliefs.pending.outlook import Outlook
from optlearn.compiler.arrays import Indices, Vector, indices
from optlearn.compiler.kernels import kernel
from optlearn.errors import InputError
from optlearn.goals.base import Best, Goal
from optlearn.numerics.streams import restart
from optlearn.policies import POLICIES
from optlearn.policies.base import Policy
from optlearn.policies.budget import Budget, new_budget
from optlearn.policies.chooser import STOP, Chooser, begin, decide
from optlearn.policies.situation import Situation
from optlearn.simulation.failures import explained
from optlearn.simulation.pairing import require_fit, require_single_decision
from optlearn.spec import Count, Seed, Spec


def knowledge_gradient(belief: Belief, log: bool = False) -> Vector:
    """How much one more observation of each alternative is expected to improve the final choice.

    Parameters
    ----------
    belief : Belief
        Any of the beliefs, such as `IndependentNormal`.
    log : bool, default False
        Return natural logarithms. They stay accurate far below the smallest float, and are ``-inf`` only
        where a measurement is worth exactly nothing.

    Returns
    -------
    ndarray
        E[max μ′] − max μ for each alternative, where μ′ is the posterior mean after measuring it. It is
        exact, and ``inf`` for an alternative about which nothing is known.

    Notes
    -----
    For independent normal beliefs it is σ̃ f(−Δ/σ̃), where σ̃ = σ²/√(σ² + noise), Δ is the distance from the
    best other mean, and f(z) = z Φ(z) + φ(z) (Frazier 2009, eq. 2.19). With correlations it is his eq. 4.14.

    Examples
    --------
    >>> belief = ol.IndependentNormal(mean=[0, 0.2, -0.1], variance=[1, 1, 4], noise_variance=2)
    >>> ol.knowledge_gradient(belief).round(3)
    array([0.144, 0.144, 0.512])
    """
    values = log_gradients(checked(belief), Best())
    return values if log else np.exp(values)


def log_gradients(belief: Belief, goal: Goal) -> Vector:
    values = np.empty(len(belief))
    goal.gradients(belief._resumed())(values)
    return values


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
    situation = _situation(belief, given, len(started), size)
    try:
        require_single_decision(given.policy)
        picks = belief._first_picks(situation.belief.opening, started, size)
        if len(picks) == size:
            return picks
        require_fit(given.policy, situation)
    except InputError as error:
        raise error.within("policy") from None

    outlook, ahead = situation.looking_ahead()
    chooser = given.policy.prepare(ahead)
    chooser.random.seed = secrets.randbits(63) if given.seed is None else given.seed
    chosen = indices(size - len(picks))
    with explained(chooser):
        count = _fill(
            chooser, outlook, situation.history, situation.budget, np.array(started + picks, dtype=np.int64), chosen
        )
    return picks + chosen[:count].tolist()


def _checked_pending(belief: Belief, pending: object) -> list[int]:
    if isinstance(pending, str | Mapping) or not isinstance(pending, Iterable):
        raise InputError(f"should be a list of alternatives; got {pending!r:.60}", "pending")
    started = [belief._checked_alternative(x, "pending", place) for place, x in enumerate(pending)]
    if len(started) > limits.PARALLEL:
        raise InputError(f"is limited to {limits.PARALLEL:,} measurements", "pending")
    return started


def _situation(belief: Belief, given: _Decision, pending: int, size: int) -> Situation:
    live = belief._resumed()
    history = belief._observations(room=pending + size)
    total = math.inf if given.remaining is None else history.step + pending + given.remaining
    budget = new_budget(np.ones(len(belief)), total, given.discount, parallel=pending + size, spent=history.step)
    return Situation(live, history, budget, live.offers.choices, belief._space())


@kernel
def _fill(
    chooser: Chooser, outlook: Outlook, history: History, budget: Budget, pending: Indices, chosen: Indices
) -> int:
    """Returns how many were chosen."""
    outlook.catch_up()
    begin(chooser)
    for count in range(len(chosen)):
        for x in chosen[count - 1 : count] if count else pending:
            start(history, x)
            budget.spent += budget.cost[x]
            outlook.expect(x)
        restart(chooser.random, history.step)
        chosen[count] = decide(chooser)
        if chosen[count] == STOP:
            return count
    return len(chosen)
