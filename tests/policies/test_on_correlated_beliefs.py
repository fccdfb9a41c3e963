from functools import partial

import pytest

from tests.cases import PROCESS
from tests.helpers import assert_follows, process_twin
from tests.literal import policies as literal


@pytest.mark.parametrize(
    ("policy", "scores"),
    [
        ("kg", literal.correlated_kg),
        ("hybrid_kg", literal.kg),
        ("ego", literal.ego),
        ("sko", literal.sko),
        ({"type": "sko", "c": 2, "improvement_of": "truth"}, partial(literal.sko, c=2, improvement_of="truth")),
        *((kind, getattr(literal, kind)) for kind in ("ocba", "lls", "kriging", "interval_estimation", "boltzmann")),
    ],
)
def test_decisions_are_those_of_the_literal_formula(policy, scores):
    assert_follows(PROCESS, policy, scores, process_twin, replications=2, tolerance=1e-8)


def test_a_run_longer_than_the_queue_of_updates():
    assert_follows(PROCESS | {"budget": 600}, "interval_estimation", literal.interval_estimation, process_twin, 1)
