import numpy as np
import pytest
from scipy import stats

from optlearn.analysis.comparison import COLUMNS, Comparison
from tests.analysis.helpers import compare


def test_estimates_against_scipy():
    rng = np.random.default_rng(0)
    costs, best = rng.normal(size=(3, 500, 1)).clip(0), 5 + rng.normal(size=(500, 1))
    comparison, (a, b, _) = compare(costs, best, [3, 170]), costs[..., 0]
    row, pair = comparison.summary().iloc[0], comparison.differences().iloc[0]
    assert [row.opportunity_cost_low, row.opportunity_cost_high] == pytest.approx(
        stats.ttest_1samp(a, 0).confidence_interval()
    )
    assert [pair.advantage_low, pair.advantage_high] == pytest.approx(stats.ttest_rel(b, a).confidence_interval())
    wilson = stats.binomtest(int((a == 0).sum()), 500).proportion_ci(method="wilson")
    assert [row.p_correct_low, row.p_correct_high] == pytest.approx(wilson, abs=2e-4)
    assert [row.p_within_delta, row.p_win] == pytest.approx([(a <= 0.5).mean(), (a == costs.min(axis=0)[:, 0]).mean()])
    assert comparison.histograms().groupby("rival")["count"].sum().tolist() == [500, 500]


def test_intervals_cover_the_truth_for_a_family_and_for_the_ratio():
    rng, covered = np.random.default_rng(0), []
    for _ in range(400):
        best = 6 + rng.normal(size=(60, 3))
        row = compare((0.5 * best + [0, 1, 2] + 0.3 * rng.normal(size=(60, 3)))[None], best).summary().iloc[0]
        covered.append(
            [
                row.opportunity_cost_low < 4 < row.opportunity_cost_high,
                row.opportunity_cost_ratio_low < 4 / 6 < row.opportunity_cost_ratio_high,
            ]
        )
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.033)


def test_every_table_is_from_the_side_of_the_reference_policy():
    rng = np.random.default_rng(0)
    worse, better = 3 + rng.uniform(size=(40, 1)), np.tile([0, 0.5], 20)[:, None]
    shared = dict.fromkeys(COLUMNS, 0 * worse) | {"best_value": worse - 9, "capped": np.arange(40)[:, None] < 10}
    comparison = Comparison(["a", "b"], "b", "opportunity_cost", 0.5, 0.95)
    comparison.add([shared | {"opportunity_cost": costs} for costs in (worse, better)])

    (row,) = comparison.instances().itertuples()
    assert (row.policy, row.rival) == ("b", "a")
    assert (row.advantage_low, row.advantage_high) == pytest.approx(
        stats.ttest_rel(worse[:, 0], better[:, 0]).confidence_interval()
    )
    bins = comparison.histograms().query("count > 0")
    assert 2.4 < bins.left.min() < bins.right.max() < 4.1
    summary = comparison.summary().iloc[1]
    assert (summary.p_within_delta, summary.p_capped) == (1, 0.25)
    assert summary.best_value_low < summary.best_value < 0
