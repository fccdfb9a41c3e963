import numpy as np
import pytest

import optlearn as ol
from tests.helpers import random_normal_problem


@pytest.mark.parametrize("kind", ["kg", "ocba", "lls", "interval_estimation", "kriging", "ucb_e", "round_robin"])
def test_next_measurement_retraces_a_simulation(kind):
    problem = random_normal_problem(21, 50, seed=1)
    run = ol.simulate(problem, kind, 1, traces=True).iloc[0]
    belief = ol.IndependentNormal(problem["mean"], problem["sd"] ** 2, problem["noise_sd"] ** 2)
    for x, y in zip(run.measured, run.observed, strict=True):
        assert ol.next_measurement(belief, {"type": kind}) == x
        belief = belief.update(x, y)
    assert belief.mean.max() == run.estimate


def test_next_measurement_refuses_what_needs_a_whole_run():
    belief = ol.IndependentNormal([0, 1], 1, 1)
    for policy in ("successive_rejects", {"type": "interval_estimation", "tune": {"z": [1, 2]}}, "gk"):
        with pytest.raises(ol.InputError, match="policy"):
            ol.next_measurement(belief, policy)


def test_next_measurement_flips_fresh_coins_unless_seeded():
    belief = ol.IndependentNormal(np.zeros(1000), 1, 1)
    assert len({ol.next_measurement(belief, "thompson") for _ in range(5)}) > 1
    assert len({ol.next_measurement(belief, "thompson", seed=3) for _ in range(5)}) == 1
