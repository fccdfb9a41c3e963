import numpy as np
import pytest

import optlearn as ol
from optlearn.beliefs.base import Belief


def test_a_learner_on_a_graph_names_no_best_edge():
    learner = ol.Learner(ol.GraphNormal([("a", "b")], [1], 1, 1, source="a", target="b"))
    with pytest.raises(ol.InputError, match="best_path"):
        _ = learner.best


def test_an_ask_tell_loop():
    learner, truth = ol.Learner(ol.IndependentNormal([0, 0, 0], np.inf, 0.01), budget=8), [-3, -1, -2]
    learner.tell(0, -3)
    assert learner.best == 0
    for _ in range(7):
        x = learner.ask()
        learner.tell(x, truth[x])
    assert learner.best == 1
    assert isinstance(learner.belief, Belief)
    with pytest.raises(ol.InputError, match="spent"):
        learner.ask()


def test_a_learner_passes_on_its_budget_and_its_seed():
    belief = ol.IndependentNormal([1, 0], [0.01, 4], 1)
    assert [ol.Learner(belief, "online_kg", budget=budget).ask() for budget in (1, 100)] == [0, 1]
    wide = ol.IndependentNormal(np.zeros(10_000), 1, 1)
    assert ol.Learner(wide, "random", seed=4).ask() == ol.next_measurement(wide, "random", seed=4)


def test_one_observation_makes_an_alternative_a_contender_even_with_unknown_noise():
    assert ol.Learner(ol.NormalGamma.from_samples([[], [1, 2, 3], [9]])).best == 2
