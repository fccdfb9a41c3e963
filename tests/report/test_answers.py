import numpy as np
import pandas as pd

from optlearn.report.answers import standing
from optlearn.report.cards import CARD, Card
from tests.analysis.helpers import Compared, results_of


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
    assert Card.read(site / "demo" / CARD).headline.startswith("KG is best")

    saving = pd.read_csv(site / "demo/savings.csv").set_index(["problem", "policy", "rival"])
    saving = saving.loc["small-4", "kg", "equal"]
    assert saving.needed_low < saving.needed < saving.needed_high < saving.rival_uses == 12
    page = (site / "demo/index.html").read_text()
    assert f"KG reaches with {saving.needed:.1f}" in page.partition("How to read this")[0]
