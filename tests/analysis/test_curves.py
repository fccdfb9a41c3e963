import numpy as np
import pandas as pd
import pytest

import optlearn as ol
from optlearn.analysis.curves import batch_losses, curve, lead, read_off, threshold_for
from optlearn.simulation.loop import SUMS
from tests.running import SMALL


def test_curves_end_at_the_summary(files):
    results = files[0].results()
    ends = results.table("curves").groupby(["problem", "policy"], sort=False).last()
    names = ["opportunity_cost", "opportunity_cost_ratio", "p_correct"]
    columns = [name + suffix for name in names for suffix in ("", "_se", "_low")]
    np.testing.assert_allclose(ends[columns], results.table("summary")[columns], rtol=1e-9)


def test_leads_are_the_paired_differences_of_shorter_runs(files):
    leads = files[0].results().rows("leads", problem="small").set_index(["rival", "point"])
    assert set(leads.index.get_level_values("rival")) == {"twin", "greedy", "ie", "wide"}
    assert not leads.loc["twin", ["advantage", "advantage_se"]].to_numpy().any()
    kg, greedy = (ol.simulate(SMALL | {"budget": 5}, kind, 1500).opportunity_cost for kind in ("kg", "exploitation"))
    assert leads.advantage["greedy", 5] == pytest.approx((greedy - kg).mean())
    assert leads.advantage_se["greedy", 5] == pytest.approx((greedy - kg).sem(), rel=0.4)  # 3 SDs for 32 batches


@pytest.mark.parametrize("replications", [5, 45, 700])
def test_intervals_from_batch_means_cover(replications):
    draws = np.random.default_rng(0).normal(3, 2, (replications, 4000))
    batches = np.array([draws[batch::32].sum(axis=0) for batch in range(32)]).T
    columns = lead(np.zeros_like(batches), batches, replications, 0.95)
    assert np.mean((columns["advantage_low"] < 3) & (columns["advantage_high"] > 3)) == pytest.approx(0.95, abs=0.012)


def test_rounding_is_no_lead():
    own = np.full((1, 32), 0.3)
    assert lead(own, np.nextafter(own, 1), 64, 0.95)["advantage_low"] == 0


def points_of(costs, **columns):
    costs = np.array(costs, dtype=float)
    edges = {"opportunity_cost_se": costs / 10, "opportunity_cost_low": costs, "opportunity_cost_high": costs}
    return pd.DataFrame({"opportunity_cost": costs, "measurements": 4.0 * np.arange(len(costs))} | edges | columns)


def test_a_curve_is_read_geometrically_unless_it_reaches_zero():
    points = points_of([16, 1, 0])
    assert read_off(points, "opportunity_cost", 1) == pytest.approx((8, 0.8))
    assert read_off(points, "opportunity_cost", 5) == pytest.approx((0.75, 0.075))


def test_a_target_is_met_where_a_sweep_first_comes_down_to_it():
    points = points_of([1, 0.01, 0.5, 0.5, 0], threshold=[1, 1e-2, 1e-3, 1e-4, 1e-5])
    assert threshold_for(points, 0.1)["threshold"] == pytest.approx(0.1)
    assert threshold_for(points, 0.001)["threshold"] == 1e-5


def test_rewards_may_be_negative_and_losses_are_averaged_over_instances():
    sums = np.zeros((2, 1, len(SUMS)))
    sums[:, 0, SUMS.index("reward")] = -40
    sums[:, 0, SUMS.index("reward_squared")] = 200
    sums[:, 0, -1] = [1, 3]
    (row,) = curve(sums, 10, 0.95).itertuples()
    assert row.reward_low < row.reward == -4
    assert batch_losses(sums)[0, -1] == 2
