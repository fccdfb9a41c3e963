"""The one compiled loop that runs every policy on every belief and problem."""

import math

from optlearn.beliefs.state import EVERYTHING, State, clear_history, record
from optlearn.compiler.arrays import IndexMatrix, Matrix, Vector
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.structs import Struct
from optlearn.numerics.scans import largest_of
from optlearn.numerics.streams import Stream, restart, shuffle, word_at
from optlearn.policies.chooser import FAILED, STOP, Chooser
from optlearn.policies.stopping.base import Rule
from optlearn.problems.world import World

QUANTITIES = ("opportunity_cost", "best_value", "correct", "measurements", "spent", "capped", "regret", "reward")
"""What is summed over replications at each point of the curve, and kept at the last point."""
OUTCOMES = (*QUANTITIES, "choice", "estimate")
BATCHES = 32
"""Replication r also adds its loss to batch r mod 32. Two policies' batches pair up at every point of the curve."""
SUMS = (
    *QUANTITIES,
    *(f"{name}_squared" for name in QUANTITIES),
    "opportunity_cost_times_best_value",
    *(f"loss_in_batch_{batch}" for batch in range(BATCHES)),
)
_COUNT = len(QUANTITIES)


class Run(Struct):
    world: World
    state: State
    chooser: Chooser
    rule: Rule
    observations: Stream
    pilot_observations: Stream
    blocks: IndexMatrix
    """The current block of random words of each alternative."""
    online: int
    """Whether the loss is the regret, and not the opportunity cost."""
    policy_failed: int
    cheapest: float
    allowance: float
    """The budget, with room for rounding in the sum of costs."""
    best_value: float
    regret: float
    reward: float
    weight: float
    """The discount on the next reward."""
    sums: Matrix
    """A row of SUMS per point of the curve."""


@inlined
def _observe(run: Run, stream: Stream, alternative: int) -> float:
    """The k-th observation of an alternative depends on k, and not on when it is asked for."""
    word = word_at(stream, alternative, int(run.state.count[alternative]), run.blocks[alternative])
    return run.world.observe(run.world, alternative, word)


@compiled
def _begin(run: Run, replication: int) -> bool:
    """Draw the truth and prepare the belief and the policy. False means that a user's code failed."""
    state = run.state
    for stream in (run.world.random, state.random, state.design, run.observations, run.pilot_observations):
        restart(stream, replication)
    run.best_value = run.world.draw(run.world)
    run.regret, run.reward, run.weight = 0.0, 0.0, 1.0
    clear_history(state)
    state.reset(state)
    for x in range(len(state.shuffled)):
        state.shuffled[x] = x
    shuffle(state.design, state.shuffled)
    for place in range(len(state.pilot)):
        observation = _observe(run, run.pilot_observations, state.pilot[place])
        if math.isnan(observation):
            return False
        record(state, state.pilot[place], observation)
    if len(state.pilot):
        clear_history(state)
    run.chooser.start(run.chooser, state)
    return not math.isnan(run.best_value)


@compiled
def _tally(run: Run, point: int, capped: bool, outcome: Vector) -> None:
    """Score the present recommendation, and add it to one point of the curve."""
    state, sums = run.state, run.sums[point]
    choice = run.chooser.recommend(run.chooser, state)
    cost = run.best_value - run.world.worth(run.world, state, choice)
    correct, steps = 1.0 * (cost <= 0), 1.0 * state.step
    quantities = (cost, run.best_value, correct, steps, state.spent, 1.0 * capped, run.regret, run.reward)
    for place in range(_COUNT):
        outcome[place] = quantities[place]
        sums[place] += quantities[place]
        sums[_COUNT + place] += quantities[place] * quantities[place]
    sums[2 * _COUNT] += cost * run.best_value
    sums[2 * _COUNT + 1 + run.observations.replication % BATCHES] += run.regret if run.online else cost
    outcome[_COUNT], outcome[_COUNT + 1] = choice, state.mean[choice]


@inlined
def _statistic(run: Run) -> float:
    if not run.rule.adaptive:
        return -run.state.spent
    return run.rule.statistic(run.rule, run.state) if run.state.step >= len(run.state.first_stage) else math.inf


@inlined
def _next(run: Run) -> int:
    state = run.state
    if state.step < len(state.first_stage):
        return state.first_stage[state.step]
    if state.step == len(state.first_stage):
        state.changed = EVERYTHING
    return run.chooser.choose(run.chooser, state)


@inlined
def _replicate(run: Run, outcome: Vector, measured: Vector, observed: Vector) -> bool:
    state, thresholds, point = run.state, run.rule.thresholds, 0
    top = largest_of(run.world.truth)
    while True:
        statistic, capped = _statistic(run), state.spent + run.cheapest > run.allowance
        while statistic <= thresholds[point]:
            _tally(run, point, capped and run.chooser.stops != 0 and not run.rule.adaptive, outcome)
            point += 1
            if point == len(thresholds):
                return True
        if capped:
            break
        x = _next(run)
        if x == FAILED:
            run.policy_failed = True
            return False
        capped = x != STOP and state.spent + state.cost[x] > run.allowance
        if x == STOP or capped:
            break
        observation = _observe(run, run.observations, x)
        if math.isnan(observation):
            return False
        if len(measured):
            measured[state.step], observed[state.step] = x, observation
        run.reward += run.weight * run.world.truth[x]
        run.regret += run.weight * (top - run.world.truth[x])
        run.weight *= state.discount
        record(state, x, observation)
    for later in range(point, len(thresholds)):
        _tally(run, later, capped and run.rule.adaptive + run.chooser.stops > 0, outcome)
    return True


@kernel
def replicate(run: Run, first: int, outcomes: Matrix, measured: Matrix, observed: Matrix) -> int:
    """Fill one row of `outcomes` per replication, and of the traces if they have columns.

    Returns the number of rows filled, which falls short only if a user's code failed.
    """
    for row in range(len(outcomes)):
        if not (_begin(run, first + row) and _replicate(run, outcomes[row], measured[row], observed[row])):
            return row
    return len(outcomes)
