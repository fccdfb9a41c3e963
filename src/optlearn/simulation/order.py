"""Noticing where the order in which alternatives are listed would decide a result."""

from optlearn.beliefs.independent import Noninformative
from optlearn.beliefs.models import BeliefModel
from optlearn.policies.base import Policy
from optlearn.problems.base import Instance, Problem

_WARNING = "The order in which the alternatives are listed decides the result"


def order_warning(problem: Problem, policy: Policy) -> str | None:
    instance = problem.instances[0]
    if len(problem.instances) > 1 or _is_exchangeable(instance):  # a family's order is random already
        return None
    belief = policy.belief or problem.belief
    budget = min(problem.budget_of(instance), policy.stop.limit)
    misses_some = 0 < budget < problem.costs(instance).sum()
    if isinstance(belief, Noninformative) and misses_some and not belief.shuffle:
        return (
            f"{_WARNING}: the budget ends before each is measured once, and the last never are. "
            "Set `belief: {type: noninformative, shuffle: true}`"
        )

    if instance.binary:
        cause = "with successes and failures, ties are common"
    elif misses_some and instance.truths == "fixed" and _starts_level(belief, instance):
        cause = "they all start level, and the budget cannot measure each once"
    else:
        return None
    if problem.can_shuffle:
        return f"{_WARNING}: {cause}. Set `shuffle: true` on the problem"
    if policy.breaks_ties and policy.ties == "first":
        return f"{_WARNING}: {cause}. Set `ties: random` on the policies"
    return None


def _is_exchangeable(instance: Instance) -> bool:
    if instance.truths == "fixed":
        return instance.size == 1
    prior = instance.prior
    return prior is None or len(set(prior.mean)) == len(set(prior.variance)) == 1


def _starts_level(model: BeliefModel, instance: Instance) -> bool:
    """Whether the first choice is a tie of all with all."""
    belief = model.live(instance)
    has_guidance = len(belief.opening.first_stage) or belief.offers.covariances
    return not has_guidance and len(set(getattr(model, "mean", [0]))) == 1
