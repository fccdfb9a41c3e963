"""Problems that can be measured in several ways, and those where a switch has a price."""

import numpy as np
import pytest

import optlearn as ol
from optlearn.problems import PROBLEMS
from tests.cases import NORMAL

SEEDS = {"type": "shared_noise", "alternatives": 3, "noise_sd": 2, "correlation": 0.6, "seeds": 4, "budget": 6}
LAYERS = {"type": "layered_graph", "layers": 2, "width": 3, "budget": 9}


def runs(problem, way, kind="round_robin", size=4000):
    return ol.simulate(problem, {"type": kind, "measures": way}, size, traces=True)


@pytest.mark.parametrize(
    ("problem", "ways"),
    [
        (SEEDS, ("in_turn", "fresh", "chosen")),
        (LAYERS, ("edges", "paths")),
        ({"type": "two_sources", "budget": 40}, ("both", "experiments", "simulator")),
    ],
)
def test_all_ways_meet_the_same_truths(problem, ways):
    first, *others = (runs(problem, way, "kg", 20).best_value.tolist() for way in ways)
    assert all(other == pytest.approx(first) for other in others)


@pytest.mark.parametrize(("way", "shared"), [("in_turn", 2.4), ("chosen", 2.4), ("fresh", 0)])
def test_runs_on_one_seed_share_that_much_noise(way, shared):
    seed, alternative = np.divmod(np.arange(6), 3)
    expected = 1.0 * (alternative[:, None] == alternative) + shared * (seed[:, None] == seed) + (4 - shared) * np.eye(6)
    assert np.cov(np.stack(runs(SEEDS, way, size=20_000).observed).T) == pytest.approx(expected, abs=0.2)


def test_kg_never_repeats_a_run_and_keeps_to_one_seed_if_all_noise_is_shared():
    assert all(len(set(measured)) == 10 for measured in runs(SEEDS | {"budget": 10}, "chosen", "kg", 50).measured)
    exact = runs(SEEDS | {"correlation": 1, "budget": 3}, "chosen", "kg", 50)
    assert not exact.opportunity_cost.any() and np.stack(exact.measured).max() == 2
    assert np.isfinite(runs(SEEDS | {"budget": 30, "parallel": 2}, "chosen", "random", 20).estimate).all()


@pytest.mark.filterwarnings("ignore:The order")
def test_the_simulator_is_biased_and_cheap_and_kg_per_cost_drops_it_when_the_bias_is_huge():
    problem = {"type": "two_sources", "alternatives": 1, "bias_sd": 2, "simulator_noise_sd": 0.5, "budget": 12}
    tried = runs(problem, "both", size=20_000)
    assert set(tried.spent) == {11}
    assert np.cov(np.stack(tried.observed).T) == pytest.approx(np.array([[2, 1], [1, 5.25]]), abs=0.2)
    for bias, least, most in ((0.1, 0.9, 1), (100, 0, 0.01)):
        chosen = runs({"type": "two_sources", "bias_sd": bias, "budget": 100}, "both", "kg_per_cost", 30)
        assert least <= (np.concatenate(chosen.measured) >= 10).mean() <= most


def test_a_trip_shows_its_total_with_the_noise_of_all_its_edges():
    edges = [["a", "b", 1, 1], ["b", "c", 2, 2], ["a", "c", 5, 1], ["b", "nowhere", 1, 1]]
    graph = {"type": "graph", "edges": edges, "source": "a", "target": "c", "noise_sd": 1, "budget": 2}
    seen = np.stack(runs(graph, "paths", size=20_000).observed)
    seen = seen[:, np.argsort(seen.mean(axis=0))]
    assert [*seen.mean(axis=0), *seen.var(axis=0)] == pytest.approx([-5, -3, 1 + 1, 5 + 2], rel=0.05)
    for problem, message in (
        (graph | {"directed": False, "edges": [*edges, ["nowhere", "c", 1, 1]]}, "no cycles"),
        (LAYERS | {"layers": 20}, "more than 20,000 paths"),
        (NORMAL, "only one way"),
    ):
        with pytest.raises(ol.InputError, match=f"measures: .*{message}"):
            runs(problem, "paths")


LINE = {"type": "gaussian_process", "coordinates": [[0, 0], [3, 4], [6, 8]], "length_scale": 9, "noise_sd": 1}
MATRIX = [[9, 1, 2], [3, 9, 4], [5, 6, 9]]


@pytest.mark.parametrize("kind", ["random", "kg", "kg_per_cost", "kg_per_visit"])
@pytest.mark.parametrize(
    ("switch", "price"),
    [(2.5, lambda a, b: 2.5), (MATRIX, lambda a, b: MATRIX[a][b]), ({"per_distance": 0.2}, lambda a, b: abs(a - b))],
)
def test_every_switch_is_paid_for_and_the_budget_holds(kind, switch, price):
    problem = LINE | {"switch_cost": switch, "cost": [1, 2, 1], "budget": 30.5}
    for run in ol.simulate(problem, kind, 20, traces=True).itertuples():
        switches = sum(price(a, b) for a, b in zip(run.measured, run.measured[1:], strict=False) if a != b)
        assert run.spent == pytest.approx(switches + sum([1, 2, 1][x] for x in run.measured))
        assert (28.5 if kind.startswith("kg_") else 22) < run.spent <= 30.5


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_kg_per_visit_starts_the_visit_that_is_worth_most_for_its_cost(correlation):
    covariance = np.eye(3) + correlation * (np.eye(3, k=1) + np.eye(3, k=-1))
    prior = {"type": "correlated_normal", "covariance": covariance} if correlation else {"type": "normal", "sd": 1}
    problem = prior | {"mean": NORMAL["mean"], "noise_sd": 2, "switch_cost": MATRIX, "budget": 40}
    for run in ol.simulate(problem, "kg_per_visit", 3, traces=True).itertuples():
        belief, here, left = ol.CorrelatedNormal(NORMAL["mean"], covariance, 4), None, 40
        for chosen, result in zip(run.measured, run.observed, strict=True):
            switch = np.array([0 if here in (None, x) else MATRIX[here][x] for x in range(3)])
            worths = [
                np.where(
                    switch + n <= left,
                    ol.knowledge_gradient(ol.CorrelatedNormal(belief.mean, belief.covariance, 4 / n), log=True)
                    - np.log(switch + n),
                    -np.inf,
                )
                for n in 2 ** np.arange(7)
            ]
            assert np.max(worths, axis=0)[chosen] == pytest.approx(np.max(worths))
            belief, here, left = belief.update(chosen, result), chosen, left - switch[chosen] - 1


@pytest.mark.parametrize(
    ("switch", "message"),
    [([[0, 1]], "should be 3 × 3"), ({"per_distance": 1}, "needs coordinates"), (-1, "greater than or equal to 0")],
)
def test_a_bad_switch_cost(switch, message):
    with pytest.raises(ol.InputError, match=f"switch_cost.*{message}"):
        ol.simulate(NORMAL | {"switch_cost": switch}, "kg")


def test_mes_functions_have_the_papers_covariances():

    stationary, mixed = (
        PROBLEMS.parse({"type": "mes_functions", "family": name, "budget": 1}) for name in ("GP1", "NS0")
    )
    root = stationary.instances[1].world().root
    assert (root.T @ root)[3, 13] == pytest.approx(0.5 * np.exp(-((10 / 12.7) ** 2)))
    root = mixed.instances[0].world().root
    a, b = (1 + 10 * (1 + np.sin(2 * np.pi * i / 128)) for i in (60, 70))
    assert (root.T @ root)[59, 69] == pytest.approx(
        0.5 * np.sqrt(2 * a * b / (a * a + b * b)) * np.exp(-100 / (a * a + b * b))
    )
    best = ol.simulate(mixed, "random", 50).query("instance >= 4").best_value
    assert best.mean() == pytest.approx(128 / 129, abs=0.003)


def test_a_forbidden_switch_does_not_shrink_the_plan_and_a_made_run_counts_as_known():
    problem = NORMAL | {"switch_cost": [[0, 1, 1000], [1, 0, 1], [1, 1, 0]], "belief": "normal_gamma", "budget": 100}
    assert ol.simulate(problem, "kg_per_cost", 5).spent.min() > 98
    assert len(set(runs(SEEDS | {"correlation": 0}, "chosen", "equal_allocation", 1).measured[0])) == 6
