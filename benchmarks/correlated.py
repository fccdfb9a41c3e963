"""Correlated KG against Frazier's algorithm 2 in NumPy with a Python envelope scan, and likelihood refits."""

import time
from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize

import optlearn as ol
from benchmarks.measuring import Ratio, engine, timed
from optlearn.problems import PROBLEMS
from tests.literal.policies import log_h


def _algorithm_2(belief: ol.CorrelatedNormal, choice: int) -> float:
    """The seconds that it takes. It must agree with `choice`."""
    covariance = belief.covariance
    scale = np.sqrt(belief.variance + belief.noise_variance)
    start = time.process_time()
    scores = np.array([log_h(belief.mean, covariance[x] / scale[x]) for x in range(len(belief))])
    if scores[choice] < scores.max() - 1e-7:
        raise AssertionError(f"algorithm 2 chooses {scores.argmax()}, not {choice}")
    return time.process_time() - start


def correlated() -> Iterator[Ratio]:
    grid = {"type": "gaussian_process", "levels": 30, "axes": 2, "length_scale": 0.25, "noise_sd": 0.1, "budget": 60}
    run = ol.simulate(grid, "kg", 1, traces=True).iloc[0]
    belief = PROBLEMS.parse(grid).instances[0].prior
    times = []
    for step, (x, observation) in enumerate(zip(run.measured, run.observed, strict=True)):
        if step % 10 == 5:
            times.append(_algorithm_2(belief, x))
        belief = belief.update(x, observation)
    yield Ratio(
        "Correlated KG, 30 × 30, 60 steps", engine(grid, "kg", 10), "NumPy, Python", np.mean([times], axis=1), 500
    )

    x = np.linspace(0, 1, 1000)
    belief = ol.CorrelatedNormal(0 * x, 0.5 * np.exp(-16 * np.subtract.outer(x, x) ** 2), 0.01)
    for site in range(0, 1000, 100):
        belief = belief.update(site, np.sin(7 * x[site]))
    theirs = np.array([_algorithm_2(belief, ol.next_measurement(belief)) for _ in range(2)])
    ours = timed(lambda: len([ol.next_measurement(belief) for _ in range(20)]))
    yield Ratio("Correlated KG, smooth, M = 1000", ours, "NumPy, Python", theirs, 100)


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
