"""What every registered policy and problem must do. A new one is picked up from its registry."""

import numpy as np
import pytest

import optlearn as ol
from optlearn.policies import POLICIES
from optlearn.problems import PROBLEMS
from optlearn.simulation.experiment import Experiment
from tests.cases import NORMAL, SETTINGS, policy_of


@pytest.mark.parametrize("kind", POLICIES.classes)
def test_every_policy_on_every_belief_and_on_hard_input(kind):
    for name, problem in SETTINGS.items():
        for ties, parallel in (("first", 1), ("random", 1), ("first", 5)):
            policy = POLICIES.parse(policy_of(kind) | {"ties": ties})
            experiment = Experiment(PROBLEMS.parse(problem | {"parallel": parallel}), policy, traces=True)
            experiment.check()
            (whole,), (end,) = experiment.chunks(0, 12), experiment.chunks(7, 12)
            costs = whole.columns["opportunity_cost"]
            assert (costs >= 0).all(), name
            assert (whole.columns["measurements"] <= 24).all(), name
            assert 0 <= whole.measured.min() <= whole.measured.max() < experiment.problem.instances[0].size, name
            assert np.array_equal(whole.measured[7:], end.measured), f"{name}: something outlives a replication"
            assert not (name in ("all known", "one alternative") and costs.any()), name


@pytest.mark.parametrize(
    "kind", ["kg", "kg_star", "ocba", "lls", "kriging", "ego", "sko", "equal_allocation", "top_two_ei"]
)
def test_without_noise_one_look_at_each_unknown_value_finds_the_best(kind):
    for sd in (1, [0, 1, 1], [1, 0, 1]):
        runs = ol.simulate(
            NORMAL | {"sd": sd, "noise_sd": 0, "budget": 3 if kind not in ("kriging", "top_two_ei") else 30}, kind, 200
        )
        assert (runs.opportunity_cost > 0).mean() <= (0.5 if kind == "kriging" else 0)


@pytest.mark.parametrize(
    "kind", ["kg", "kg_star", "ocba", "lls", "interval_estimation", "thompson", "kriging", "ocba_pcs"]
)
def test_decisions_do_not_depend_on_the_units(kind):
    plain = ol.simulate(NORMAL, kind, 50, traces=True).measured
    for problem in (SETTINGS["tiny"], SETTINGS["huge"], NORMAL | {"mean": [1024, 1024.4, 1023.8]}):
        assert (
            np.mean(
                [
                    np.array_equal(*pair)
                    for pair in zip(plain, ol.simulate(problem, kind, 50, traces=True).measured, strict=True)
                ]
            )
            == 1
        )


@pytest.mark.parametrize("kind", POLICIES.classes)
def test_every_policy_on_the_model_of_suggest(kind):
    problem = {"type": "camelback", "levels": 3, "noise_sd": 0.5, "belief": "auto", "parallel": 9, "budget": 27}
    experiment = Experiment(PROBLEMS.parse(problem), POLICIES.parse(policy_of(kind)), traces=True)
    (whole,), (end,) = experiment.chunks(0, 2), experiment.chunks(1, 2)
    assert sorted(whole.measured[0, :9]) == list(range(9))
    assert np.isfinite(whole.columns["estimate"]).all()
    assert np.array_equal(whole.measured[1:], end.measured)
