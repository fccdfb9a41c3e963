"""Problems that several benchmarks share."""

from itertools import product

import numpy as np

import optlearn as ol

GRID = {"type": "gaussian_process", "levels": 30, "axes": 2, "length_scale": 0.25, "noise_sd": 0.1, "budget": 60}
GRID_RUNS = 10
ARMS = {"type": "bernoulli", "truth": np.linspace(0.05, 0.6, 100).tolist(), "objective": "online", "budget": 1100}


def grid_prior() -> ol.CorrelatedNormal:
    points = list(product(np.linspace(0, 1, 30), repeat=2))
    return ol.CorrelatedNormal.from_kernel(points, length_scale=0.25, noise_variance=0.1**2)
