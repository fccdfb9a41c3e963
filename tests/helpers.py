import numpy as np
from scipy.spatial.distance import cdist

import optlearn as ol
from optlearn.numerics.streams import POLICY, new_stream
from optlearn.policies import POLICIES
from optlearn.problems import PROBLEMS
from optlearn.simulation.experiment import Experiment
from optlearn.simulation.loop import replicate
from tests.literal.beliefs import Correlated, Independent
from tests.literal.draws import Coins

SEED = 7


def random_normal_problem(size, budget, seed=0, noise=1.0):
    rng = np.random.default_rng(seed)
    sd = rng.choice([1.0, 0.03, 2.0], size, p=[0.7, 0.1, 0.2])
    noise_sd = noise * rng.choice([1.0, 0.5], size)
    return {"type": "normal", "mean": rng.uniform(-1, 1, size), "sd": sd, "noise_sd": noise_sd, "budget": budget}


def independent_twin(problem):
    return Independent(problem["mean"], np.square(problem["sd"]), np.square(problem["noise_sd"]), problem["budget"])


def assert_follows(problem, policy, scores, twin=independent_twin, replications=3, skip=0, tolerance=1e-9):
    """Replay a run: each decision must be the literal formula's, or tie with it to rounding."""
    runs = ol.simulate(problem, policy, replications, SEED, traces=True)
    assert runs.measurements.min() > skip
    for run in runs.itertuples():
        belief, coins = twin(problem), Coins(SEED, run.replication)
        for step, (x, y) in enumerate(zip(run.measured, run.observed, strict=True)):
            if step >= skip:
                values = np.asarray(scores(belief, coins), dtype=float)
                top = values.max()
                assert values[x] == top or values[x] >= top - tolerance * (1 + abs(top)), (step, x, values)
            belief.observe(x, y)
    return runs


def standard_errors_apart(values, expected):
    values = np.asarray(values, dtype=float)
    return abs(values.mean() - expected) / (values.std(ddof=1) / np.sqrt(len(values)))


def run_after(problem, replication, policy="kg", seed=3):
    """The run at the end of one replication."""
    run = Experiment(PROBLEMS.parse(problem), POLICIES.parse(policy), seed).assemble(0)
    replicate(run, replication, np.zeros((1, 16)), np.zeros((1, 0)), np.zeros((1, 0)))
    return run


def posterior_draws(draw, count, size, stream=None):
    stream, draws = stream or new_stream(POLICY), np.zeros((count, size))
    for row in draws:
        draw(stream, row)
    return draws


def stages(problem, policy, batch, twin=independent_twin, skip=0):
    """The belief before each stage, and the counts that the stage then allocated."""
    for run in ol.simulate(problem, policy, 2, traces=True).itertuples():
        belief = twin(problem)
        for step, (x, y) in enumerate(zip(run.measured, run.observed, strict=True)):
            if step >= skip and (step - skip) % batch == 0 and step + batch <= len(run.measured):
                yield belief, np.bincount(run.measured[step : step + batch], minlength=len(belief.mean))
            belief.observe(x, y)


def largest_remainders(shares, batch):
    counts = np.floor(np.maximum(shares, 0))
    counts[np.argsort(counts - shares, kind="stable")[: int(batch - counts.sum())]] += 1
    return counts


def process_twin(problem):
    points = PROBLEMS.parse(problem).instances[0].coordinates
    covariance = np.exp(-cdist(points, points, "sqeuclidean") / problem["length_scale"] ** 2)
    return Correlated(np.zeros(len(points)), covariance, problem["noise_sd"] ** 2, problem["budget"])
