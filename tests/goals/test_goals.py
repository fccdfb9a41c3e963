"""Each goal's one-step value against sampling and quadrature, and its loss against the definition."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import optlearn as ol
from optlearn.compiler.kernels import kernel
from optlearn.goals import GOALS
from optlearn.numerics.parabolas import Parabolas, log_rise
from optlearn.policies.kg import log_gradients
from tests.cases import EXAMPLES, SETTINGS

MEAN = np.array([0.1, 0.9, -0.4, 0.5])
COVARIANCE = np.array([[1, 0.5, -0.2, 0], [0.5, 2, 0.1, 0.3], [-0.2, 0.1, 0.5, 0.1], [0, 0.3, 0.1, 0.2]])
NOISE = np.array([0.5, 1, 0.3, 2])
ROWS = np.array([[1, 0, 0, 1], [0, 0.5, 0, 0], [0, 1, -1, 0.0]])
WORTHS = {  # of the belief, from the means of the choices and their variances, a row per outcome
    "target": ({"value": 0.3}, lambda mean, variance: -((mean - 0.3) ** 2 + variance).min(axis=-1)),
    "risk_averse": ({"z": 1.5}, lambda mean, variance: (mean - 1.5 * np.sqrt(variance)).max(axis=-1)),
    "least_squares": ({}, lambda mean, variance: -variance.mean() + 0 * mean[..., 0]),
}
BELIEFS = {
    "independent": (
        ol.IndependentNormal(MEAN, COVARIANCE.diagonal(), NOISE),
        np.diag(COVARIANCE.diagonal()),
        np.eye(4),
    ),
    "correlated": (ol.CorrelatedNormal(MEAN, COVARIANCE, NOISE), COVARIANCE, np.eye(4)),
    "choices": (ol.LinearNormal(np.eye(4), MEAN, COVARIANCE, NOISE, ROWS), COVARIANCE, ROWS),
}


@kernel
def _log_rise(curves: Parabolas) -> float:
    return log_rise(curves, len(curves.level))[1]


@given(st.lists(st.tuples(*[st.integers(-3, 3)] * 3), min_size=1, max_size=7))
def test_the_maximum_of_parabolas_with_many_ties(rows):
    level, slope, bend = np.transpose(rows) / 2
    z = np.linspace(-10, 10, 40_001)
    values = level[:, None] + np.outer(slope, z) + np.outer(bend, z * z)
    expected = (values.max(axis=0) - values[level.argmax()]) @ stats.norm.pdf(z) / 2000
    assert np.exp(_log_rise(Parabolas(level=level, slope=slope, bend=bend))) == pytest.approx(expected, abs=1e-6)


def test_the_maximum_of_parabolas_far_in_the_tail():
    corner = (-1 + np.sqrt(1 + 0.04 * 75)) / 0.02
    rise = mpmath.quad(lambda t: (t * (1 + 0.02 * corner) + 0.01 * t * t) * mpmath.exp(-t * corner - t * t / 2), [0, 1])
    other_side = Parabolas(level=[0, -75], slope=[0, 1], bend=[0, 0.01])
    assert _log_rise(other_side) == pytest.approx(float(mpmath.log(rise)) + stats.norm.logpdf(corner), abs=1e-8)


@pytest.mark.parametrize("name", BELIEFS)
@pytest.mark.parametrize("kind", WORTHS)
def test_the_gradient_is_the_expected_gain_from_one_result(kind, name):
    (settings, worth), (belief, covariance, rows) = WORTHS[kind], BELIEFS[name]
    normals = stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    expected = []
    for x in range(4):
        change = rows @ covariance[x] / np.sqrt(covariance[x, x] + NOISE[x])
        variance = np.diag(rows @ covariance @ rows.T)
        after = worth(rows @ MEAN + np.outer(normals, change), variance - change**2)
        expected.append(after.mean() - worth(rows @ MEAN, variance))
    assert np.exp(log_gradients(belief, GOALS.parse({"type": kind} | settings))) == pytest.approx(expected, abs=2e-5)


def test_the_gradient_for_entropy_is_its_fall():
    belief = BELIEFS["correlated"][0]
    after = [stats.multivariate_normal(cov=belief.update(x, 0.0).covariance).entropy() for x in range(4)]
    falls = stats.multivariate_normal(cov=COVARIANCE).entropy() - np.array(after)
    assert np.exp(log_gradients(belief, GOALS.parse("entropy"))) == pytest.approx(falls)


PROBLEM = {"type": "correlated_normal", "mean": MEAN, "covariance": COVARIANCE, "noise_sd": np.sqrt(NOISE)}
EVERY = [{"type": kind} | settings for kind, (settings, _) in WORTHS.items()] + [{"type": "entropy"}]


@pytest.mark.parametrize("goal", EVERY, ids=lambda goal: goal["type"])
def test_in_simulation_one_step_lowers_the_loss_by_its_gradient(goal):
    before, after = (ol.simulate(PROBLEM | {"goal": goal, "budget": n}, "kg", 100_000).opportunity_cost for n in (0, 1))
    gradient = np.exp(log_gradients(BELIEFS["correlated"][0], GOALS.parse(goal))).max()
    fall = 1 - np.exp(-2 * gradient / 4) if goal["type"] == "entropy" else gradient
    assert (before - after).mean() == pytest.approx(fall, abs=4 * (before - after).sem() + 1e-12)


@pytest.mark.parametrize("goal", EVERY, ids=lambda goal: goal["type"])
def test_the_loss_is_as_defined_whatever_the_policy_would_recommend(goal):
    problem = PROBLEM | {"goal": goal, "budget": 9}
    truths = np.stack(ol.simulate(PROBLEM | {"noise_sd": 0, "budget": 4}, "round_robin", 5, traces=True).observed)
    for run, truth in zip(ol.simulate(problem, "ucb_e", 5, traces=True).itertuples(), truths, strict=True):
        belief = BELIEFS["correlated"][0]
        for x, y in zip(run.measured, run.observed, strict=True):
            belief = belief.update(x, y)
        sd, misses = np.sqrt(belief.variance), (truth - 0.3) ** 2
        safest = np.argmax(belief.mean - 1.5 * sd)
        expected = {
            "target": misses[np.argmin((belief.mean - 0.3) ** 2 + sd**2)] - misses.min(),
            "risk_averse": truth.max() - truth[safest] + 1.5 * sd[safest],
            "least_squares": np.mean((truth - belief.mean) ** 2),
            "entropy": (np.linalg.det(belief.covariance) / np.linalg.det(COVARIANCE)) ** 0.25,
        }
        assert run.opportunity_cost == pytest.approx(expected[goal["type"]])


@pytest.mark.parametrize("goal", EVERY[:3], ids=lambda goal: goal["type"])
def test_every_belief_and_hard_input(goal):
    for name, problem in SETTINGS.items():
        for parallel in (1, 5):
            costs = ol.simulate(problem | {"goal": goal, "parallel": parallel}, "kg", 5).opportunity_cost
            assert ((costs >= 0) & (costs < np.inf)).all(), name


def test_a_learner_follows_its_policys_goal():
    learner = ol.Learner(
        ol.IndependentNormal([0, 3, 9], 0.1, 1), {"type": "kg", "goal": {"type": "target", "value": 2}}
    )
    assert (learner.best, learner.ask() < 2) == (1, True)


def test_what_cannot_have_a_goal_is_refused():
    for problem, message in [
        ({"type": "layered_graph", "goal": "least_squares"}, "measures: paths"),
        ({"type": "slippage", "goal": "entropy"}, "normal prior of its own"),
        (PROBLEM | {"goal": "least_squares", "objective": "online"}, "takes no `goal`"),
    ]:
        with pytest.raises(ol.InputError, match=message):
            ol.simulate(problem | {"budget": 70}, "kg")


def test_what_would_be_scored_unfairly_is_refused():
    target = {"type": "target", "value": 1}
    table = {
        "type": "table",
        "file": str(EXAMPLES / "synthetic_yields.csv"),
        "alternative": "catalyst",
        "value": "yield",
    }
    for problem, policy, message in [
        (table | {"minimize": True, "goal": target}, "kg", "own units"),
        (table | {"normalize": True}, {"type": "kg", "goal": target}, "own units"),
        (PROBLEM | {"goal": "risk_averse"}, {"type": "kg", "belief": "independent"}, "must share one"),
        ({"type": "two_sources", "goal": "entropy"}, "kg", "neither `measures`"),
        (PROBLEM | {"goal": target}, "kg_per_visit", "about the highest value"),
        (PROBLEM | {"goal": target}, {"type": "kg", "stop": {"type": "bonferroni", "bound": 1}}, "about the highest"),
    ]:
        with pytest.raises(ol.InputError, match=message):
            ol.simulate(problem | {"budget": 70}, policy)


def test_a_gaussian_process_keeps_the_scale_of_poor_values_for_other_goals():
    x = np.arange(12.0)
    values = 100 * (1 - np.exp(-0.8 * x))
    learner = ol.Learner(ol.GaussianProcess(x), {"type": "kg", "goal": {"type": "target", "value": 55}})
    for place, value in enumerate(values):
        learner.tell(place, value)
    assert learner.belief._mixture.sites.warp.bends and learner.best == 1
    problem = {"type": "goldstein_price", "noise_share": 0.001, "belief": "auto", "budget": 169, "parallel": 169}
    errors = [
        ol.simulate(problem | {"goal": "least_squares", "belief": one}, "round_robin", 1).opportunity_cost[0]
        for one in ("auto", "noninformative")
    ]
    assert errors[0] < 1000 * errors[1], "on a bent scale the poor values would be off by most of their range"


def test_longer_runs_keep_kg_from_stalling_near_a_target():
    problem = {"type": "normal", "alternatives": 10, "mean": 0, "sd": 1, "noise_sd": 1, "budget": 500}
    one, many = (
        ol.simulate(problem | {"goal": {"type": "target", "value": 0, "repeats": n}}, "kg", 200).opportunity_cost
        for n in (1, 256)
    )
    assert many.mean() < one.mean() / 3
