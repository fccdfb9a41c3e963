"""Kernels let other threads run, so a belief must keep no workspace that two of them could share."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import optlearn as ol

SIZE = 600
POINTS = np.random.default_rng(0).random((SIZE, 2))
INDICATORS = np.hstack([np.eye(30)[np.arange(SIZE) % 30], np.eye(20)[np.arange(SIZE) // 30]])
BELIEFS = {
    "process": lambda: ol.GaussianProcess(POINTS),
    "correlated": lambda: ol.CorrelatedNormal(np.zeros(SIZE), np.exp(-9 * (POINTS[:, :1] - POINTS[:, 0]) ** 2), 0.1),
    "linear": lambda: ol.LinearNormal(INDICATORS, np.linspace(0, 1, 50), np.eye(50), 1),
    "hierarchical": lambda: ol.HierarchicalNormal([np.arange(SIZE) // 30, [0] * SIZE], 1),
}


@pytest.mark.parametrize("kind", BELIEFS)
def test_threads_that_share_a_belief_decide_as_one_thread_does(kind):
    belief = BELIEFS[kind]()
    for x in range(0, SIZE, 50):
        belief = belief.update(x, np.sin(6 * POINTS[x, 0]))

    def decide(number):
        drawn = ol.next_measurement(belief, "thompson", seed=number)
        return drawn, ol.next_measurement(belief, pending=[7 * number, 11 * number + 1])

    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(decide, range(32)))
    assert together == list(map(decide, range(32)))
