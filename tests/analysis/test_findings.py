"""Each kind of claim on small tables whose intervals can be worked out by hand."""

import math

import pandas as pd
import pytest
from scipy import stats

import optlearn as ol
from optlearn.analysis import CLAIMS
from optlearn.analysis.verdicts import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED, Measure, Results, judge_all

SAMPLES = 50


def t(comparisons=1, samples=SAMPLES):
    return stats.t.ppf(1 - 0.025 / comparisons, samples - 1)


def finding(claim, policies="ab", **tables):
    labels = {"problems": {"p": "p"}, "policies": {name: name for name in policies}}
    results = Results(lambda name: pd.DataFrame(tables[name]).assign(problem="p"), labels, "opportunity_cost", 0.95)
    return CLAIMS.parse(claim | {"says": "x"}).finding(results)


def assert_is(found, estimate, half, verdict):
    assert [found.estimate, found.low, found.high] == pytest.approx([estimate, estimate - half, estimate + half])
    assert found.verdict == verdict


def test_only_a_refutation_is_corrected_for_the_number_of_measures():
    others = [Measure("far", 100, 1, SAMPLES, above=0)] * 9
    assert_is(judge_all([Measure("x", 2.5, 1, SAMPLES, above=0), *others], 0.95), 2.5, t(), REPRODUCED)
    assert_is(judge_all([Measure("x", -2.5, 1, SAMPLES, above=0), *others], 0.95), -2.5, t(10), INCONCLUSIVE)
    assert_is(judge_all([Measure("x", -2.5, 1, SAMPLES, above=0)], 0.95), -2.5, t(), NOT_REPRODUCED)


def test_the_weakest_measure_is_the_fewest_errors_from_its_limit():
    measures = [Measure("near", 1, 0.01, SAMPLES, above=0), Measure("noisy", 5, 4, SAMPLES, above=0)]
    assert judge_all(measures, 0.95).measure == "noisy (the weakest of 2)"
    shares = [Measure("sure", 0.99, 0.001, 10_000, above=0.95, share=True), Measure("few", 1, 0, 20, 0.95, share=True)]
    assert judge_all(shares, 0.95).verdict == INCONCLUSIVE


@pytest.mark.parametrize(("samples", "verdict"), [(999, INCONCLUSIVE), (1000, NOT_REPRODUCED)])
def test_a_thousand_ties_are_taken_for_no_difference(samples, verdict):
    assert judge_all([Measure("x", 0, 0, samples, above=0)], 0.95).verdict == verdict


def curves(**policies):
    return [
        {
            "policy": name,
            "measurements": step,
            "opportunity_cost": cost,
            "opportunity_cost_se": error,
            "samples": SAMPLES,
        }
        for name, points in policies.items()
        for step, (cost, error) in enumerate(points)
    ]


def test_a_lead_along_a_curve_has_the_errors_of_both():
    claim = {"type": "beats", "policy": "a", "rivals": "b", "at": 0}
    assert_is(finding(claim, curves=curves(a=[(1, 0.3)], b=[(3, 0.4)])), 2, 0.5 * t(), REPRODUCED)


@pytest.mark.parametrize(("own", "verdict"), [(0.7, NOT_REPRODUCED), (0.9, REPRODUCED), (1.4, NOT_REPRODUCED)])
def test_similar_looks_both_ways(own, verdict):
    claim = {"type": "similar", "policy": "a", "rivals": "b", "at": 0, "factor": 1.25}
    assert finding(claim, curves=curves(a=[(own, 0.001)], b=[(1, 0.001)])).verdict == verdict


def test_a_fall_is_judged_from_each_step_to_the_next():
    claim = {"type": "falls", "policy": "a", "at": [0, 1, 2], "factor": 2}
    found = finding(claim, curves=curves(a=[(100, 1), (8, 0.4), (3, 0.1)]))
    assert_is(found, 8 / 2 - 3, (0.4 / 2 + 0.1) * t(), REPRODUCED)
    with pytest.raises(ol.InputError, match="should increase"):
        CLAIMS.parse(claim | {"says": "x", "at": [2, 1]})


def test_a_level_counts_every_instance_and_a_probability_gets_wilsons_interval():
    row = {"policy": "a", "replications": 5, "instances": 10, "regret": 3, "regret_se": 1, "p_correct": 0.98}
    claim, summary = {"type": "level", "policy": "a"}, [row | {"p_correct_se": 0.02}]
    assert_is(finding(claim | {"metric": "regret", "below": 6}, summary=summary), 3, t(), REPRODUCED)
    found = finding(claim | {"metric": "p_correct", "above": 0.92}, summary=summary)
    assert (found.low, found.high) == pytest.approx(stats.binomtest(49, 50).proportion_ci(method="wilson"), abs=4e-3)
    assert found.verdict == INCONCLUSIVE


def instances(**rivals):
    return [
        {"rival": name, "instance": index, "advantage": lead, "advantage_se": 1, "samples": SAMPLES}
        for name, leads in rivals.items()
        for index, lead in enumerate(leads)
    ]


def test_patterns_across_instances_use_a_band_for_all_at_once():
    claim, table = {"type": "across_instances", "problem": "p"}, instances(b=[20, 3, -5], c=[4, 1, -2.2])
    worse, tail = claim | {"pattern": "sometimes_worse"}, claim | {"pattern": "longer_tail"}
    assert_is(finding(worse | {"rivals": "b"}, "abc", instances=table), -5, t(3), REPRODUCED)
    assert_is(finding(worse | {"rivals": ["b", "c"]}, "abc", instances=table), -2.2, t(3), INCONCLUSIVE)
    assert_is(finding(tail | {"rivals": "b"}, "abc", instances=table), 15, 2 * t(3), REPRODUCED)


def test_the_least_beaten_policy_is_corrected_for_all_its_chances_to_be_beaten():
    shared = {"replications": SAMPLES, "instances": 1, "p_win": 0.5, "p_win_se": 0.1}
    summary = [
        shared | {"policy": "a", "opportunity_cost": 1, "p_correct": 0.5, "p_correct_se": 0.03},
        shared | {"policy": "b", "opportunity_cost": 9, "p_correct": 0.7, "p_correct_se": 0.04},
    ]
    differences = {"policy": ["a", "b"], "rival": ["b", "a"], "advantage_se": 0.1}
    found = finding({"type": "no_universal_best"}, summary=summary, differences=differences)
    assert_is(found, 0.2, 0.07 * t(3), REPRODUCED)
    assert "a behind b on p in p correct" in found.measure


@pytest.mark.parametrize(("value", "verdict"), [(3, REPRODUCED), (2, INCONCLUSIVE), (0.7, NOT_REPRODUCED)])
def test_a_tuned_value_lies_between_the_nearest_that_do_clearly_worse(value, verdict):
    losses = {1: 9, 1.6: 2, 2: 1.25, 3: 1, 4: 1.1, 5: 1.3, 9: 9}  # clearly worse from 1 + 2.01 × 0.141 up
    tuning = [
        {"policy": "a", "values": [("z", z)], "loss": loss, "loss_se": 0.1, "chosen": z == 3, "samples": SAMPLES}
        for z, loss in losses.items()
    ]
    found = finding({"type": "tuned_near", "problem": "p", "policy": "a", "value": value}, tuning=tuning)
    assert (found.estimate, found.low, found.high, found.verdict) == (3, 1.6, 5, verdict)


def test_a_check_is_reported_by_its_tightest_row_that_meets_the_assumption():
    names = ["instance", "left", "relation", "right", "error", "assumption", "verdict"]
    rows = [
        ("loose", 1, "≤", 9, 0.1, "holds", "holds"),
        ("tight", 2, "≤", 2.05, 0.1, "none", "within error"),
        ("other", 3, "≥", 1, 0.1, "holds", "holds"),
        ("exempt", 5, "≤", 1, 0.1, "fails", "violated"),
        ("unsure", 5, "≤", 1, 0.1, "unknown", "violated"),
    ]
    checks = pd.DataFrame(rows, columns=names).assign(check="c", statement="s")
    found = finding({"type": "holds", "check": "c"}, checks=checks)
    assert_is(found, 0.05, 0.1, REPRODUCED)
    assert found.measure == "0 of 3 rows violated; margin of the tightest, tight"
    assert finding({"type": "holds", "check": "c", "strict": True}, checks=checks).verdict == INCONCLUSIVE
    assert math.isnan(finding({"type": "holds", "check": "c"}, checks=checks[3:]).estimate)


def test_a_policy_cannot_be_its_own_rival():
    claim = CLAIMS.parse({"type": "beats", "says": "x", "policy": "a", "rivals": ["b", "a"]})
    with pytest.raises(ol.InputError, match="its own rival"):
        claim.check_names({"policy": "ab", "problem": [], "check": []})


def test_an_average_over_problems_pairs_their_replications():
    losses = {"p": [1, 2, 3, 6], "q": [5, 4, 3, 2]}
    rows = [("a", problem, r, loss) for problem in losses for r, loss in enumerate(losses[problem])]
    outcomes = pd.DataFrame(
        [*rows, ("b", "p", 0, 99)], columns=["policy", "problem", "replication", "opportunity_cost"]
    )
    results = Results(lambda name: outcomes, {"problems": losses, "policies": {"a": "a"}}, "opportunity_cost", 0.95)
    claim = {"type": "level", "says": "x", "policy": "a", "average": True, "below": 5}
    assert_is(CLAIMS.parse(claim).finding(results), 3.25, 0.25 * t(samples=4), REPRODUCED)
    with pytest.raises(ol.InputError, match="average: applies only"):
        CLAIMS.parse(claim | {"at": 3})
