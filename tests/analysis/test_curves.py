import numpy as np
import pytest

import optlearn as ol
from optlearn.analysis.curves import lead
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
