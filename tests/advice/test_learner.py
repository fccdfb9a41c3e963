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
