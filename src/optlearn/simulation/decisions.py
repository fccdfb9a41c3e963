"""One decision at a time, on a belief of the library, by the simulator's own kernels."""

import math
import secrets
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from optlearn.beliefs.base import Belief, checked
from optlearn.compiler.arrays import Vector
from optlearn.compiler.kernels import kernel
from optlearn.errors import InputError
from optlearn.policies import POLICIES
from optlearn.policies.base import Policy
from optlearn.policies.budget import new_budget
from optlearn.policies.chooser import Chooser, begin, decide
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
    values = np.empty(len(checked(belief)))
    belief._resumed().offers.gradients(values)
    return values if log else np.exp(values)


class _Decision(Spec):
    policy: Annotated[Policy, POLICIES]
    remaining: Count | None
    discount: Annotated[float, Field(gt=0, le=1)]
    seed: Seed | None


def next_measurement(
    belief: Belief,
    policy: Mapping[str, Any] | Policy | str = "kg",
    *,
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
    remaining : int, optional
        The measurements left, this one included, for policies that look ahead. By default there is no end.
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
    """
    given = _Decision.parse({"policy": policy, "remaining": remaining, "discount": discount, "seed": seed})
    situation = _situation(checked(belief), given)
    first_stage = situation.belief.opening.first_stage
    try:
        require_single_decision(given.policy)
        if len(first_stage):
            return int(first_stage[0])
        require_fit(given.policy, situation)
    except InputError as error:
        raise error.within("policy") from None
    chooser = given.policy.prepare(situation)
    chooser.random.seed = secrets.randbits(63) if given.seed is None else given.seed
    chooser.random.replication = situation.history.step
    with explained(chooser):
        return _first_decision(chooser)


def _situation(belief: Belief, given: _Decision) -> Situation:
    live = belief._resumed()
    history = belief._observations()
    total = math.inf if given.remaining is None else history.step + given.remaining
    budget = new_budget(np.ones(len(belief)), total, given.discount, spent=history.step)
    return Situation(live, history, budget, live.offers.choices)


@kernel
def _first_decision(chooser: Chooser) -> int:
    begin(chooser)
    return decide(chooser)
