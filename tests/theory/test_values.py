import itertools

import mpmath as mp
import numpy as np
import pytest

import optlearn as ol
from optlearn.theory.allocations import Allocations, _ceiling
from optlearn.theory.optimal import exact_gains
from optlearn.theory.tree import Tree
from tests.cases import EQUAL, LONG_SHOTS, UNEQUAL, prior_of
from tests.helpers import standard_errors_apart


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
