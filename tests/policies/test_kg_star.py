import numpy as np
import pytest

from tests.helpers import assert_follows, random_normal_problem
from tests.literal import policies as literal


@pytest.mark.parametrize("noise", [0.5, 8])
def test_kg_star_maximises_the_average_over_what_the_budget_allows(noise):
    def scores(b, coins):
        n = np.arange(1, b.budget - b.step + 1)[:, None]
        change = b.variance / np.sqrt(b.variance + b.noise / n)
        return (np.log(change / n) + literal.log_f(-literal.gaps(b.mean) / change)).max(axis=0)

    assert_follows(random_normal_problem(6, 120, noise=noise), "kg_star", scores)
