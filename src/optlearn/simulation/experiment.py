"""One policy on one problem: putting the parts together, and running ranges of replications."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from optlearn import limits
from optlearn.beliefs.base import BeliefModel
from optlearn.beliefs.state import SLACK, State
from optlearn.compiler.arrays import Matrix, indices, zeros
from optlearn.errors import InputError
from optlearn.numerics import streams
from optlearn.policies.base import Policy, require_budget
from optlearn.policies.stopping.base import FixedBudget
from optlearn.problems.base import Instance, Problem
from optlearn.simulation.loop import OUTCOMES, SUMS, Run, replicate

_CHUNK_VALUES = 2**21  # keeps a job's memory flat, whatever its replications
_STEP_POINTS = 1000
_FAMILY_POINTS = 20
_LARGE_FAMILY = 200  # instances


@dataclass
class Chunk:
    """Consecutive replications, each with a row for every instance."""

    columns: dict[str, np.ndarray]
    measured: Matrix
    """Traces, padded on the right; without columns unless they were asked for."""
    observed: Matrix


@dataclass(frozen=True)
class Needs:
    """Rough estimates, for sizing jobs."""

    seconds: float
    """CPU time of one replication."""
    bytes: float


@dataclass
class Experiment:
    problem: Problem
    policy: Policy
    seed: int = 0
    tuning: bool = False
    """Whether to use the random streams that are set aside for tuning."""
    curves: bool = False
    traces: bool = False
    only: int | None = None
    """Run just this instance of a family."""
    sums: dict[int, Matrix] = field(default_factory=dict)
    """Per instance, the running sums at each point of the curve, over all replications run so far."""
    cpu_seconds: float = 0.0
    """Time spent in those replications, compilation excluded."""

    @property
    def belief(self) -> BeliefModel:
        return self.policy.belief or self.problem.belief

    @property
    def _indices(self) -> list[int]:
        return list(range(len(self.problem.instances))) if self.only is None else [self.only]

    @cached_property
    def longest(self) -> int:
        """The most measurements that any replication can make."""
        problem, instances = self.problem, (self.problem.instances[index] for index in self._indices)
        return max(int(problem.budget_of(one) * SLACK / problem.costs(one).min()) for one in instances)

    @cached_property
    def points(self) -> int:
        """Points on the curve: one per step, or fractions of the budget if it is long or the family large or varied."""
        budgets = {self.problem.budget_of(self.problem.instances[index]) for index in self._indices}
        most = _STEP_POINTS if len(self._indices) <= _LARGE_FAMILY else _FAMILY_POINTS
        steps = min(self.longest, most) if len(budgets) == 1 else _FAMILY_POINTS
        return steps + 1 if self.curves else 1

    def state(self, instance: Instance) -> State:
        try:
            state = self.belief.state(instance)
        except InputError as error:
            raise error.within("belief") from None
        state.cost, state.budget = self.problem.costs(instance), self.problem.budget_of(instance)
        state.horizon = int(state.budget * SLACK / state.cost.max())
        state.discount = self.problem.discount
        state.random_ties = self.policy.ties == "random"
        return state

    def check(self) -> Needs:
        """Raise InputError if the parts do not fit together."""
        if self.traces and self.longest * len(self.problem.instances) > limits.TRACED_BUDGET:
            raise InputError(f"traces are limited to {limits.TRACED_BUDGET:,} measurements per replication")
        if self.problem.objective == "online" and not self._plays_every_round():
            raise InputError(
                "regret is comparable only if every policy plays every round, so an online problem takes no "
                "`cost`, no `stop` and no policy that ends by itself"
            )
        tune = self.policy.tune
        grid = product(*(sweep.grid() for sweep in tune.values()))
        variants = [self.policy.with_values(dict(zip(tune, point, strict=True))) for point in grid]
        seconds = memory = 0.0
        for instance in self.problem.instances:
            state = self.state(instance)
            if instance.paths and not (self.policy.on_graphs and self.belief.kind == "prior"):
                raise InputError(
                    "on a graph, use the problem's own belief and kg, kg_per_cost, equal_allocation, "
                    "round_robin or random"
                )
            for variant in variants:
                variant.check(state)
            try:
                self.policy.stop.check(state)
            except InputError as error:
                raise error.within("stop") from None
            if len(state.freedom):  # until then, such a belief says nothing at all about the noise
                require_budget(state, len(state.first_stage), "for the belief's first stage")
            per_step = self.policy.seconds_per_decision(state) + self.problem.seconds_per_observation
            per_step += state.update_seconds + self.policy.stop.seconds_per_step(state)
            seconds += 2e-8 * instance.size + per_step * (state.horizon + len(state.pilot))
            memory += 2 * state.nbytes()  # the truth and the policy may need as much again
        return Needs(seconds, memory)

    def _plays_every_round(self) -> bool:
        policy = self.policy
        return self.problem.cost is None and not policy.scheduled and policy.stop == FixedBudget()

    def assemble(self, index: int) -> Run:
        instance = self.problem.instances[index]
        state, world = self.state(instance), instance.world()
        rule = self.policy.stop.rule(state, self.points)
        chooser = self.policy.chooser(state)
        chooser.stops = self.policy.stops
        run = Run(
            world=world,
            state=state,
            chooser=chooser,
            rule=rule,
            observations=streams.new_stream(streams.OBSERVATION),
            pilot_observations=streams.new_stream(streams.PILOT),
            blocks=indices(instance.size, 4),
            online=self.problem.objective == "online",
            cheapest=state.cost.min(),
            allowance=state.budget * SLACK,
            sums=self.sums.setdefault(index, zeros(len(rule.thresholds), len(SUMS))),
        )
        for stream in (world.random, state.random, state.design, run.observations, run.pilot_observations):
            stream.seed, stream.instance = self.seed, index + streams.TUNING * self.tuning
        return run

    def chunks(self, first: int, stop: int) -> Iterator[Chunk]:
        """Run replications first, ..., stop − 1. The rows do not depend on how a range is split."""
        count, width = len(self._indices), self.longest if self.traces else 0
        step = max(1, _CHUNK_VALUES // (count * (len(OUTCOMES) + 2 * width)))
        runs = [self.assemble(index) for index in self._indices]
        replicate(runs[0], first, *(np.zeros((0, 0)),) * 3)  # compiles, so that the clock does not see it
        for start in range(first, stop, step):
            size = min(step, stop - start)
            outcomes, measured, observed = (np.zeros((count, size, n)) for n in (len(OUTCOMES), width, width))
            started = time.thread_time()
            for index, run in enumerate(runs):
                done = replicate(run, start, outcomes[index], measured[index], observed[index])
                if done < size:
                    culprit = run.chooser if run.policy_failed else run.world
                    raise InputError(f"in replication {start + done}, {culprit.explain()}")
            self.cpu_seconds += time.thread_time() - started
            columns: dict[str, Any] = {
                "replication": np.arange(start, start + size).repeat(count),
                "instance": np.tile(self._indices, size),
            }
            columns |= {name: outcomes[:, :, place].T.ravel() for place, name in enumerate(OUTCOMES)}
            yield Chunk(columns, *(trace.swapaxes(0, 1).reshape(size * count, width) for trace in (measured, observed)))
