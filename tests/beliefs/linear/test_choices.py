"""Measuring one list, and choosing from another."""

import numpy as np
import pytest
from scipy import integrate, stats

import optlearn as ol

RANDOM = np.random.default_rng(5)
FEATURES, CHOICES, ROOT = RANDOM.normal(size=(5, 3)), RANDOM.normal(size=(7, 3)), RANDOM.normal(size=(3, 3))
PRIOR = {"features": FEATURES, "mean": [0.2, 0, -0.1], "covariance": ROOT @ ROOT.T, "choices": CHOICES}
PROBLEM = {"type": "linear", "noise_sd": 1.5, "budget": 12} | PRIOR


def by_quadrature(belief, x):
    scale = np.sqrt(belief.variance[x] + belief.noise_variance[x])
    slopes = belief.update(x, belief.mean[x] + scale).choice_mean - belief.choice_mean
    lead = belief.choice_mean - belief.choice_mean.max()
    z = np.linspace(-9, 9, 36_001)
    return integrate.trapezoid((lead + np.outer(z, slopes)).max(axis=1) * stats.norm.pdf(z), z)


def test_the_gradient_is_the_expected_rise_in_the_best_choice_and_the_loop_follows_it():
    (run,) = ol.simulate(PROBLEM, "kg", 1, traces=True).itertuples()
    learner = ol.Learner(ol.LinearNormal(noise_variance=2.25, **PRIOR))
    for x, y in zip(run.measured, run.observed, strict=True):
        expected = [by_quadrature(learner.belief, other) for other in range(5)]
        assert ol.knowledge_gradient(learner.belief) == pytest.approx(expected, abs=1e-6)
        assert learner.ask() == x
        learner.tell(x, y)
    seen = FEATURES[run.measured]
    covariance = np.linalg.inv(np.linalg.inv(PRIOR["covariance"]) + seen.T @ seen / 2.25)
    assert learner.belief.choice_variance == pytest.approx(np.diag(CHOICES @ covariance @ CHOICES.T))
    assert (run.choice, run.estimate) == (learner.best, pytest.approx(learner.belief.choice_mean.max()))


def test_the_truth_of_the_choices_comes_from_the_same_weights():
    runs = ol.simulate(PROBLEM, "random", 4000)
    errors = runs.best_value - runs.opportunity_cost - runs.estimate
    weights = RANDOM.multivariate_normal(PRIOR["mean"], PRIOR["covariance"], 100_000)
    assert abs(errors.mean()) < 4 * errors.sem()
    assert abs(runs.best_value.mean() - (weights @ CHOICES.T).max(axis=1).mean()) < 4.2 * runs.best_value.sem()


def test_choosing_among_the_alternatives_themselves_is_the_plain_belief():
    own, plain = (ol.simulate(PROBLEM | {"choices": choices}, "kg", 10, traces=True) for choices in (FEATURES, None))
    assert np.array_equal(np.stack(own.measured), np.stack(plain.measured))
    assert own.opportunity_cost.tolist() == pytest.approx(plain.opportunity_cost.tolist())


def test_a_batch_takes_each_pending_result_at_its_mean():
    belief = ol.LinearNormal(noise_variance=2, **PRIOR)
    expected = []
    ahead = belief
    for _ in range(6):
        expected.append(int(np.argmax([by_quadrature(ahead, x) for x in range(len(FEATURES))])))
        ahead = ahead.update(expected[-1], ahead.mean[expected[-1]])
    assert len(set(expected)) > 1
    assert list(ol.Learner(belief).ask(6)) == expected


def test_what_needs_a_best_alternative_is_refused():
    belief = ol.LinearNormal(noise_variance=1, **PRIOR)
    for attempt, message in [
        (lambda: ol.next_measurement(belief, "thompson"), "looks for one best alternative"),
        (lambda: ol.value_of_information(belief, [1] * 5), "without `choices`"),
        (lambda: ol.simulate(PROBLEM | {"belief": "independent"}, "kg"), "only the problem's own belief"),
        (lambda: ol.simulate(PROBLEM | {"objective": "online"}, "kg"), "no `goal` or `choices`"),
        (lambda: ol.LinearNormal(noise_variance=1, **PRIOR | {"choices": [[1, 2]]}), "choices: has 2 columns for 3"),
    ]:
        with pytest.raises(ol.InputError, match=message):
            attempt()
