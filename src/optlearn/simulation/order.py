"""Noticing where the order in which alternatives are listed would decide a result."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from optlearn.beliefs.independent.normal import Noninformative
from optlearn.beliefs.models import BeliefModel
from optlearn.policies.base import Policy

if TYPE_CHECKING:  # a single decision need not load the problems
    from optlearn.problems.base import Instance, Problem

_WARNING = "The order in which the alternatives are listed decides the result"
_MANY_TURNS = 10  # measurements of each, beside which one more matters little


def order_warning(problem: Problem, policy: Policy) -> str | None:
    instance = problem.instances[0]
    if len(problem.instances) > 1 or _is_exchangeable(instance):  # a family's order is random already
        return None
    belief = policy.belief or problem.belief
    budget = min(problem.budget_of(instance), policy.stop.limit)
    turns = budget / problem.costs(instance).sum()
    if isinstance(belief, Noninformative) and 0 < turns < 1:
        cause = "the budget ends before each is measured once, and the last never are"
        return None if belief.shuffle else f"{_WARNING}: {cause}. Set `belief: {{type: noninformative, shuffle: true}}`"

    ties_by_order = policy.breaks_ties and policy.ties == "first"
    is_fixed = instance.truths == "fixed"
    favours_the_first = policy.takes_turns and (not policy.breaks_ties or (ties_by_order and is_fixed))
    if favours_the_first and turns < _MANY_TURNS and not math.isclose(turns, round(turns)):
        cause = f"under {policy.kind} the first get one more measurement than the last"
        remedy = "Give it a budget that measures all equally often"
    elif instance.binary:
        cause = "with successes and failures, ties are common"
        remedy = None
    elif is_fixed and ties_by_order and turns > 0 and not policy.takes_turns and _starts_level(belief, instance):
        cause = "they all start level, so the first are tried first"
        remedy = None
    else:
        return None
    if problem.can_shuffle:
        remedy = "Set `shuffle: true` on the problem"
    elif ties_by_order:
        remedy = "Set `ties: random` on the policies"
    return remedy and f"{_WARNING}: {cause}. {remedy}"


def _is_exchangeable(instance: Instance) -> bool:
    if instance.truths == "fixed":
        return instance.size == 1
    prior = instance.prior
    return prior is None or all(len(set(values)) == 1 for values in (prior.mean, prior.variance, prior.noise_variance))


def _starts_level(model: BeliefModel, instance: Instance) -> bool:
    """Whether the first choice is a tie of all with all."""
    belief = model.mutable(instance)
    has_guidance = len(belief.initial_design.first_stage) or belief.capabilities.covariances
    return not has_guidance and len(set(getattr(model, "mean", [0]))) == 1
