"""Correlated KG against Frazier's algorithm 2, compiled and in Python, and likelihood refits."""

import math
import time
from collections.abc import Callable, Iterator

import numba
import numpy as np
from scipy.optimize import minimize

import optlearn as ol
from benchmarks.measuring import REPEATS, Ratio, engine, timed
from benchmarks.problems import GRID, GRID_RUNS, grid_prior
from optlearn.problems import PROBLEMS
from tests.literal.policies import log_h

LogGain = Callable[[np.ndarray, np.ndarray], float]


@numba.njit(error_model="numpy")
def _compiled_log_h(a: np.ndarray, b: np.ndarray) -> float:
    """Frazier's algorithms 1 and 2 as printed: sort the slopes, scan for the envelope, and sum over its corners."""
    kept = np.empty(len(a), np.int64)
    corners = np.empty(len(a))
    count = 0
    for line in np.argsort(b):
        if count and b[line] == b[kept[count - 1]]:
            if a[line] <= a[kept[count - 1]]:
                continue
            count -= 1
        corner = -math.inf
        while count:
            corner = (a[kept[count - 1]] - a[line]) / (b[line] - b[kept[count - 1]])
            if corner > corners[count - 1] or count == 1:
                break
            count -= 1
        kept[count] = line
        corners[count] = corner
        count += 1
    gain = 0.0
    for place in range(1, count):
        z = abs(corners[place])
        loss = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * math.erfc(z / math.sqrt(2)) / 2
        gain += (b[kept[place]] - b[kept[place - 1]]) * max(loss, 0.0)
    return math.log(gain)


def _algorithm_2(log_gain: LogGain, belief: ol.CorrelatedNormal, choice: int) -> float:
    """The seconds that it takes. It must agree with `choice`."""
    covariance = belief.covariance
    scale = np.sqrt(belief.variance + belief.noise_variance)
    start = time.process_time()
    scores = np.array([log_gain(belief.mean, covariance[x] / scale[x]) for x in range(len(belief))])
    if scores[choice] < scores.max() - 1e-7:
        raise AssertionError(f"algorithm 2 chooses {scores.argmax()}, not {choice}")
    return time.process_time() - start


def _at_every_tenth_step(log_gain: LogGain, seed: int) -> float:
    run = ol.simulate(GRID, "kg", 1, seed=seed, traces=True).iloc[0]
    belief = grid_prior()
    log_gain(belief.mean, belief.variance.copy())  # compiles
    times = []
    for step, (x, observation) in enumerate(zip(run.measured, run.observed, strict=True)):
        if step % 10 == 5:
            times.append(_algorithm_2(log_gain, belief, x))
        belief = belief.update(x, observation)
    return float(np.mean(times))


def correlated() -> Iterator[Ratio]:
    for name, log_gain in (("compiled with numba", _compiled_log_h), ("NumPy with a Python scan", log_h)):
        theirs = np.array([_at_every_tenth_step(log_gain, seed) for seed in range(REPEATS)])
        yield Ratio("Correlated KG, 30 × 30, 60 steps", engine(GRID, "kg", GRID_RUNS), f"algorithm 2, {name}", theirs)


def _scipy_refits(points: np.ndarray, values: np.ndarray) -> int:
    """L-BFGS-B with numerical gradients, each fit starting from the last."""

    def minus_log_likelihood(logs: np.ndarray, n: int) -> float:
        matrix = np.exp(logs[2] - squares[:n, :n] @ np.exp(logs[:2])) + np.eye(n) * np.exp(logs[3])
        root = np.linalg.cholesky(matrix)
        ones, whitened = np.linalg.solve(root, np.c_[np.ones(n), values[:n]]).T
        return np.log(root.diagonal()).sum() + 0.5 * (whitened @ whitened - (ones @ whitened) ** 2 / (ones @ ones))

    squares = (points[:, None] - points) ** 2
    logs = np.array([0, 0, 0, -4.0])
    for n in range(22, len(values)):
        logs = minimize(minus_log_likelihood, logs, (n,), "L-BFGS-B", bounds=[(-8, 8)] * 4).x
    return len(values) - 22


def refits() -> Iterator[Ratio]:
    problem = {"type": "camelback", "budget": 100}
    run = ol.simulate(problem, "sko", 1, traces=True).iloc[0]
    points = PROBLEMS.parse(problem).instances[0].coordinates
    theirs = timed(lambda: _scipy_refits(points[run.measured], run.observed), 2)
    yield Ratio(
        "Refit and SKO, camelback, to n = 100", engine(problem, "sko", 20) * 100 / 78, "SciPy, refit only", theirs
    )
