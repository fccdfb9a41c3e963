import numpy as np
import pandas as pd
import pytest
from scipy import stats

import optlearn as ol
from optlearn import bundle
from optlearn.analysis import CLAIMS
from optlearn.analysis.comparison import COLUMNS, Comparison
from optlearn.analysis.curves import lead
from optlearn.analysis.verdicts import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED, Results
from optlearn.report import figures, page, tables, text
from optlearn.report.catalogue import figure_plans
from optlearn.report.palette import policy_styles
from optlearn.study import aggregation, producing
from optlearn.study.layout import Layout
from optlearn.study.loading import load_config
from optlearn.study.results import StudyFiles
from tests.running import SMALL


def compare(costs, best, cuts=()):
    """costs[policy, replication, instance]"""
    comparison = Comparison(list("abc")[: len(costs)], "a", "opportunity_cost", 0.5, 0.95)
    for rows in np.split(np.arange(costs.shape[1]), cuts):
        comparison.add(
            [
                dict.fromkeys(COLUMNS, 0 * best[rows]) | {"opportunity_cost": own[rows], "best_value": best[rows]}
                for own in costs
            ]
        )
    return comparison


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


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A study with every kind of figure, run without Snakemake."""
    study = {
        "replications": 1500,
        "tuning_replications": 2000,
        "targets": [0.3],
        "figures": ["curves", "ratio", "difference", "histograms", "bars", "league"],
        "problems": {"small": SMALL, "family": {"type": "random_priors", "alternatives": 6, "count": 3, "budget": 12}},
        "policies": {
            "kg": "kg",
            "twin": "kg",
            "greedy": "exploitation",
            "ie": {"type": "interval_estimation", "tune": {"z": [0.01, 0.02, 2, 3]}},
            "wide": {"type": "interval_estimation", "tune": {"z": [0.01, 2, 100]}},
            "early": {"type": "kg", "stop": {"type": "kg", "cost": [0.3, 0.1, 0.01]}},
        },
        "checks": {
            "fine": {"type": "submodularity", "priors": {"p": SMALL | {"mean": [0, 0, 0], "sd": 1, "budget": 4}}},
            "broken": {"type": "submodularity", "priors": {"p": SMALL | {"mean": [0, -2, -2], "noise_sd": 9}}},
        },
    }
    config = load_config(overrides={"studies": {"demo": study}})
    files = StudyFiles(config.studies["demo"], Layout(tmp_path_factory.mktemp("demo")))
    for key, cell in files.cells.items():
        if cell.policy.tune:
            producing.run_tuning(cell, files.tuning(*key))
        producing.run_block(
            files.blocks[key][0], files.block("outcomes", *key, 0), files.block("sums", *key, 0), files.tuning(*key)
        )
    for name, job in files.check_jobs.items():
        producing.run_check(job, files.check("checks", name), files.check("points", name))
    aggregation.summarize(files)
    return files, policy_styles(config)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"type": "beats", "policy": "kg", "rivals": "greedy"}, REPRODUCED),
        ({"type": "beats", "policy": "greedy", "rivals": "kg", "at": 10}, NOT_REPRODUCED),
        ({"type": "beats", "policy": "kg", "rivals": ["greedy", "twin"]}, NOT_REPRODUCED),
        ({"type": "beats", "policy": "kg", "rivals": "twin", "at": 5}, INCONCLUSIVE),
        ({"type": "beats", "policy": "kg", "rivals": "greedy", "at": 99}, INCONCLUSIVE),
        ({"type": "beats", "policy": "kg", "rivals": "twin", "slack": 0.01}, REPRODUCED),
        ({"type": "similar", "policy": "kg", "rivals": "twin"}, REPRODUCED),
        ({"type": "similar", "policy": "kg", "rivals": "greedy", "factor": 1.1}, NOT_REPRODUCED),
        ({"type": "level", "policy": "kg", "metric": "p_correct", "above": 0.4}, REPRODUCED),
        ({"type": "level", "policy": "kg", "below": 0.01}, NOT_REPRODUCED),
        ({"type": "falls", "policy": "kg", "at": [0, 3, 12]}, REPRODUCED),
        ({"type": "falls", "policy": "greedy", "at": [6, 12], "factor": 2}, NOT_REPRODUCED),
        *(
            ({"type": "across_instances", "problem": "family", "rivals": rival, "pattern": pattern}, verdict)
            for rival, pattern, verdict in (
                ("greedy", "always_better", REPRODUCED),
                ("twin", "always_better", NOT_REPRODUCED),
                ("twin", "better_or_identical", REPRODUCED),
                (["greedy", "twin"], "better_or_identical", REPRODUCED),
                ("greedy", "sometimes_worse", NOT_REPRODUCED),
                ("greedy", "longer_tail", REPRODUCED),
            )
        ),
        ({"type": "no_universal_best"}, INCONCLUSIVE),
        (
            {"type": "tuned_near", "problem": "small", "policy": "ie", "value": 2.5, "factor": 200},
            INCONCLUSIVE,
        ),  # the sweep does not enclose it
        ({"type": "tuned_near", "problem": "small", "policy": "wide", "value": 1, "factor": 200}, REPRODUCED),
        ({"type": "tuned_near", "problem": "small", "policy": "ie", "value": 0.005}, NOT_REPRODUCED),
        ({"type": "holds", "check": "fine"}, REPRODUCED),
        ({"type": "holds", "check": "broken"}, NOT_REPRODUCED),
        ({"type": "holds", "check": "fine", "statement": "no such row"}, INCONCLUSIVE),
    ],
)
def test_verdicts_follow_the_evidence(files, claim, verdict):
    assert CLAIMS.parse(claim | {"says": "x"}).finding(files[0].results()).verdict == verdict


@pytest.mark.parametrize(("second", "verdict"), [([0.9, 0.1], REPRODUCED), ([0.1, 0.9], NOT_REPRODUCED)])
def test_no_universal_best_needs_every_policy_beaten_somewhere(second, verdict):
    costs = {"one": [0.1, 0.9], "two": second}
    noise = np.random.default_rng(0).uniform(size=(2, 2000, 1)) < np.array(list(costs.values()))[:, :, None, None]
    parts = {name: compare(1.0 * noise[k], np.ones((2000, 1))) for k, name in enumerate(costs)}
    labels = {"problems": {name: name for name in costs}, "policies": {"a": "a", "b": "b"}}

    def table(name):
        return pd.concat(getattr(part, name)().assign(problem=problem) for problem, part in parts.items())

    assert (
        CLAIMS.parse({"type": "no_universal_best", "says": "x"})
        .finding(Results(table, labels, "opportunity_cost", 0.95))
        .verdict
        == verdict
    )


def results_of(costs):
    comparison = compare(costs, np.ones(costs.shape[1:]))
    labels = {"problems": {"p": "p"}, "policies": {"a": "a", "b": "b"}}
    return Results(lambda name: getattr(comparison, name)().assign(problem="p"), labels, "opportunity_cost", 0.95)


def test_a_margin_with_a_factor_has_the_interval_of_its_paired_values():
    rng = np.random.default_rng(0)
    costs = rng.exponential(size=(2, 300, 1)) + rng.exponential(size=(300, 1))
    found = CLAIMS.parse({"type": "beats", "says": "x", "policy": "a", "rivals": "b", "slack": 2}).finding(
        results_of(costs)
    )
    assert [found.low, found.high] == pytest.approx(
        stats.ttest_1samp((3 * costs[1] - costs[0])[:, 0], 0).confidence_interval()
    )


@pytest.mark.parametrize(("replications", "verdict"), [(20, INCONCLUSIVE), (5000, REPRODUCED)])
@pytest.mark.parametrize(
    "claim", [{"type": "similar", "rivals": "b"}, {"type": "level", "metric": "p_correct", "above": 0.999}]
)
def test_flawless_runs_convince_only_if_there_are_many(claim, replications, verdict):
    results = results_of(np.zeros((2, replications, 1)))
    assert CLAIMS.parse(claim | {"says": "x", "policy": "a"}).finding(results).verdict == verdict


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


def test_every_figure_is_drawn_with_its_data_and_the_page_shows_it(files, tmp_path):
    study_files, styles = files
    for name, plan in figure_plans(study_files.study).items():
        paths = [tmp_path / "demo" / f"{name}.{kind}" for kind in ("png", "pdf", "csv")]
        figures.write_figure(study_files, plan, styles, *paths)
        assert (paths[0].read_bytes()[1:4], paths[1].read_bytes()[:4]) == (b"PNG", b"%PDF")
        assert pd.read_csv(paths[2]).y.notna().any()
    tables.write_tables(study_files, {name: tmp_path / "demo" / name for name in tables.table_names(study_files.study)})
    assert pd.read_csv(tmp_path / "demo/targets.csv").threshold.between(0.01, 0.3).any()
    page.write_page({"demo": study_files}, tmp_path / "index.html", tmp_path / "findings.csv")
    assert (tmp_path / "index.html").read_text().count("<img") == len(figure_plans(study_files.study)) == 9
    assert len({style.colour for style in styles.values()}) == 6


def test_numbers_are_rounded_to_their_errors():
    assert [text.with_error(0.123456, 0.00234), text.with_error(19876.5, 1234), text.with_error(12, 0)] == [
        "0.1235 ± 0.0023",
        "19,900 ± 1,200",
        "12",
    ]
    assert text.with_interval(0.5, 0.46, 0.55) == "0.500 [0.460, 0.550]"


def test_policies_in_a_small_bundled_study_differ_in_colour():
    config = load_config([bundle.ROOT / "config/config.yaml"])
    styles = policy_styles(config)
    for study in config.studies.values():
        assert len(study.policies) > 12 or len({styles[name].colour for name in study.policies}) == len(study.policies)
