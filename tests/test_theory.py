import itertools
import re
from ast import literal_eval

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import optlearn as ol
from optlearn.checks import CHECKS
from optlearn.checks.base import verdict
from optlearn.theory.allocations import Allocations, _ceiling
from optlearn.theory.optimal import exact_gains
from optlearn.theory.tree import Tree
from tests.helpers import assert_follows, random_normal_problem, standard_errors_apart
from tests.literal import policies as literal

EQUAL = {"type": "normal", "mean": [0, 0, 0], "sd": 1, "noise_sd": 1, "budget": 6}
LONG_SHOTS = {"type": "normal", "mean": [0, -1, -1, -1], "sd": np.sqrt([0.001, 1, 1, 1]), "noise_sd": 5, "budget": 8}
UNEQUAL = {"type": "normal", "mean": [0, 0.2, -0.1], "sd": [1, 1, 2], "noise_sd": 1.5, "budget": 4}


def prior_of(problem):
    return ol.IndependentNormal(problem["mean"], np.square(problem["sd"]), np.square(problem["noise_sd"]))


def rows(kind, statement, problem, **settings):
    evidence = CHECKS.parse({"type": kind, "priors": {"p": problem}} | settings).run(seed=1)
    return [row for row in evidence.rows if statement in row["statement"]]


@pytest.mark.parametrize(
    ("mean", "variance", "noise", "counts"),
    [
        ([0, 0.5], [1, 4], 1, [3, 1]),
        ([0, 0.3, -1, 0.31], [1, 1e-6, 25, 0.5], [1, 1, 0, 4], [2, 5, 1, 0]),
        ([1e3, 1e3 + 0.1, 1e3], 1, 25, [1, 1, 100]),
    ],
)
def test_value_of_information_against_mpmath(mean, variance, noise, counts):
    belief = ol.IndependentNormal(mean, variance, noise)
    moving = [
        (m - max(mean), v / mp.sqrt(v + s / n))
        for m, v, s, n in zip(belief.mean, belief.variance, belief.noise_variance, counts, strict=True)
        if n
    ]
    floor = max([m - max(mean) for m, n in zip(mean, counts, strict=True) if not n], default=-60)
    points = sorted({floor, 60, *(p for m, sd in moving for k in (-8, -3, 0, 3, 8) if (p := m + k * sd) > floor)})
    expected = floor + mp.quad(lambda t: 1 - mp.fprod(mp.ncdf(t, m, sd) for m, sd in moving), points)
    value = ol.value_of_information(belief, counts)
    assert abs(value - expected) < 1e-11
    assert value.error < 1e-8


def test_value_of_information_in_simple_cases():
    belief = prior_of(UNEQUAL)
    np.testing.assert_allclose([ol.value_of_information(belief, n) for n in np.eye(3)], ol.knowledge_gradient(belief))
    assert (
        ol.value_of_information(belief, [0, 0, 0]) == ol.value_of_information(ol.IndependentNormal([1], 1, 1), [4]) == 0
    )
    assert ol.value_of_information(prior_of(EQUAL), [2, 2, 2]) == pytest.approx(0.69099, abs=5e-6)
    many = ol.IndependentNormal(np.zeros(1000), 1, 0)
    assert ol.value_of_information(many, np.ones(1000)) == pytest.approx(3.2414357691, abs=1e-9)  # E max of 1000
    for counts in ([1, 1], [1, -1, 0], [1, np.nan, 0], 2):
        with pytest.raises(ol.InputError, match="allocation"):
            ol.value_of_information(belief, counts)


@pytest.mark.parametrize("noise", [0.5, 8])
def test_kg_star_maximises_the_average_over_what_the_budget_allows(noise):
    def scores(b, coins):
        n = np.arange(1, b.budget - b.step + 1)[:, None]
        change = b.variance / np.sqrt(b.variance + b.noise / n)
        return (np.log(change / n) + literal.log_f(-literal.gaps(b.mean) / change)).max(axis=0)

    assert_follows(random_normal_problem(6, 120, noise=noise), "kg_star", scores)


def test_optimal_value_for_two_alternatives_is_that_of_the_best_fixed_allocation():
    belief = ol.IndependentNormal([3, 3.5], [1, 4], 1)
    best = max(ol.value_of_information(belief, [n, 7 - n]) for n in range(8))
    value = ol.optimal_value(belief, 7)
    assert abs(value - 3.5 - best) <= value.error < 1e-4


@pytest.mark.parametrize("problem", [UNEQUAL, LONG_SHOTS, UNEQUAL | {"noise_sd": [0, 1, 3], "sd": [1, 0, 2]}])
def test_the_lattice_agrees_with_nested_quadrature(problem):
    for lattice, tree in zip(
        exact_gains(prior_of(problem), 3), Tree(prior_of(problem), 3, 0.03).gains()[:2], strict=True
    ):
        assert abs(lattice - tree) < lattice.error + 2e-5


def test_the_recursion_for_kg_agrees_with_simulating_it():
    optimal, by_kg = exact_gains(prior_of(UNEQUAL), 4)
    assert standard_errors_apart(ol.simulate(UNEQUAL, "kg", 1_000_000).estimate - 0.2, by_kg) < 4
    assert optimal >= by_kg


def test_optimal_value_at_its_edges():
    belief = prior_of(UNEQUAL)
    assert ol.optimal_value(belief, 0) == 0.2
    assert ol.optimal_value(belief, 1) == pytest.approx(0.2 + ol.knowledge_gradient(belief).max())
    assert ol.optimal_value(ol.IndependentNormal([1, 2], 0, 1), 3) == 2
    assert ol.optimal_value(prior_of(EQUAL), 6).error < 1e-4
    for budget, message in ((50, "limited to a budget of 8"), (-1, "whole number"), (1.5, "whole number")):
        with pytest.raises(ol.InputError, match=message):
            ol.optimal_value(belief, budget)


def test_the_best_allocation_by_brute_force_and_its_upper_bound():
    belief = prior_of(UNEQUAL)
    best = max(ol.value_of_information(belief, z) for z in itertools.product(range(6), repeat=3) if sum(z) == 5)
    assert Allocations(belief, 5).best(5)[1:] == pytest.approx((best, best))
    _, low, high = Allocations(belief, 2).best(5)
    assert low <= best < high == _ceiling(belief, 5) <= ol.value_of_information(belief, [5, 5, 5]) + 1e-9


def test_the_bound_holds_where_v_is_submodular_and_fails_on_the_long_shots():
    good, bad = (rows("prior_value_bound", "Theorem", problem)[-1] for problem in (EQUAL, LONG_SHOTS))
    assert (good["assumption"], good["verdict"], bad["assumption"], bad["verdict"]) == (
        "holds",
        "holds",
        "fails",
        "violated",
    )
    assert [good["left"], good["right"], bad["left"], bad["right"]] == pytest.approx(
        [0.986, 0.665, 0.38, 0.656], abs=0.006
    )


def test_a_bad_policy_is_reported_as_violating():
    stubborn = {"type": "exploitation", "belief": {"type": "normal", "mean": [9, 0, 0], "sd": 0}}
    last = rows("prior_value_bound", "Theorem", EQUAL, policy=stubborn, replications=200)[-1]
    assert (last["assumption"], last["verdict"]) == ("holds", "violated")


def test_the_worst_triple_really_violates_submodularity():
    belief = prior_of(LONG_SHOTS)
    (row,) = rows("submodularity", "Assumption", LONG_SHOTS)
    counts, x, y = literal_eval(re.sub(r"[Zxy] = |, among.*", "", row["note"]))
    unit = np.eye(4)
    v = [
        ol.value_of_information(belief, counts + extra) for extra in (0 * unit[0], unit[x], unit[y], unit[x] + unit[y])
    ]
    assert (row["left"], row["right"], row["verdict"]) == (
        pytest.approx(v[1] - v[0]),
        pytest.approx(v[3] - v[2]),
        "violated",
    )


def test_shape_checks():
    two = {"type": "normal", "mean": [0, 1.1], "sd": 1, "noise_sd": 2, "budget": 20}
    assert [row["verdict"] for row in rows("two_alternatives", "Eq. 7", two)] == ["holds", "holds"]
    assert rows("s_curve", "", two)[0]["verdict"] == "within error"
    (lifted,) = rows("adaptive_submodularity", "4.5", two)
    assert (lifted["verdict"], lifted["right"]) == ("holds", pytest.approx(stats.norm.pdf(0) / np.sqrt(5)))


def test_kg_is_optimal_only_where_a_theorem_says_so():
    found = rows("optimality_gap", "KG is optimal", LONG_SHOTS | {"budget": 3})
    assert (found[0]["assumption"], found[0]["verdict"]) == ("holds", "within error")
    assert rows("optimality_gap", "no theorem", EQUAL | {"budget": 4})[-1]["verdict"] == "violated"
    assert rows("optimality_gap", "2.5.2", UNEQUAL)[-1]["right"] == pytest.approx(3 * 1.6 * stats.norm.pdf(0))


def test_exploitation_gets_stuck_and_kg_does_not():
    policies = {"kg": "kg", "greedy": "exploitation"}
    found = rows("convergence", "2.4.3", EQUAL | {"budget": 1000}, policies=policies, replications=2000)
    assert [row["verdict"] for row in found] == ["holds", "violated"]


def test_verdicts():
    cases = [(1, "≤", 2, 0.5), (2, "≤", 1, 0.5), (1, "≥", 1.2, 0.5), (1, "=", 2, 0.5), (1, "≥", 1, 0), (2, "≥", 1, 0)]
    assert [verdict(*case) for case in cases] == ["holds", "violated", "within error", "violated", "holds", "holds"]


@pytest.mark.parametrize(
    ("belief", "budget", "exact"),
    [
        (ol.CorrelatedNormal([0, 0], np.diag([1, 0.001]), 0.003), 2, 0.398643),
        (ol.IndependentNormal([0, 0], [1, 0.001], 0.001), 3, 0.398942),
    ],
)
def test_the_stated_error_covers_a_first_measurement_that_coarse_grids_undervalue(belief, budget, exact):
    """With two alternatives the best fixed allocation is optimal, which gives the exact values."""
    best = max(ol.value_of_information(belief, [k, budget - k]) for k in range(budget + 1))
    value = ol.optimal_value(belief, budget)
    assert best == pytest.approx(exact, abs=5e-5)
    assert abs(value - exact) <= value.error + 1e-6 < 1e-4


def test_a_useless_measurement_does_not_hide_a_useful_one():
    belief = ol.CorrelatedNormal([0, 0, -50], np.eye(3), [1, 1e13, 1])
    assert ol.value_of_information(belief, [1, 1, 0]) == pytest.approx(1 / np.sqrt(4 * np.pi), abs=1e-3)
