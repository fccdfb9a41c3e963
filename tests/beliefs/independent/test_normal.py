import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import optlearn as ol
from tests.literal.policies import precise_f


def test_powell_table_1():
    belief = ol.IndependentNormal([20, 22, 24, 26, 28], np.square([18, 12, 25, 12, 16]), 0.04)
    assert ol.knowledge_gradient(belief).round(3).tolist() == [3.878, 2.373, 8.101, 3.853, 5.432]
    assert ol.next_measurement(belief, policy={"type": "kg"}) == 2


def test_tutorial_table_2_as_corrected():
    belief = ol.IndependentNormal([1, 1.5, 2, 2, 3], [2.5, 2.5, 2.5, 2, 1], 1)
    assert ol.knowledge_gradient(belief).round(5).tolist() == [0.03946, 0.08769, 0.17579, 0.12337, 0.02513]


def test_gradient_is_the_expected_gain_after_an_update():
    belief = ol.IndependentNormal([0.3, 0, -0.4], [1, 2, 0.5], [1, 0.2, 3])
    for x, value in enumerate(ol.knowledge_gradient(belief)):
        predictive = stats.norm(belief.mean[x], np.sqrt(belief.variance[x] + belief.noise_variance[x]))
        gain = integrate.quad(lambda y: (belief.update(x, y).mean.max() - 0.3) * predictive.pdf(y), -15, 15)  # noqa: B023
        assert value == pytest.approx(gain[0], abs=1e-7)


def test_update_is_bayes_rule_and_leaves_the_old_belief_alone():
    prior = ol.IndependentNormal([1, 2], [4, 9], 1)
    posterior = prior.update(0, 6.0)
    np.testing.assert_allclose([posterior.mean, posterior.variance], [[5, 2], [0.8, 9]])
    assert prior.mean.tolist() == [1, 2]
    with pytest.raises(ValueError, match="read-only"):
        posterior.mean[0] = 0


@given(st.integers(0, 10**6), st.floats(-1e3, 1e3), st.floats(-30, 30))
def test_shifting_changes_nothing_and_scaling_scales(seed, shift, log_scale):
    mean, variance, noise = np.random.default_rng(seed).uniform(0.1, 3, (3, 11))
    scale = 10.0**log_scale
    plain = ol.IndependentNormal(mean, variance, noise)
    moved = ol.IndependentNormal((mean + shift) * scale, variance * scale**2, noise * scale**2)
    expected = ol.knowledge_gradient(plain, log=True) + np.log(scale)
    np.testing.assert_allclose(ol.knowledge_gradient(moved, log=True), expected, rtol=1e-8, atol=1e-8)
    assert ol.next_measurement(moved) == ol.next_measurement(plain) == expected.argmax()


def test_values_far_below_the_smallest_float_still_decide():
    belief = ol.IndependentNormal([0, -900, -500, -700], [1e-9, 1, 1, 1], 1)
    with mp.workdps(60):
        sd = 1 / mp.sqrt(2)
        expected = [float(mp.log(sd * precise_f(gap / sd))) for gap in (-900, -500, -700)]
    np.testing.assert_allclose(ol.knowledge_gradient(belief, log=True)[1:], expected, rtol=1e-13)
    assert not ol.knowledge_gradient(belief).any()
    assert [ol.next_measurement(belief, kind) for kind in ("kg", "ocba", "lls")] == [2, 2, 2]


@pytest.mark.parametrize(
    ("belief", "gradient", "choice"),
    [
        (([0, 0], [0, 1], 0), [0, stats.norm.pdf(0)], 1),
        (([1, 1], 0, 0), [0, 0], 0),
        (([3], 2, 1), [0], 0),
        (([3], np.inf, 1), [0], 0),
        (([2, 2, 2], 1, 3), [stats.norm.pdf(0) / 2] * 3, 0),
        (([0, 0], [1, np.inf], 3), [stats.norm.pdf(0) / 2, np.inf], 1),
    ],
)
def test_hard_input(belief, gradient, choice):
    np.testing.assert_allclose(ol.knowledge_gradient(ol.IndependentNormal(*belief)), gradient, rtol=1e-13)
    assert ol.next_measurement(ol.IndependentNormal(*belief)) == choice


def test_exact_and_first_observations():
    belief = ol.IndependentNormal([0, 5, 0], [1, 0, np.inf], [0, 0, 2]).update(0, 0.1).update(1, 9).update(2, 4)
    assert (belief.mean.tolist(), belief.variance.tolist()) == ([0.1, 5, 4], [0, 0, 2])
    assert ol.IndependentNormal([0, 7], np.inf, 1).update(0, 1).mean.tolist() == [1, 7]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1], [1, -1], 1), r"variance\[1\]: should be at least 0"),
        (([0, np.nan], 1, 1), r"mean\[1\]: should be a number"),
        (([0, 1], [1, 1, 1], 1), "variance: has 3 values for 2 alternatives"),
        (([0, 1], 1, np.inf), r"noise_variance\[0\]: should be finite"),
        (([], 1, 1), "mean: should list one number per alternative"),
        ((["a"], 1, 1), "mean: should hold real numbers"),
    ],
)
def test_bad_beliefs_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        ol.IndependentNormal(*arguments)


@pytest.mark.parametrize("arguments", [(2, 0.0), (-1, 0.0), (0.5, 0.0), (0, np.nan), (0, "1")])
def test_bad_updates_are_refused(arguments):
    with pytest.raises(ol.InputError):
        ol.IndependentNormal([0, 1], 1, 1).update(*arguments)


def test_narrow_floats_are_checked_like_any_other(recwarn):
    belief = ol.IndependentNormal([0, 1], 1, 1)
    assert belief.update(0, np.float32(2)).mean[0] == 1
    assert not recwarn.list
    for huge in (np.float32("inf"), 10**400):
        with pytest.raises(ol.InputError, match="finite"):
            belief.update(0, huge)


def test_a_pickled_belief_is_as_immutable_as_the_original():
    belief = pickle.loads(pickle.dumps(ol.IndependentNormal([0, 1], 1, 1).update(0, 2)))
    assert ol.next_measurement(belief, "ucb1") == 1  # the observation came along
    with pytest.raises(ValueError, match="read-only"):
        belief.mean[0] = 0
