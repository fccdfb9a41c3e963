import re

import numpy as np
import pandas as pd
import pytest

from optlearn.report.answers import answer, standing
from optlearn.report.cards import CARD, Card
from optlearn.report.closing import MOST_LINES, closing_lines
from optlearn.report.findings import findings
from tests.analysis.helpers import Compared, results_of
from tests.demo import run_study
from tests.running import SMALL


def test_the_best_is_named_with_those_that_cannot_be_told_from_it():
    costs = np.random.default_rng(1).uniform(size=(3, 400, 1))
    costs[0] += 0.5
    found = standing(results_of(p=Compared(costs)), "p")
    assert ({found.best, *found.level}, found.beaten) == ({"b", "c"}, ["a"])
    assert found.best == "abc"[costs.mean(axis=(1, 2)).argmin()]


def test_among_equals_a_lucky_best_is_seldom_said_to_beat_another():
    generator = np.random.default_rng(2)
    studies = (results_of(p=Compared(generator.uniform(size=(3, 300, 1)))) for _ in range(60))
    assert sum(bool(standing(results, "p").beaten) for results in studies) <= 5


def test_the_page_opens_with_the_best_and_its_saving(site):
    summary = pd.read_csv(site / "demo/summary.csv")
    assert set(summary.loc[summary.groupby("problem").opportunity_cost.idxmin()].policy) == {"kg"}
    assert Card.read(site / "demo" / CARD).headline.startswith("KG has the lowest mean opportunity cost")

    saving = pd.read_csv(site / "demo/savings.csv").set_index(["problem", "policy", "rival"])
    saving = saving.loc["small-4", "kg", "equal"]
    assert saving.needed_low < saving.needed < saving.needed_high < saving.rival_uses == 12
    page = (site / "demo/index.html").read_text()
    assert f"KG needs {saving.needed:.1f}" in page.partition("How to read this")[0]


def headline(folder, **study):
    files, _ = run_study(folder, {"replications": 300} | study)
    results = files.results()
    return answer(files.study, results, findings(files.study, results)).headline, results


def test_a_lone_policy_is_told_by_its_figures(tmp_path):
    problems = {"quiet": SMALL | {"noise_sd": 0.2}, "noisy": SMALL | {"noise_sd": 5}}
    told, results = headline(tmp_path, problems=problems, policies={"kg": "kg"})
    found = re.fullmatch(r".* cost of KG ranges from (\S+) .* on “quiet” to (\S+) .* on “noisy”\.", told)
    assert list(map(float, found.groups())) == pytest.approx(list(results.table("summary").opportunity_cost), rel=0.05)


@pytest.mark.parametrize(("budget", "is_cut"), [(3000, False), (250, True)])
def test_policies_that_stop_by_themselves_are_told_with_their_effort_and_any_cap(tmp_path, budget, is_cut):
    problem = {"type": "fixed", "truth": [0, 0, 0, 0, 0.5], "noise_sd": 1, "budget": budget}
    policies = {name: {"type": name, "delta": 0.5} for name in ("kn", "rinott")}
    told, results = headline(tmp_path, problems={"p": problem}, policies=policies)
    for label, spent in zip(("KN", "Rinott"), results.table("summary").measurements, strict=True):
        assert float(re.search(rf"{label} spends (\S+)", told)[1]) == pytest.approx(spent, abs=1)
    assert bool(re.search(r"The budget cut short Rinott in .* guarantee of Rinott", told)) == is_cut


def test_sweeps_of_thresholds_are_compared_at_the_same_effort(tmp_path):
    stop = {"type": "kg", "cost": [0.1, 0.01, 0.001]}
    policies = {"early": {"type": "kg", "stop": stop}, "equal": "equal_allocation"}
    told, results = headline(tmp_path, problems={"p": SMALL | {"budget": 60}}, policies=policies)
    assert f"is set to spend {int(results.table('summary').measurements.min())} measurements on average" in told


def test_a_bound_check_says_first_whether_the_theorem_held(tmp_path):
    priors = {
        "fine": SMALL | {"mean": [0, 0, 0], "sd": 1, "budget": 4},
        "broken": SMALL | {"mean": [0, -2, -2], "noise_sd": 9},
    }
    files, _ = run_study(tmp_path, {"checks": {"shape": {"type": "submodularity", "priors": priors}}})
    results = files.results()
    told = answer(files.study, results, findings(files.study, results))
    assert told.headline.startswith("The theorem held, to within the numerical error, in all 2 cases")
    assert told.sentences == ["The assumption itself was tested on 2 instances, and fails on 1."]

    results.table("checks").loc[0, "verdict"] = "violated"
    assert answer(files.study, results, findings(files.study, results)).headline.startswith("A theorem failed in 1 of")


def test_a_claim_can_open_the_page_and_shows_its_tolerance(tmp_path):
    claim = {"type": "beats", "says": "It is close.", "policy": "equal", "rivals": "kg", "slack": 3, "headline": True}
    study = {"problems": {"p": SMALL}, "policies": {"kg": "kg", "equal": "equal_allocation"}}
    files, _ = run_study(tmp_path, study | {"claims": [claim | {"tolerance_from": "So they say."}]})
    rows = findings(files.study, files.results())
    assert answer(files.study, files.results(), rows).headline.startswith("“It is close.” This is supported. The mean")
    assert rows.tolerance[0] == "The tolerance is 300% of the rival's loss. So they say."


def card(failures, successes):
    shared = {"claim": "c", "source": "Smith 2001", "origin": "paper"}
    rows = [shared | {"verdict": "not reproduced", "result": "not reproduced", "statement": "It fails."}] * failures
    rows += [shared | {"verdict": "reproduced", "result": "reproduced", "statement": "It holds."}] * successes
    return Card("title", "", "The\nanswer.", rows)


@pytest.mark.parametrize(("studies", "failures"), [(1, 0), (1, 1), (1, 40), (14, 1), (40, 0), (40, 3)])
def test_a_run_ends_in_twenty_lines_with_answers_contradictions_and_the_report(studies, failures):
    lines = closing_lines({f"s{k}": card(failures, 2) for k in range(studies)}, "reports/index.html")
    assert len("\n".join(lines).splitlines()) <= MOST_LINES == 20
    assert lines[1] == "- s0: The\\nanswer."
    assert lines.count("- Smith 2001: It fails.") >= min(studies * failures, 8)
    assert lines[-2].startswith(f"Of {studies * (failures + 2)} claims of the papers, {2 * studies} are reproduced")
    assert lines[-1] == "The report is reports/index.html"
