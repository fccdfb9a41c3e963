"""A belief in the middle of a run, as compiled code sees it."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from optlearn.compiler.arrays import Indices, Matrix, Vector, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.structs import Struct
from optlearn.numerics.scans import argmax, fill
from optlearn.numerics.streams import DESIGN, POLICY, Stream, new_stream

EVERYTHING = -1
SLACK = 1 + 1e-12
"""Room for rounding in a budget: ten measurements at 0.1 fit into 1."""


class State(Struct):
    """What a policy may look at. Arrays have one entry per alternative."""

    mean: Vector
    """Posterior mean; −inf for an alternative about which nothing is known yet."""
    variance: Vector
    """Posterior variance of the true value; the squared scale if the posterior is Student's t."""
    noise_variance: Vector
    """Variance of one observation, known or estimated."""
    freedom: Vector
    """Degrees of freedom of Student posteriors; empty for all others."""
    best: int
    """The smallest index with the highest mean."""
    changed: int
    """The only alternative whose belief changed since the policy last chose, or EVERYTHING."""

    count: Vector
    sample_mean: Vector
    """−inf until the first observation."""
    squares: Vector
    """Sum of squared deviations from the sample mean."""
    earliest: Matrix
    """Each alternative's first observations. It has no columns unless the policy asks for them."""
    step: int
    """Measurements made so far."""
    last: int
    """The alternative measured last."""

    cost: Vector
    spent: float
    budget: float
    horizon: int
    """The number of measurements that the budget is sure to pay for."""
    discount: float
    random: Stream
    """The policy's own coin flips."""
    random_ties: int

    pilot: Indices
    """Measurements that the belief needs before the run, outside the budget."""
    first_stage: Indices
    """Measurements that the belief needs before the policy takes over, inside the budget."""
    shuffled: Indices
    """If not empty, all alternatives in a fresh random order; `first_stage` is then a view of its start."""
    design: Stream
    """Randomness for those two, the same for every policy."""

    update_seconds: float
    """Roughly the CPU time of `update`, for sizing jobs, if it is more than a few nanoseconds."""
    gradient_seconds: float
    """The same for finding the largest knowledge gradient."""

    reset: Callable[["State"], None]
    """Return to the prior."""
    update: Callable[["State", int, float], None]
    """Take in one observation, and set `best` and `changed`."""
    gradients: Callable[["State", Vector], None]
    """Write the log knowledge gradient of every alternative."""
    draw: Callable[["State", Vector], None]
    """Write one joint draw of the true values from the posterior."""


S = TypeVar("S", bound=State)


def new_state(cls: type[S], size: int, **fields: Any) -> S:
    """A state with room for `size` alternatives. `begin` makes it ready."""
    names = ("mean", "variance", "noise_variance", "count", "sample_mean", "squares")
    usual = {name: zeros(size) for name in names}
    streams = {"random": new_stream(POLICY), "design": new_stream(DESIGN)}
    return cls(**usual | streams | {"cost": np.ones(size), "discount": 1.0} | fields)


def start_at_random(state: State, measurements: int) -> None:
    """Make the first stage that many distinct alternatives, drawn anew in each replication."""
    state.shuffled = np.arange(len(state.mean))
    state.first_stage = state.shuffled[:measurements]


@compiled
def clear_history(state: State) -> None:
    fill(state.count, 0.0)
    fill(state.sample_mean, -np.inf)
    fill(state.squares, 0.0)
    state.step = 0
    state.spent = 0.0
    state.changed = EVERYTHING


@inlined
def record(state: State, alternative: int, observation: float) -> None:
    """Add an observation to the history (Welford's update), then to the belief."""
    count = state.count[alternative] + 1
    before = state.sample_mean[alternative] if count > 1 else observation
    after = before + (observation - before) / count
    if count <= state.earliest.shape[1]:
        state.earliest[alternative, int(count) - 1] = observation
    state.count[alternative] = count
    state.sample_mean[alternative] = after
    state.squares[alternative] += (observation - before) * (observation - after)
    state.spent += state.cost[alternative]
    state.step += 1
    state.last = alternative
    state.update(state, alternative, observation)


@inlined
def affordable(state: State, alternative: int) -> float:
    """How many more measurements of one alternative the budget allows."""
    return float(math.floor(min((state.budget * SLACK - state.spent) / state.cost[alternative], 1e15)))


@inlined
def move_mean(state: State, alternative: int, mean: float) -> None:
    """Change one mean and nothing else, keeping `best` and `changed` true."""
    lead = state.mean[state.best]
    state.mean[alternative] = mean
    state.changed = alternative
    if alternative == state.best:
        if mean < lead:
            state.best = argmax(state.mean)
    elif mean > lead or (mean == lead and alternative < state.best):
        state.best = alternative


@inlined
def all_moved(state: State) -> None:
    """Keep `best` and `changed` true after a change to many means."""
    state.best = argmax(state.mean)
    state.changed = EVERYTHING


@kernel
def begin(state: State) -> None:
    clear_history(state)
    state.reset(state)


@kernel
def observe(state: State, alternative: int, observation: float) -> None:
    record(state, alternative, observation)
