"""Choosing a policy's parameters by simulation, on random streams that the evaluation never sees."""

from collections.abc import Iterable
from itertools import product
from typing import TypedDict

import numpy as np

from optlearn.policies.base import Policy
from optlearn.problems.base import Problem
from optlearn.simulation.experiment import Experiment
from optlearn.simulation.moments import Moments

DEFAULT_REPLICATIONS = 1000


class Trial(TypedDict):
    values: dict[str, float]
    loss: float
    """The mean."""
    loss_se: float
    chosen: bool


def loss_name(problem: Problem) -> str:
    """The outcome that a policy should keep low."""
    return "regret" if problem.objective == "online" else "opportunity_cost"


def tune(problem: Problem, policy: Policy, replications: int, seed: int) -> list[Trial]:
    """Try the grid, then a finer one around its best point. All points share their random numbers."""
    losses: dict[tuple[float, ...], tuple[float, float]] = {}

    def best_after(grids: Iterable[list[float]]) -> tuple[float, ...]:
        for raw in product(*grids):
            point = tuple(policy.nearest(name, value) for name, value in zip(policy.tune, raw, strict=True))
            if point not in losses:
                candidate = policy.with_values(dict(zip(policy.tune, point, strict=True)))
                losses[point] = mean_loss(Experiment(problem, candidate, seed, tuning=True), replications)
        return min(losses, key=lambda point: losses[point][0])

    sweeps = policy.tune.values()
    coarse = best_after(sweep.grid() for sweep in sweeps)
    best = best_after(sweep.grid(around=value) for sweep, value in zip(sweeps, coarse, strict=True))
    return [
        {"values": dict(zip(policy.tune, point, strict=True)), "loss": loss, "loss_se": error, "chosen": point == best}
        for point, (loss, error) in sorted(losses.items())
    ]


def chosen_values(trials: list[Trial]) -> dict[str, float]:
    return next(dict(trial["values"]) for trial in trials if trial["chosen"])


def mean_loss(experiment: Experiment, replications: int) -> tuple[float, float]:
    """With its standard error."""
    moments = Moments()
    instances = len(experiment.problem.instances)
    for chunk in experiment.chunks(0, replications):
        moments.add(chunk.columns[loss_name(experiment.problem)].reshape(1, -1, instances))
    mean, error = np.ravel(moments.overall())
    return float(mean), float(error)
