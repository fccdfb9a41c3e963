"""The one place that refuses a policy on a belief, or a belief on a problem, that it does not suit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from optlearn.common.errors import InputError
from optlearn.goals.base import Best
from optlearn.goals.estimating import Entropy
from optlearn.goals.picking import RiskAverse, Target
from optlearn.policies.base import Policy, Procedure
from optlearn.policies.context import PolicyContext
from optlearn.policies.stopping.adaptive import BonferroniStop
from optlearn.policies.stopping.base import FixedBudget
from optlearn.simulation.order import order_warning

if TYPE_CHECKING:  # a single decision need not load the problems
    from optlearn.problems.base import Problem

SHORTER_FIRST_STAGE = "Raise the budget, or shorten that stage, as in `belief: {type: normal_gamma, first_stage: 3}`"


def require_fit(policy: Policy, context: PolicyContext) -> None:
    """Raise InputError unless the policy and its stopping rule can work in this context."""
    capabilities = context.capabilities
    for need in (*policy.needs(), *policy.stop.needs()):
        if not need.is_met(capabilities):
            raise InputError(need.refusal, *need.entry)
    policy.check(context)


def require_whole_run(problem: Problem, policy: Policy, context: PolicyContext) -> None:
    """Raise InputError for what is wrong only in a simulation."""
    plays_every_round = not problem.is_priced and policy.stop == FixedBudget() and not isinstance(policy, Procedure)
    if problem.objective == "online" and not plays_every_round:
        raise InputError(
            "regret is comparable only if every policy plays every round, so an online problem takes no "
            "prices, no `stop` and no policy that ends by itself"
        )
    _require_a_fair_goal(problem, policy)
    initial_design = context.belief.initial_design
    if initial_design.essential:
        context.require_budget(len(initial_design.first_stage), f"for the belief's first stage. {SHORTER_FIRST_STAGE}")


def _require_a_fair_goal(problem: Problem, policy: Policy) -> None:
    goal = problem.goal
    if problem.rescales and any(isinstance(one, Target) for one in (goal, policy.aim(goal))):
        raise InputError("a target is in the values' own units, so the problem takes no `minimize` or `normalize`")
    if goal == Best():
        return
    if not policy.suits(goal) or isinstance(policy.stop, BonferroniStop):
        cause = "kg_per_visit, the Bonferroni rule and a `recommend` of your own are about the highest value"
        raise InputError(f"{cause}, and this problem's goal is {goal.kind}")
    if isinstance(goal, RiskAverse) and policy.belief not in (None, problem.belief):
        raise InputError("this goal's loss rests on the belief's own SDs, so all policies must share one", "belief")
    if isinstance(goal, Entropy) and (policy.measures or problem.instances[0].final != "alternative"):
        raise InputError("entropy is about what is measured, so it takes neither `measures` nor separate choices")


def warnings_for(problem: Problem, policy: Policy) -> list[str]:
    """What is allowed, but may not be what the user meant."""
    problem = problem.measured_by(policy.measures)
    notes = [note.removeprefix("Warning: ") for note in problem.notes]
    warnings = (_ignored_structure(problem, policy), order_warning(problem, policy))
    return notes + [f"{warning}." for warning in warnings if warning]


def _ignored_structure(problem: Problem, policy: Policy) -> str | None:
    """A warning, if the problem's belief ignores what the user said of the alternatives.

    A policy that names a belief of its own, or looks at the alternatives itself, is taken to mean it.
    """
    ignored = [key for key in problem.structure if key not in problem.belief.uses]
    if not ignored or policy.belief or policy.reads_the_space():
        return None
    return (
        f"The belief {problem.belief.kind} ignores the {' and '.join(ignored)}, so they do not help any policy; "
        "add `belief: auto` to the problem to learn from them"
    )


def require_single_decision(policy: Policy) -> None:
    """Raise InputError for what has a meaning only over a whole run."""
    if isinstance(policy, Procedure):
        raise InputError(f"{policy.kind} follows a plan over a whole run; use a Learner, select or simulate")
    require_none_of(policy, "tune", "belief", "stop", "measures")


def require_none_of(policy: Policy, *keys: str) -> None:
    for key in keys:
        if key in policy.model_fields_set:
            raise InputError("has a meaning only in a simulation", key)
