import numpy as np
import pytest
from scipy import stats

from optlearn.numerics.intervals import Mean, critical_value, ratio, weighted_sum


@pytest.mark.parametrize(("samples", "comparisons", "printed"), [(11, 1, 2.228), (11, 5, 3.169), (61, 25, 3.232)])
def test_critical_values_are_those_of_students_table(samples, comparisons, printed):
    assert critical_value(0.95, samples, comparisons) == pytest.approx(printed, abs=5e-4)


def test_without_extremes_the_interval_is_students():
    values = np.random.default_rng(0).normal(size=12)
    mean = Mean(values.mean(), stats.sem(values), 12)
    assert mean.interval(mean.multiplier(0.95)) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())


@pytest.mark.parametrize("successes", [0, 1, 7, 19, 20])
def test_a_share_gets_wilsons_interval_or_walds_whichever_reaches_further(successes):
    share, z = successes / 20, stats.norm.ppf(0.975)
    error = np.sqrt(share * (1 - share) / 20)
    wilson = stats.binomtest(successes, 20).proportion_ci(method="wilson")
    expected = np.clip([min(wilson.low, share - z * error), max(wilson.high, share + z * error)], 0, 1)
    assert Mean.of_shares(share, error, 20).interval(z) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("error", [0, 0.01, 0.3])
@pytest.mark.parametrize("multiplier", [0.5, 2, 5])
def test_the_errors_to_an_end_of_the_interval_are_its_multiplier(error, multiplier):
    mean = Mean(0.2, error, 50, -1, 3)
    low, high = mean.interval(multiplier)
    assert [mean.errors_to(low), mean.errors_to(high)] == pytest.approx([-multiplier, multiplier])


def test_an_interval_stops_at_the_lowest_possible_value():
    assert Mean.of_losses(1.0, 1.0, 10**9, 2.0).interval(2) == pytest.approx((0, 3))


def test_a_weighted_sum_may_have_the_extremes_of_either_term():
    first, second = Mean.of_losses(1, 0.1, 50, 4), Mean.of_losses(2, 0.2, 50, 7)
    assert weighted_sum([(3, first), (-1, second)]) == Mean(1, 0.5, 50, -7, 12)


def test_a_ratio_needs_a_clearly_positive_denominator():
    losses = Mean.of_losses(1.0, 0.3, 100, 10.0)
    share = ratio(losses, Mean(5.0, 1.0, 100), 0.0)
    assert (share.value, share.error, share.highest) == pytest.approx((0.2, np.hypot(0.3, 0.2) / 5, 2))
    assert np.isnan(ratio(losses, Mean(3.0, 1.0, 100), 0.0).interval(2)).all()


def test_a_term_with_many_samples_is_not_doubted_as_if_it_had_few():
    ample, few = Mean.of_losses(1.5, 0.01, 14_000, 6), Mean.of_losses(0.0015, 0.0002, 50, 0.003)
    average = weighted_sum([(0.5, ample), (0.5, few)])
    assert average.half_width(2) < 1.1 * (ample.half_width(2) + few.half_width(2)) / 2
