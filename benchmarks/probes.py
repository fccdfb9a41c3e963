"""Work that any release can do: `python probes.py NAME` prints its CPU seconds and a checksum of its decisions."""

import sys
import time
import warnings
import zlib
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

import optlearn as ol

GRID = {"type": "gaussian_process", "levels": 30, "axes": 2, "length_scale": 0.25, "noise_sd": 0.1, "budget": 60}
GRID_RUNS = 10
ARMS = {"type": "bernoulli", "truth": np.linspace(0.05, 0.6, 100).tolist(), "objective": "online", "budget": 1100}
Result = tuple[float, list[int]]


def _per_decision(problem: dict[str, Any], policy: str, replications: int) -> Result:
    ol.simulate(problem, policy, 1)  # compiles
    start = time.process_time()
    runs = ol.simulate(problem, policy, replications, traces=True)
    seconds = time.process_time() - start
    decisions = np.concatenate(runs.measured.tolist()).tolist()
    return seconds / len(decisions), decisions


def correlated() -> Result:
    return _per_decision(GRID, "kg", GRID_RUNS)


def thompson() -> Result:
    return _per_decision(ARMS, "thompson", 500)


def grid_prior() -> ol.CorrelatedNormal:
    points = list(product(np.linspace(0, 1, 30), repeat=2))
    return ol.CorrelatedNormal.from_kernel(points, length_scale=0.25, noise_variance=0.1**2)


def library() -> Result:
    """The decisions of `correlated` again, one call at a time."""
    ol.next_measurement(grid_prior())
    seconds = 0.0
    decisions = []
    for run in ol.simulate(GRID, "kg", GRID_RUNS, traces=True).itertuples():
        belief = grid_prior()
        for x, observation in zip(run.measured, run.observed, strict=True):
            start = time.process_time()
            decisions.append(ol.next_measurement(belief))
            seconds += time.process_time() - start
            belief = belief.update(x, observation)
    return seconds / len(decisions), decisions


def linear() -> Result:
    """Every combination of 150, 29 and 20 substituents on a common base, after 20 measurements."""
    sites = (1, 150, 29, 20)
    columns = np.indices(sites).reshape(len(sites), -1).T + np.cumsum([0, *sites[:-1]])
    rows = np.repeat(np.arange(len(columns)), len(sites))
    features = sparse.csr_array((np.ones(columns.size), (rows, columns.ravel())))
    belief = ol.LinearNormal(features, np.zeros(sum(sites)), np.eye(sum(sites)), 0.5**2)
    generator = np.random.default_rng(0)
    for x in generator.integers(len(belief), size=20):
        belief = belief.update(x, generator.normal(0, 2))
    start = time.process_time()
    choice = ol.next_measurement(belief)
    return time.process_time() - start, [choice]


PROBES: dict[str, Callable[[], Result]] = {one.__name__: one for one in (correlated, library, linear, thompson)}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    seconds, decisions = PROBES[sys.argv[1]]()
    print(seconds, zlib.crc32(repr(decisions).encode()))
