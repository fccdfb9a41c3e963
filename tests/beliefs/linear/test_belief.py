"""Linear beliefs, graphs, and the newer offline policies."""

import itertools

import numpy as np
import pytest
from scipy import sparse

import optlearn as ol
from optlearn.numerics.streams import POLICY, new_stream
from optlearn.problems import PROBLEMS
from tests.helpers import assert_follows, posterior_draws, run_after, standard_errors_apart
from tests.literal import policies as literal
from tests.literal.beliefs import Correlated

LIBRARY = {"type": "substituents", "sites": [4, 3, 2], "budget": 12}


def linear_twin(problem):
    prior = PROBLEMS.parse(problem).instances[0].prior
    features = prior.features.toarray()
    return Correlated(prior.mean, features @ prior.weight_covariance @ features.T, prior.noise_variance)


@pytest.mark.parametrize("noise", [0, 0.5])
@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_a_linear_belief_is_the_correlated_one(form, noise):
    rng = np.random.default_rng(0)
    features, factor, mean = rng.normal(size=(21, 6)).round(), rng.normal(size=(6, 5)), rng.normal(size=6)
    linear = ol.LinearNormal(form(features), mean, factor @ factor.T, noise)
    joint = ol.CorrelatedNormal(features @ mean, features @ factor @ factor.T @ features.T, noise)
    for _ in range(4):
        np.testing.assert_allclose(ol.knowledge_gradient(linear), ol.knowledge_gradient(joint), atol=1e-9)
        x, y = ol.next_measurement(linear), rng.normal()
        assert ol.knowledge_gradient(joint)[x] == pytest.approx(ol.knowledge_gradient(joint).max())
        linear, joint = linear.update(x, y), joint.update(x, y)
    np.testing.assert_allclose(features @ linear.weight_covariance @ features.T, joint.covariance, atol=1e-8)
    np.testing.assert_allclose([linear.mean, linear.variance], [joint.mean, joint.variance], atol=1e-8)


def test_the_weights_are_those_of_ridge_regression():
    rng = np.random.default_rng(1)
    features, values = rng.normal(size=(30, 4)), rng.normal(size=30)
    belief = ol.LinearNormal(features, np.zeros(4), 2 * np.eye(4), 0.5)
    for x, y in enumerate(values):
        belief = belief.update(x, y)
    np.testing.assert_allclose(
        belief.weight_mean, np.linalg.solve(features.T @ features + np.eye(4) / 4, features.T @ values)
    )
    with pytest.raises(ol.InputError, match="mean: has 3 values for 4 features"):
        ol.LinearNormal(features, np.zeros(3), np.eye(3), 1)


@pytest.mark.parametrize("problem", [LIBRARY, {"type": "subsets", "technologies": 6, "choose": 3, "budget": 10}])
def test_kg_on_linear_problems_follows_the_literal_formula(problem):
    assert_follows(problem, "kg", literal.correlated_kg, linear_twin, replications=2)
    runs = ol.simulate(problem, {"type": "kg", "shortlist": 3}, 4000)
    assert standard_errors_apart(runs.best_value - runs.opportunity_cost - runs.estimate, 0) < 4


def test_a_shortlist_is_exact_kg_among_the_leader_and_the_winners_of_its_draws():
    belief = PROBLEMS.parse(LIBRARY).instances[0].prior.update(3, 1.0).update(10, -0.5).update(17, 0.7)
    values = ol.knowledge_gradient(belief)
    for seed in range(10):
        stream = new_stream(POLICY, seed)
        stream.replication = 3
        draws = posterior_draws(belief._resumed().capabilities.draw, 4, 24, stream)
        listed = [belief.mean.argmax(), *draws.argmax(axis=1)]
        choice = ol.next_measurement(belief, {"type": "kg", "shortlist": 4}, seed=seed)
        assert choice in listed
        assert values[choice] == values[listed].max()


def test_draws_from_a_linear_belief_have_its_moments():
    chooser = run_after(LIBRARY, 0, {"type": "kg", "shortlist": 1}).chooser
    state, draws = chooser.posterior, posterior_draws(chooser.draw, 10_000, 24)
    np.testing.assert_allclose(
        [draws.mean(axis=0), draws.var(axis=0)], [state.mean, state.variance], rtol=0.08, atol=0.05
    )


def test_the_libraries_have_their_stated_structure():
    assert PROBLEMS.parse({"type": "substituents", "budget": 1}).instances[0].prior.features.shape == (87_000, 200)
    twin = linear_twin({"type": "subsets", "technologies": 6, "choose": 3, "interaction_sd": 0.5, "budget": 1})
    subsets = [set(members) for members in itertools.combinations(range(6), 3)]
    shared = np.array([[len(a & b) for a in subsets] for b in subsets])
    np.testing.assert_allclose(twin.covariance, shared + 0.25 * shared * (shared - 1) / 2)
