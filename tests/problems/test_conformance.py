import numpy as np
import pandas as pd
import pytest

import optlearn as ol
from optlearn.problems import PROBLEMS
from tests.cases import EXAMPLES, NORMAL, SETTINGS

PROBLEM_SETTINGS = {
    "normal": NORMAL,
    "fixed": {"truth": [1, 2], "noise_sd": 1},
    "frazier_random": {"count": 2},
    "random_priors": {"alternatives": 3, "count": 2},
    "correlated_normal": {"mean": [0, 0], "covariance": [[1, 0.5], [0.5, 1]], "noise_sd": 1},
    "gaussian_process": SETTINGS["correlated"],
    **{kind: {"levels": 4} for kind in ("camelback", "tilted_branin", "hartman3")},
    "bernoulli": {"truth": [0.2, 0.6]},
    "beta_bernoulli": {"alternatives": 3},
    "best_arm": {"experiment": 4},
    "linear": {"features": [[1, 0], [1, 1]], "mean": [0, 0], "covariance": [[1, 0], [0, 1]], "noise_sd": 1},
    "substituents": {"sites": [3, 3]},
    "subsets": {"technologies": 5, "choose": 2},
    "graph": {"edges": [["a", "b", 1, 1], ["a", "b", 1, 1]], "source": "a", "target": "b", "noise_sd": 1},
    "table": {"file": str(EXAMPLES / "synthetic_yields.csv"), "alternative": "catalyst", "value": "yield"},
    "custom": {"file": str(EXAMPLES / "inventory.py"), "function": "minus_cost", "coordinates": [[20, 50], [5, 90]]},
}


@pytest.mark.parametrize("kind", PROBLEMS.classes)
def test_every_problem_gives_all_policies_the_same_truths_and_observations(kind):
    problem = PROBLEM_SETTINGS.get(kind, {}) | {"type": kind, "budget": 70}
    first, second = (ol.simulate(problem, policy, 3, traces=True) for policy in ("kg", "random"))
    pd.testing.assert_series_equal(first.best_value, second.best_value)
    assert (first.opportunity_cost >= 0).all()
    for one, other in zip(first.itertuples(), second.itertuples(), strict=True):
        for x in set(one.measured):
            seen = [run.observed[run.measured == x] for run in (one, other)]
            assert np.array_equal(*(values[: min(map(len, seen))] for values in seen))
