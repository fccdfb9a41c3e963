import optlearn as ol
from optlearn.theory.optimal import exact_gains
from tests.cases import COVARIANCE, MEAN
from tests.helpers import standard_errors_apart


def test_value_of_information_and_optimal_value_with_correlations():
    belief = ol.CorrelatedNormal(MEAN, COVARIANCE, 9)
    value = ol.value_of_information(belief, [0, 0, 1])
    assert abs(value - 0.285981818) < value.error < 1e-4
    optimal, by_kg = exact_gains(belief, 3)
    problem = {"type": "correlated_normal", "mean": MEAN, "covariance": COVARIANCE, "noise_sd": 3, "budget": 3}
    assert standard_errors_apart(ol.simulate(problem, "kg", 200_000).estimate - 22, by_kg) < 4
    assert optimal >= max(by_kg, ol.value_of_information(belief, [1, 0, 2]))
