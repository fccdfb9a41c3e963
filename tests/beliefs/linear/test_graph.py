import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optlearn as ol
from tests.helpers import standard_errors_apart
from tests.literal import policies as literal


def simple_paths(edges, node, target, directed, seen=()):
    if node == target:
        yield []
        return
    for index, (tail, head) in enumerate(edges):
        for start, end in [(tail, head), (head, tail)][: 1 if directed else 2]:
            if start == node and end not in (*seen, node):
                yield from ([index, *rest] for rest in simple_paths(edges, end, target, directed, (*seen, node)))


@given(st.integers(0, 10**6), st.sampled_from(["acyclic", "cyclic", "undirected"]))
def test_graph_gradients_against_correlated_kg_over_all_paths(seed, shape):
    rng = np.random.default_rng(seed)
    edges = [(0, 2), (2, 5), *map(tuple, rng.integers(6, size=(9, 2)).tolist())]
    edges = [tuple(sorted(edge)) for edge in edges] if shape == "acyclic" else edges
    mean, variance = rng.uniform(-2, 2, 11) if shape == "acyclic" else rng.uniform(12, 16, 11), rng.uniform(0.1, 3, 11)
    belief = ol.GraphNormal(edges, mean, variance, 1, source=0, target=5, directed=shape != "undirected")
    paths = list(simple_paths(edges, 0, 5, shape != "undirected"))
    uses = np.array([np.isin(np.arange(11), path) for path in paths]) * 1.0
    expected = [
        np.exp(literal.log_h(-uses @ mean, uses[:, e] * variance[e] / np.sqrt(variance[e] + 1))) for e in range(11)
    ]
    np.testing.assert_allclose(ol.knowledge_gradient(belief), expected, rtol=1e-8, atol=1e-14)
    assert belief.best_path() == paths[(uses @ mean).argmin()]


def test_a_graph_from_a_users_edge_list(tmp_path):
    edges = [["a", "b", 1, 1], ["b", "007", 1, 1], ["a", "007", 2.5, 2]]
    (tmp_path / "edges.csv").write_text("From;To;Mean;SD\na;b;1;1\nb;007;1;1\na;007;2,5;2\n")
    problem = {"type": "graph", "source": "a", "target": "007", "noise_sd": 0, "budget": 3}
    assert not ol.simulate(problem | {"file": str(tmp_path / "edges.csv")}, "kg", 200).opportunity_cost.any()
    blind = ol.simulate(problem | {"edges": edges, "budget": 0}, "kg", 20_000).opportunity_cost
    assert standard_errors_apart(blind, np.sqrt(6) * literal.f(-0.5 / np.sqrt(6))) < 4
    with pytest.raises(ol.InputError, match="no path leads"):
        ol.simulate(problem | {"edges": edges, "source": "b", "target": "a"}, "kg")
    with pytest.raises(ol.InputError, match="the final choice is a path"):
        ol.simulate(problem | {"edges": edges}, "ocba")
