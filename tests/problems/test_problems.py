import numpy as np
import pytest
from scipy import integrate, stats

import optlearn as ol
from optlearn.problems import PROBLEMS
from tests.helpers import standard_errors_apart


def instance_of(**problem):
    return PROBLEMS.parse({"budget": 1} | problem).instances[0]


def test_fraziers_family_follows_the_recipe():
    family = PROBLEMS.parse({"type": "frazier_random", "count": 1500}).instances
    assert {one.size for one in family} == set(range(2, 101))
    assert {one.budget / one.size for one in family} == {1, 3, 10}
    assert stats.kstest(np.concatenate([one.prior.mean for one in family]), stats.uniform(-1, 2).cdf).pvalue > 1e-3
    variances = np.concatenate([one.prior.variance for one in family])
    assert set(variances) == {1, 0.001}
    assert standard_errors_apart(variances < 1, 0.1) < 4
    assert PROBLEMS.parse({"type": "frazier_random", "count": 2}).instances[1].size == family[1].size


def test_equal_prior_truths_are_uniform():
    best = ol.simulate({"type": "equal_prior", "budget": 0}, "kg", 5000).best_value
    assert stats.kstest((best / 60) ** 100, "uniform").pvalue > 1e-3


@pytest.mark.parametrize("order", [21, 60, 95])
def test_auf_truth_and_noise_match_quadrature_and_its_own_observations(order):
    instance, demand = instance_of(type="auf", theta2=0.2), stats.norm(60, 18)

    def moment(power):
        return integrate.quad(
            lambda d: (min(order, d) - 0.2 * order) ** power * demand.pdf(d), -150, 250, points=[order]
        )[0]

    assert instance.world().truth[order - 21] == pytest.approx(moment(1))
    assert instance.noise_variance[order - 21] == pytest.approx(moment(2) - moment(1) ** 2)
    run = ol.simulate({"type": "auf", "theta2": 0.2, "budget": 400_000}, "round_robin", 1, traces=True).iloc[0]
    profits = run.observed[run.measured == order - 21]
    assert standard_errors_apart(profits, moment(1)) < 4
    assert profits.max() == pytest.approx(0.8 * order)


def test_goldstein_price_peaks_at_its_known_minimum():
    instance = instance_of(type="goldstein_price")
    truth, places = instance.world().truth, instance.coordinates.tolist()
    assert (len(truth), truth.min(), places[truth.argmax()]) == (169, 0, [0, -1])
    assert truth.max() - truth[places.index([0, 0])] == 600 - 3
    np.testing.assert_allclose(np.sqrt(instance.noise_variance), 0.2 * truth.max())
