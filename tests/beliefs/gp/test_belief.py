import pickle

import numpy as np
import pytest

import optlearn as ol
from optlearn.beliefs.gp import posterior
from tests.helpers import posterior_draws


def told(size, measured, noise_variance=None):
    x = np.linspace(0, 1, size)
    belief = ol.GaussianProcess(x, noise_variance=noise_variance)
    for k in measured:
        belief = belief.update(k, 3 * x[k] + np.cos(9 * x[k]))
    return belief


def as_correlated(belief):
    mixture = belief._mixture
    covariance = mixture.covariance_with(np.arange(len(belief)))
    return ol.CorrelatedNormal(mixture.mean, (covariance + covariance.T) / 2, mixture.noise_variance)


def test_gradients_are_exact_for_the_promising_and_bounds_for_the_rest():
    belief = told(300, range(5, 300, 45))
    screened, exact = ol.knowledge_gradient(belief), ol.knowledge_gradient(as_correlated(belief))
    assert (screened <= exact * (1 + 1e-5) + 1e-12).all()
    assert np.isclose(screened, exact, rtol=1e-5, atol=0).sum() >= 48
    assert exact[ol.next_measurement(belief)] > 0.98 * exact.max()


def test_a_batch_is_that_of_the_correlated_belief_with_the_same_moments():
    belief = told(30, range(0, 30, 6))
    assert ol.Learner(belief).ask(4) == ol.Learner(as_correlated(belief)).ask(4)


def test_rows_stay_right_when_there_is_no_room_to_keep_them_all():
    belief = told(400, range(5, 400, 45))
    row, expected = belief._resumed().capabilities.covariances.row, belief._mixture.covariance_with(np.arange(400))
    for x in [*range(0, 400, 2), 0, 398]:
        np.testing.assert_allclose(row(x), expected[x], atol=1e-9)


@pytest.mark.parametrize("size", [20, 200])
def test_draws_have_the_posteriors_moments(size):
    belief = told(size, range(0, size, size // 7))
    mixture = belief._mixture
    draws = posterior_draws(belief._resumed().capabilities.draw, 6000, size)
    np.testing.assert_allclose((draws.mean(axis=0) - mixture.mean) / np.sqrt(mixture.variance), 0, atol=0.06)
    assert 0.75 < np.median(draws.var(axis=0) / mixture.variance) < 1.1  # the variance errs on the wide side


def test_exact_results_are_kept_and_never_asked_for_again():
    belief = told(8, range(5), noise_variance=0)
    assert belief.variance[:5].max() < 1e-25
    assert sorted(ol.Learner(belief).ask(6)) == [5, 6, 7]


def test_too_few_results_give_no_certainty_and_a_spread_out_batch():
    learner = ol.Learner(told(21, [0]))
    assert (learner.best, learner.belief.variance[1:].min()) == (0, np.inf)
    picks = [0, *learner.ask(3), *learner.ask(2)]
    assert np.diff(sorted(picks)).min() >= 2


def test_an_update_leaves_the_belief_as_it_was_and_a_pickle_keeps_it():
    belief = told(12, range(0, 12, 2))
    before = belief.mean
    assert belief.update(1, 50.0).mean[1] > 10
    copy = pickle.loads(pickle.dumps(belief))
    assert belief.mean.tolist() == copy.mean.tolist() == before.tolist()
    assert not copy.mean.flags.writeable


def test_units_and_the_order_of_the_alternatives_change_nothing():
    rng = np.random.default_rng(0)
    points, kinds, values = rng.random((30, 2)), rng.choice(list("abc"), 30), rng.normal(size=30)
    order = rng.permutation(30)
    plain, changed = ol.GaussianProcess(points, kinds), ol.GaussianProcess(5 + 1e4 * points[order], kinds[order])
    for x in range(10):
        plain = plain.update(x, values[x])
        changed = changed.update(order.tolist().index(x), 1e-30 * (7 + values[x]))
    np.testing.assert_allclose(changed.mean * 1e30 - 7, plain.mean[order], atol=1e-6)
    assert order[ol.Learner(changed).ask(3)].tolist() == ol.Learner(plain).ask(3)


def test_ctrl_c_inside_the_model_reaches_the_caller(monkeypatch):
    def interrupt(self):
        raise KeyboardInterrupt

    monkeypatch.setattr(posterior._Callbacks, "fetch", interrupt)
    with pytest.raises(KeyboardInterrupt):
        ol.next_measurement(told(10, range(5)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give coordinates, features or both"),
        ({"coordinates": [1, 2], "features": ["a"]}, "features: has 1 rows for the 2"),
        ({"coordinates": [1, np.nan]}, "coordinates: should give"),
        ({"features": [["a"], ["b", "c"]]}, "features: should give"),
        ({"coordinates": [0, 2], "log": [0]}, "log: coordinate 0 .* not positive"),
        ({"coordinates": [1, 2], "log": ["x"]}, "log: should list coordinates by their number"),
        ({"coordinates": [1, 2], "noise_variance": -1}, "noise_variance"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ol.InputError, match=message):
        ol.GaussianProcess(**arguments)


def test_three_alternatives_are_still_compared_sensibly():
    learner, asked = ol.Learner(ol.GaussianProcess([0, 1, 2], noise_variance=1)), []
    for _ in range(9):
        asked.append(learner.ask())
        learner.tell(asked[-1], [-9, 1, 1.2][asked[-1]])
    assert np.bincount(asked).tolist() == [1, 4, 4]
