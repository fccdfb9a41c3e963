"""A belief that no policy has heard of works with all whose needs it meets, and is refused by the others."""

import numpy as np
import pytest

import optlearn as ol
from optlearn.beliefs import BELIEFS
from optlearn.beliefs.capabilities import Capabilities
from optlearn.beliefs.models import BeliefModel
from optlearn.beliefs.mutable import MutableBelief
from optlearn.policies import POLICIES
from tests.cases import NORMAL, policy_of


class Plain(BeliefModel):
    """The problem's prior, with nothing on offer but gradients and draws."""

    kind = "plain"

    def mutable(self, setting):
        prior = setting.own_prior()._mutable()
        return MutableBelief(
            prior.posterior, Capabilities(gradients=prior.capabilities.gradients, draw=prior.capabilities.draw)
        )


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(BELIEFS.classes, Plain.kind, Plain)


@pytest.mark.parametrize("kind", POLICIES.classes)
def test_every_policy_decides_on_a_new_belief_as_on_the_one_that_it_knows(kind):
    known, new = (
        ol.simulate(NORMAL | {"belief": name}, policy_of(kind), 5, traces=True) for name in ("prior", "plain")
    )
    assert np.array_equal(np.concatenate(known.measured), np.concatenate(new.measured))


GRAPH = {"type": "layered_graph", "budget": 5}


@pytest.mark.parametrize(
    ("problem", "policy", "message"),
    [
        (NORMAL, {"type": "kg", "shortlist": 2}, "policy.shortlist: applies only to correlated"),
        (NORMAL | {"belief": "plain"}, {"type": "kg", "stop": {"type": "bonferroni", "bound": 1}}, "policy.stop: the"),
        (GRAPH, "ocba", "policy: looks for one best alternative"),
        (GRAPH, {"type": "kg", "belief": "independent"}, "policy.belief: here the final choice is a path"),
    ],
)
def test_an_unsuitable_pair_is_refused(problem, policy, message):
    with pytest.raises(ol.InputError, match=message):
        ol.simulate(problem, policy, 1)


def test_a_single_decision_is_refused_in_the_same_words():
    graph = ol.GraphNormal([("a", "b")], [1], 1, 1, source="a", target="b")
    with pytest.raises(ol.InputError, match="policy: looks for one best alternative"):
        ol.next_measurement(graph, "ocba")
