import numpy as np
import pandas as pd
import pytest
from scipy import stats

from optlearn.analysis import CLAIMS
from optlearn.analysis.verdicts import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED, Results
from tests.analysis.helpers import compare


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"type": "beats", "policy": "kg", "rivals": "greedy"}, REPRODUCED),
        ({"type": "beats", "policy": "greedy", "rivals": "kg", "at": 10}, NOT_REPRODUCED),
        ({"type": "beats", "policy": "kg", "rivals": ["greedy", "twin"]}, NOT_REPRODUCED),
        ({"type": "beats", "policy": "kg", "rivals": "twin", "at": 5}, INCONCLUSIVE),
        ({"type": "beats", "policy": "kg", "rivals": "greedy", "at": 99}, INCONCLUSIVE),
        ({"type": "beats", "policy": "kg", "rivals": "twin", "slack": 0.01}, REPRODUCED),
        ({"type": "similar", "policy": "kg", "rivals": "twin"}, REPRODUCED),
        ({"type": "similar", "policy": "kg", "rivals": "greedy", "factor": 1.1}, NOT_REPRODUCED),
        ({"type": "level", "policy": "kg", "metric": "p_correct", "above": 0.4}, REPRODUCED),
        ({"type": "level", "policy": "kg", "below": 0.01}, NOT_REPRODUCED),
        ({"type": "falls", "policy": "kg", "at": [0, 3, 12]}, REPRODUCED),
        ({"type": "falls", "policy": "greedy", "at": [6, 12], "factor": 2}, NOT_REPRODUCED),
        *(
            ({"type": "across_instances", "problem": "family", "rivals": rival, "pattern": pattern}, verdict)
            for rival, pattern, verdict in (
                ("greedy", "always_better", REPRODUCED),
                ("twin", "always_better", NOT_REPRODUCED),
                ("twin", "better_or_identical", REPRODUCED),
                (["greedy", "twin"], "better_or_identical", REPRODUCED),
                ("greedy", "sometimes_worse", NOT_REPRODUCED),
                ("greedy", "longer_tail", REPRODUCED),
            )
        ),
        ({"type": "no_universal_best"}, INCONCLUSIVE),
        ({"type": "tuned_near", "problem": "small", "policy": "ie", "value": 2.5}, INCONCLUSIVE),  # no upper end
        ({"type": "tuned_near", "problem": "small", "policy": "ie", "value": 0.005}, NOT_REPRODUCED),
        ({"type": "holds", "check": "fine"}, REPRODUCED),
        ({"type": "holds", "check": "broken"}, NOT_REPRODUCED),
        ({"type": "holds", "check": "fine", "statement": "no such row"}, INCONCLUSIVE),
    ],
)
def test_verdicts_follow_the_evidence(files, claim, verdict):
    assert CLAIMS.parse(claim | {"says": "x"}).finding(files[0].results()).verdict == verdict


@pytest.mark.parametrize(("second", "verdict"), [([0.9, 0.1], REPRODUCED), ([0.1, 0.9], NOT_REPRODUCED)])
def test_no_universal_best_needs_every_policy_beaten_somewhere(second, verdict):
    costs = {"one": [0.1, 0.9], "two": second}
    noise = np.random.default_rng(0).uniform(size=(2, 2000, 1)) < np.array(list(costs.values()))[:, :, None, None]
    parts = {name: compare(1.0 * noise[k], np.ones((2000, 1))) for k, name in enumerate(costs)}
    labels = {"problems": {name: name for name in costs}, "policies": {"a": "a", "b": "b"}}

    def table(name):
        return pd.concat(getattr(part, name)().assign(problem=problem) for problem, part in parts.items())

    assert (
        CLAIMS.parse({"type": "no_universal_best", "says": "x"})
        .finding(Results(table, labels, "opportunity_cost", 0.95))
        .verdict
        == verdict
    )


def results_of(costs):
    comparison = compare(costs, np.ones(costs.shape[1:]))
    labels = {"problems": {"p": "p"}, "policies": {"a": "a", "b": "b"}}
    return Results(lambda name: getattr(comparison, name)().assign(problem="p"), labels, "opportunity_cost", 0.95)


def test_a_margin_with_a_factor_has_the_interval_of_its_paired_values():
    rng = np.random.default_rng(0)
    costs = rng.exponential(size=(2, 300, 1)) + rng.exponential(size=(300, 1))
    found = CLAIMS.parse({"type": "beats", "says": "x", "policy": "a", "rivals": "b", "slack": 2}).finding(
        results_of(costs)
    )
    assert [found.low, found.high] == pytest.approx(
        stats.ttest_1samp((3 * costs[1] - costs[0])[:, 0], 0).confidence_interval()
    )


@pytest.mark.parametrize(("replications", "verdict"), [(20, INCONCLUSIVE), (5000, REPRODUCED)])
@pytest.mark.parametrize(
    "claim", [{"type": "similar", "rivals": "b"}, {"type": "level", "metric": "p_correct", "above": 0.999}]
)
def test_flawless_runs_convince_only_if_there_are_many(claim, replications, verdict):
    results = results_of(np.zeros((2, replications, 1)))
    assert CLAIMS.parse(claim | {"says": "x", "policy": "a"}).finding(results).verdict == verdict
