import numpy as np
import pytest

import optlearn as ol
from optlearn.problems import PROBLEMS
from tests.cases import PROCESS
from tests.helpers import process_twin


def test_gaussian_process_truths_have_their_covariance_or_stay_fixed():
    world = PROBLEMS.parse(PROCESS).instances[0].world()
    np.testing.assert_allclose(world.root.T @ world.root, process_twin(PROCESS).covariance, atol=1e-10)
    assert ol.simulate(PROCESS, "random", 5).best_value.nunique() == 5
    fixed = [ol.simulate(PROCESS | {"truth_seed": 4}, "random", 3, seed).best_value for seed in (1, 2)]
    assert len(set(np.ravel(fixed))) == 1


@pytest.mark.parametrize(
    ("kind", "minimum"), [("camelback", -1.0316), ("tilted_branin", -1.1859), ("hartman3", -3.8628)]
)
def test_surfaces_reach_their_known_minima(kind, minimum):
    problem = {"type": kind, "levels": 100, "budget": 0, "belief": "noninformative"}
    assert 0 <= -minimum - PROBLEMS.parse(problem).instances[0].world().truth.max() < 0.01
