"""Choosing a policy's parameters by simulation, on random streams that the evaluation never sees."""

from collections.abc import Iterable
from itertools import product
from typing import TypedDict

import numpy as np

from optlearn.compiler.arrays import Matrix
from optlearn.numerics.streams import TUNING
from optlearn.policies.base import Policy
from optlearn.problems.base import Problem
from optlearn.simulation.experiment import Experiment

DEFAULT_REPLICATIONS = 1000


class Trial(TypedDict):
    values: dict[str, float]
    loss: float
    """The mean."""
    loss_se: float
    chosen: bool
    loss_reach: float
    excess_se: float
    """Of the loss minus the chosen trial's, paired by batch means."""


def loss_name(problem: Problem) -> str:
    """The outcome that a policy should keep low."""
    return "regret" if problem.objective == "online" else "opportunity_cost"


def tune(problem: Problem, policy: Policy, replications: int, seed: int) -> list[Trial]:
    """Try the grid, then a finer one around its best point. All points share their random numbers."""
    loss = loss_name(problem)
    trials: dict[tuple[float, ...], Trial] = {}
    residuals: dict[tuple[float, ...], Matrix] = {}

    def best_after(grids: Iterable[list[float]]) -> tuple[float, ...]:
        for raw in product(*grids):
            point = tuple(policy.nearest(name, value) for name, value in zip(policy.tune, raw, strict=True))
            if point not in trials:
                values = dict(zip(policy.tune, point, strict=True))
                sums = Experiment(problem, policy.with_values(values), seed, purpose=TUNING).run(replications).end()
                residuals[point] = sums.batch_residuals("loss")
                trials[point] = Trial(
                    values=values,
                    loss=sums.mean(loss).item(),
                    loss_se=sums.error(loss).item(),
                    loss_reach=sums.reach(loss).item(),
                    chosen=False,
                    excess_se=0.0,
                )
        return min(trials, key=lambda point: trials[point]["loss"])

    sweeps = policy.tune.values()
    coarse = best_after(sweep.grid() for sweep in sweeps)
    best = best_after(sweep.grid(around=value) for sweep, value in zip(sweeps, coarse, strict=True))
    trials[best]["chosen"] = True
    for point, trial in trials.items():
        trial["excess_se"] = float(np.linalg.norm(residuals[point] - residuals[best]))
    return [trials[point] for point in sorted(trials)]


def chosen_values(trials: list[Trial]) -> dict[str, float]:
    return next(dict(trial["values"]) for trial in trials if trial["chosen"])
