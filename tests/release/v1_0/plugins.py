"""A user's policy and simulators, which between them ask for every argument on offer."""

import numba
import numpy as np


def everything(mean, variance, noise_variance, count, sample_mean, cost, step, remaining, memory, rng, z=9.0):
    memory += rng.normal(size=len(mean))
    seen = np.where(count > 0, sample_mean, 0)
    bonus = z * np.sqrt(variance / noise_variance) * remaining / (step + remaining)
    return np.argmax((mean + 0.1 * seen + bonus + 0.1 * memory) / cost)


def bowl(point, rng, depth):
    return rng.normal() - depth * (point[0] - 1) ** 2


@numba.njit
def ladder(alternative, rng):
    rest = rng.uniform(0.0, 2.0) + rng.exponential(1.0) + rng.gamma(2.0, 0.5) + rng.poisson(2.0)
    return rng.normal(alternative, 2.0) + rng.random() + rng.integers(2) + rest - 6
