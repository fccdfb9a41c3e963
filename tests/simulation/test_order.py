"""Where the order of the alternatives would decide a result, there is a warning, and its remedy works."""

import math
import warnings

import pytest

import optlearn as ol
from optlearn.common import bundle
from optlearn.study.loading import load_config

NEEDLE = {"type": "fixed", "truth": [1] + [0] * 19, "noise_sd": 1, "budget": 10}
LEVEL = NEEDLE | {"belief": {"type": "normal", "mean": 0, "sd": 1}}
UNEVEN = {"type": "fixed", "truth": [4, 0, 0, 0, 0], "noise_sd": 2, "budget": 6}
UNEQUAL = {"type": "normal", "mean": [0] * 5, "sd": [3, 1, 1, 1, 1], "noise_sd": 1, "budget": 2}
COINS = {"type": "bernoulli", "truth": [0.7, 0.5, 0.5, 0.3], "budget": 12}
BATTERS = {"type": "beta_bernoulli", "successes": [36, 33, 30], "failures": [64, 67, 70], "budget": 300}


def reversed_order(problem):
    return problem | {key: value[::-1] for key, value in problem.items() if isinstance(value, list)}


def errors_apart(problem, policy):
    first, second = (ol.simulate(one, policy, 20_000).opportunity_cost for one in (problem, reversed_order(problem)))
    return abs(first.mean() - second.mean()) / math.hypot(first.sem(), second.sem())


@pytest.mark.parametrize(
    ("problem", "policy", "advice", "to_problem", "to_policy"),
    [
        (NEEDLE, "kg", "noninformative, shuffle: true", {"belief": {"type": "noninformative", "shuffle": True}}, {}),
        (LEVEL, "kg", "`shuffle: true` on the problem", {"shuffle": True}, {}),
        (COINS, "kg", "`shuffle: true` on the problem", {"shuffle": True}, {}),
        (BATTERS, "kg", "`ties: random`", {}, {"ties": "random"}),
        (LEVEL | {"budget": 30}, "exploitation", "`shuffle: true` on the problem", {"shuffle": True}, {}),
        (UNEVEN, "equal_allocation", "one more measurement.*`shuffle: true`", {"shuffle": True}, {}),
        (UNEQUAL, "round_robin", "a budget that measures all equally often", {"budget": 5}, {}),
    ],
)
def test_the_warning_names_a_setting_that_takes_the_effect_away(problem, policy, advice, to_problem, to_policy):
    with pytest.warns(UserWarning, match=f"The order .* decides the result.*{advice}"):
        assert errors_apart(problem, policy) > 4
    with warnings.catch_warnings(action="error"):
        assert errors_apart(problem | to_problem, {"type": policy} | to_policy) < 4


@pytest.mark.parametrize(
    ("problem", "policy"),
    [
        (NEEDLE | {"budget": 20}, "kg"),
        (BATTERS, "thompson"),
        ({"type": "beta_bernoulli", "alternatives": 3, "budget": 2}, "kg"),
        ({"type": "normal", "alternatives": 9, "mean": 0, "sd": 1, "noise_sd": 1, "budget": 2}, "kg"),
    ],
)
def test_there_is_no_warning_where_the_order_is_immaterial(problem, policy):
    with warnings.catch_warnings(action="error"):
        assert len(ol.simulate(problem, policy, 1)) == 1


def test_values_are_not_shuffled_away_from_their_noise():
    with pytest.raises(ol.InputError, match="shuffle: needs the same noise_sd"):
        ol.simulate({"type": "fixed", "truth": [0, 1], "noise_sd": [1, 2], "budget": 4, "shuffle": True}, "kg")


def test_no_bundled_study_is_warned_of():
    assert load_config([bundle.ROOT / "config/paper.yaml"]).warnings() == []
