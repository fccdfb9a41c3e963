"""Each fast policy against its literal twin, decision by decision."""

import math
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import optlearn as ol
from tests.helpers import SEED, assert_follows, largest_remainders, random_normal_problem, stages
from tests.literal import loops as literal_loops
from tests.literal import policies as literal
from tests.literal.draws import Coins

PROBLEMS = {
    "few": random_normal_problem(3, 40),
    "many": random_normal_problem(21, 50, seed=1),
    "tied": {"type": "normal", "mean": [0.0] * 10, "sd": 1, "noise_sd": 2, "budget": 30},
    "underflowing": random_normal_problem(5, 40, seed=2, noise=0.003),
}
POLICIES = [
    ("kg", {}),
    ("ocba", {}),
    ("lls", {}),
    ("interval_estimation", {"z": 1.5}),
    ("ucb_e", {"alpha": 2.0}),
    ("kriging", {}),
    ("thompson", {}),
    ("boltzmann", {"temperature": 0.4}),
    ("boltzmann", {"temperature": 1e-4}),
    ("boltzmann", {"temperature": 0.1, "decay": 0.9}),
    ("epsilon_greedy", {"epsilon": 0.3}),
    ("epsilon_greedy", {"c": 4}),
    ("random", {}),
    ("equal_allocation", {}),
    ("round_robin", {}),
    ("exploitation", {}),
]


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize(("kind", "parameters"), POLICIES)
def test_decisions_are_those_of_the_literal_formula(kind, parameters, problem):
    assert_follows(PROBLEMS[problem], {"type": kind} | parameters, partial(getattr(literal, kind), **parameters))


def test_lls_measures_the_leader_when_all_others_leave_in_the_first_round():
    belief = ol.IndependentNormal([-300, -300, 0], [1e4 / 30, 1e4 / 30, 1e4], 1e4)
    assert [
        ol.next_measurement(ol.IndependentNormal(belief.mean * k, belief.variance * k * k, 1e4 * k * k), "lls")
        for k in (1e-4, 1, 1e4)
    ] == [2, 2, 2]


@pytest.mark.parametrize("kind", ["kg", "ocba", "lls", "boltzmann"])
def test_rare_branches_agree_over_a_third_of_a_million_decisions(kind):
    assert literal_loops.count_disagreements(kind, replications=15, seed=1)[0] == 0


def test_kg_on_a_long_run_with_many_near_ties():
    problem = {"type": "normal", "mean": [0.0] * 100, "sd": 1, "noise_sd": 1, "budget": 1000}
    assert_follows(problem, "kg", literal.kg, replications=1, tolerance=1e-11)


@pytest.mark.parametrize("kind", ["kg", "equal_allocation", "exploitation", "interval_estimation"])
def test_ties_go_to_the_first_or_to_the_replications_own_coin(kind):
    problem = PROBLEMS["tied"] | {"budget": 1}
    assert set(ol.simulate(problem, kind, 20, traces=True).measured.str[0]) == {0}
    runs = ol.simulate(problem, {"type": kind, "ties": "random"}, 20, SEED, traces=True)
    assert runs.measured.str[0].tolist() == [Coins(SEED, r, 1).integer(10) for r in range(20)]


def test_ocba_stages_go_to_the_largest_benefits():
    for belief, counts in stages(PROBLEMS["many"], {"type": "ocba", "batch": 6, "spread": 3}, 6):
        assert set(np.flatnonzero(counts == 2)) == set(literal.ocba(belief, each=2).argsort()[-3:])


def test_lls_stages_round_the_allocation():
    for belief, counts in stages(PROBLEMS["many"], {"type": "lls", "batch": 7}, 7):
        assert counts.tolist() == largest_remainders(literal.lls(belief, batch=7), 7).tolist()


@pytest.mark.parametrize(("size", "budget"), [(2, 12), (5, 6), (6, 80), (13, 200)])
def test_successive_rejects_follows_its_phases(size, budget):
    runs = ol.simulate(random_normal_problem(size, budget), "successive_rejects", 5, traces=True)
    log_bar = Fraction(1, 2) + sum(Fraction(1, i) for i in range(2, size + 1))
    for run in runs.itertuples():
        alive, done = list(range(size)), 0
        samples = [run.observed[run.measured == x] for x in alive]
        order = []
        for phase in range(1, size):
            target = math.ceil((budget - size) / (log_bar * (size + 1 - phase)))
            order += alive * (target - done)
            alive.remove(min(alive, key=lambda x: samples[x][:target].mean()))
            done = target
        assert (run.measured.tolist(), run.choice) == (order, alive[0])
        assert run.measurements <= budget


@pytest.mark.parametrize("kind", ["successive_rejects", "sequential_halving"])
def test_elimination_reaches_its_last_phase_after_a_first_stage(kind):
    problem = {"type": "monotone_means", "belief": {"type": "normal_gamma", "first_stage": 4}, "budget": 50}
    for run in ol.simulate(problem, kind, 5, traces=True).itertuples():
        *_, third, second, first = np.sort(np.bincount(run.measured))
        assert third < second == first
        assert run.measurements <= 50


def test_ucb_e_recommends_the_highest_sample_mean():
    for run in ol.simulate(PROBLEMS["many"], "ucb_e", 20, traces=True).itertuples():
        assert run.choice == np.argmax([run.observed[run.measured == x].mean() for x in range(21)])
