"""Frazier's seven policies as plain compiled loops: every formula for every alternative at every step."""

import math

import numba
import numpy as np

import optlearn as ol
from optlearn.problems import PROBLEMS
from tests.literal.draws import POLICY, uniforms

POLICIES = ("kg", "ocba", "lls", "interval_estimation", "boltzmann", "equal_allocation", "exploitation")
jit = numba.njit(error_model="numpy")


@jit
def density(z):
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


@jit
def loss(gap, variance):
    sd = math.sqrt(variance)
    return sd * density(gap / sd) - gap * 0.5 * math.erfc(gap / sd / math.sqrt(2))


@jit
def kg(mean, variance, score):
    best, second = mean.argmax(), -np.inf
    for x in range(len(mean)):
        if x != best:
            second = max(second, mean[x])
    for x in range(len(mean)):
        score[x] = loss(mean[best] - (second if x == best else mean[x]), variance[x] ** 2 / (variance[x] + 1))


@jit
def ocba(mean, variance, score):
    best = mean.argmax()
    score[best] = 0
    for x in range(len(mean)):
        if x != best:
            gap = mean[best] - mean[x]
            now = loss(gap, variance[x] + variance[best])
            score[x] = now - loss(gap, variance[x] / (1 + variance[x]) + variance[best])
            score[best] += now - loss(gap, variance[x] + variance[best] / (1 + variance[best]))


@jit
def lls(mean, variance, score, weight):
    best, removed = mean.argmax(), True
    score[:] = 0
    while removed:
        gammas, weights, sizes, with_leader = 0.0, 0.0, 1.0, score[best] >= 0
        for x in range(len(mean)):
            if score[x] >= 0 and x != best:
                precision = 1 / (variance[x] + variance[best] * with_leader)
                gamma = math.sqrt(precision) * density(math.sqrt(precision) * (mean[best] - mean[x]))
                weight[x] = math.sqrt(gamma)
                gammas, weights, sizes = gammas + gamma, weights + weight[x], sizes + 1 / variance[x]
        if with_leader:
            weight[best] = math.sqrt(gammas) if gammas > 0 else 1.0
            weights, sizes = weights + weight[best], sizes + 1 / variance[best]
        removed = False
        for x in range(len(mean)):
            if score[x] >= 0:
                score[x] = weight[x] * (sizes / weights) - 1 / variance[x] if weights > 0 else 0.0
                removed |= score[x] < 0


@jit
def fill_scores(policy, mean, variance, score, work, uniform):
    if policy == 0:
        kg(mean, variance, score)
    elif policy == 1:
        ocba(mean, variance, score)
    elif policy == 2:
        lls(mean, variance, score, work)
    elif policy == 4:
        total = 0.0
        for x in range(len(mean)):
            total += math.exp(mean[x] / 0.55)
            work[x] = total
        for x in range(len(mean)):
            score[x] = work[x] > uniform * total
    else:
        for x in range(len(mean)):
            score[x] = (
                mean[x] + 3.1 * math.sqrt(variance[x]) if policy == 3 else variance[x] if policy == 5 else mean[x]
            )


@jit
def simulate(policy, prior_mean, prior_variance, budget, replications, generator):
    """The mean opportunity cost, with noise variance 1."""
    score, work, cost = np.zeros(len(prior_mean)), np.zeros(len(prior_mean)), 0.0
    for _ in range(replications):
        mean, variance = prior_mean.copy(), prior_variance.copy()
        truth = mean + np.sqrt(variance) * generator.standard_normal(len(mean))
        for _ in range(budget):
            fill_scores(policy, mean, variance, score, work, generator.random() if policy == 4 else 0.0)
            x = score.argmax()
            variance[x] /= 1 + variance[x]
            mean[x] += variance[x] * (truth[x] + generator.standard_normal() - mean[x])
        cost += truth.max() - truth[mean.argmax()]
    return cost / replications


@jit
def disagreements(policy, prior_mean, prior_variance, measured, observed, coins):
    """How many decisions of a recorded run are not the literal formula's, beyond a tie to rounding."""
    mean, variance, count = prior_mean.copy(), prior_variance.copy(), 0
    score, work = np.zeros(len(mean)), np.zeros(len(mean))
    for step, x in enumerate(measured):
        fill_scores(policy, mean, variance, score, work, coins[step])
        count += x != score.argmax() and (policy == 4 or score[x] < score.max() - 1e-9 * abs(score.max()) - 1e-290)
        variance[x] /= 1 + variance[x]
        mean[x] += variance[x] * (observed[step] - mean[x])
    return count


def count_disagreements(kind, replications, seed):
    """Replay optlearn's runs on Frazier's family: the decisions that differ, and all decisions."""
    instances, wrong = PROBLEMS.parse("frazier_random").instances, 0
    runs = ol.simulate({"type": "frazier_random"}, kind, replications, seed, traces=True)
    for run in runs.itertuples():
        prior = instances[run.instance].prior
        coins = uniforms(seed, run.replication, POLICY, run.measurements, 0, run.instance)
        wrong += disagreements(POLICIES.index(kind), prior.mean, prior.variance, run.measured, run.observed, coins)
    return wrong, int(runs.measurements.sum())
