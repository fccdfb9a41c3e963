import numpy as np
import pytest
from scipy import stats

from optlearn.analysis.intervals import critical_value, mean_columns, ratio, wilson_interval


@pytest.mark.parametrize(("samples", "comparisons", "printed"), [(11, 1, 2.228), (11, 5, 3.169), (61, 25, 3.232)])
def test_critical_values_are_those_of_students_table(samples, comparisons, printed):
    assert critical_value(0.95, samples, comparisons) == pytest.approx(printed, abs=5e-4)


def test_corrected_intervals_cover_all_their_means_at_once():
    draws = np.random.default_rng(0).normal(size=(5000, 20, 8))
    half = critical_value(0.95, 8, comparisons=20) * stats.sem(draws, axis=2)
    assert (np.abs(draws.mean(axis=2)) < half).all(axis=1).mean() == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize("successes", [0, 1, 7, 20])
def test_wilsons_interval_against_scipy(successes):
    expected = stats.binomtest(successes, 20).proportion_ci(method="wilson")
    assert wilson_interval(successes / 20, stats.norm.ppf(0.975), 20) == pytest.approx(expected, abs=1e-12)


def test_an_interval_stops_at_the_lowest_possible_value():
    assert mean_columns("x", 1.0, 1.0, 2.0, lowest=0) == {"x": 1, "x_se": 1, "x_low": 0, "x_high": 3}


def test_a_ratio_needs_a_clearly_positive_denominator():
    assert ratio(1.0, 0.3, 5.0, 1.0, 0.0) == pytest.approx((0.2, np.hypot(0.3, 0.2) / 5))
    assert np.isnan(ratio(1.0, 0.3, 3.0, 1.0, 0.0)).all()
