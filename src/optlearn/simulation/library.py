"""The functions that a Python user calls."""

import math
import secrets
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from optlearn import limits
from optlearn.beliefs.base import Belief, checked
from optlearn.beliefs.graph import GraphNormal
from optlearn.compiler.arrays import Vector
from optlearn.errors import InputError
from optlearn.policies import POLICIES
from optlearn.policies.base import Policy
from optlearn.problems import PROBLEMS
from optlearn.problems.base import Problem
from optlearn.simulation import tuning
from optlearn.simulation.experiment import Experiment
from optlearn.spec import Count, Seed, Spec

if TYPE_CHECKING:
    import pandas as pd


def knowledge_gradient(belief: Belief, log: bool = False) -> Vector:
    """For each alternative, how much one more observation is expected to raise the best posterior mean.

    With `log=True` the result is the natural logarithm, which stays accurate far below the smallest
    float and is −inf only where a measurement is worth exactly nothing.
    """
    state = checked(belief)._current()
    values = np.empty(len(belief))
    state.gradients(state, values)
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
    """The index of the alternative that a policy would measure now.

    `remaining` measurements (this one included) and `discount` matter only to policies that look
    ahead. `seed` fixes the coin flips of a random policy. Policies that count observations see those
    made through `belief.update`.
    """
    given = _Decision.parse({"policy": policy, "remaining": remaining, "discount": discount, "seed": seed})
    chosen = given.policy
    if chosen.scheduled:
        raise InputError(f"{chosen.kind} follows a plan over a whole run; use simulate", "policy")
    for key in chosen.model_fields_set & {"tune", "belief", "stop"}:
        raise InputError("has a meaning only in a simulation", "policy", key)
    state = checked(belief)._current()
    if len(state.first_stage):
        return int(state.first_stage[0])
    state.budget = math.inf if given.remaining is None else state.step + given.remaining
    state.horizon = int(min(state.budget, 2**62))
    state.discount, state.random_ties = given.discount, chosen.ties == "random"
    state.random.seed = secrets.randbits(63) if given.seed is None else given.seed
    state.random.replication = state.step  # one seed serves a whole sequence of decisions
    if isinstance(belief, GraphNormal) and not chosen.on_graphs:
        raise InputError(f"{chosen.kind} looks for one best alternative, which a graph does not have", "policy")
    chosen.check(state)
    chooser = chosen.chooser(state)
    chooser.start(chooser, state)
    choice = chooser.choose(chooser, state)
    if choice < 0:
        raise InputError(chooser.explain())
    return choice


class _Simulation(Spec):
    problem: Annotated[Problem, PROBLEMS]
    policy: Annotated[Policy, POLICIES]
    replications: Annotated[int, Field(ge=1, le=limits.REPLICATIONS)]
    seed: Seed


def simulate(
    problem: Mapping[str, Any] | Problem,
    policy: Mapping[str, Any] | Policy | str,
    replications: int = 1000,
    seed: int = 1,
    *,
    traces: bool = False,
) -> "pd.DataFrame":
    """Run a policy on a problem, each given as in a study file, and return a row per replication.

    A family of instances gives a row per replication and instance. The rows equal those that the
    workflow stores for the same seed, and all policies face the same truths and observations.
    `traces=True` adds every step's alternative and observation. Tuned values are in `attrs["tuned"]`.
    """
    import pyarrow as pa

    from optlearn.simulation.outcomes import outcome_table, unused_columns

    given = _Simulation.parse({"problem": problem, "policy": policy, "replications": replications, "seed": seed})
    experiment = Experiment(given.problem, given.policy, given.seed, traces=traces)
    try:
        experiment.check()
    except InputError as error:
        raise error.within("policy") from None
    values = {}
    if given.policy.tune:
        values = tuning.chosen_values(tuning.tune(given.problem, given.policy, tuning.DEFAULT_REPLICATIONS, given.seed))
        experiment.policy = given.policy.with_values(values)
    tables = [outcome_table(experiment, chunk) for chunk in experiment.chunks(0, given.replications)]
    frame = pa.concat_tables(tables).drop_columns(unused_columns(experiment)).to_pandas()
    frame.attrs["tuned"] = values
    return frame
