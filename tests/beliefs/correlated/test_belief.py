import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optlearn as ol
from optlearn.compiler.arrays import Matrix, Vector
from optlearn.compiler.kernels import kernel
from optlearn.numerics import envelope
from tests.cases import COVARIANCE, MEAN, PROCESS
from tests.helpers import posterior_draws, process_twin, run_after
from tests.literal import policies as literal
from tests.literal.beliefs import Correlated


def smooth_belief(size):
    x = np.linspace(0, 1, size)
    belief = ol.CorrelatedNormal(np.zeros(size), 0.5 * np.exp(-16 * (x[:, None] - x) ** 2), 0.01)
    for index in range(0, size, size // 10):
        belief = belief.update(index, np.sin(7 * x[index]))
    return belief


def test_reference_gradients():
    values = ol.knowledge_gradient(ol.CorrelatedNormal(MEAN, COVARIANCE, 9))
    np.testing.assert_allclose(values, [0.157990082, 0.000003573, 0.285981818], atol=5e-10, rtol=0)


@pytest.mark.parametrize(
    ("size", "index", "value"), [(80, 9, -6.63359510), (200, 24, -6.50615385), (1000, 120, -6.47801066)]
)
def test_reference_decisions(size, index, value):
    belief = smooth_belief(size)
    assert ol.next_measurement(belief) == index
    assert ol.knowledge_gradient(belief, log=True)[index] == pytest.approx(value, abs=1e-8)


def test_the_far_tail_against_mpmath():
    belief = ol.CorrelatedNormal([0, -400, -401.5], [[1, 0.5, 0], [0.5, 2, 1], [0, 1, 3]], 1)
    with mp.workdps(60):  # measuring the last: slopes 0, 1/2 and 3/2, and the middle line is never on top
        expected = mp.log(1.5 * literal.precise_f(mp.mpf(-401.5) / 1.5))
    assert ol.knowledge_gradient(belief, log=True)[2] == pytest.approx(float(expected), rel=1e-13)
    assert ol.next_measurement(belief) == 2


@kernel
def _bounds(lines: envelope.Lines, mean: Vector, covariance: Matrix, noise: float, out: Matrix) -> None:
    envelope.set_means(lines, 0, mean, mean.argmax())
    for x in range(len(mean)):
        scale = (covariance[x, x] + noise) ** 0.5
        out[0, x] = envelope.log_loose_bound(lines, covariance[x], scale)
        out[1, x] = envelope.log_tight_bound(lines, covariance[x], scale)


@given(st.integers(0, 10**6), st.integers(2, 30), st.booleans(), st.sampled_from([0, 1e-3, 1, 30, 1e4]))
def test_gradients_bounds_and_pruning_on_random_beliefs(seed, size, coarse, spread):
    """Coarse beliefs have tied means, equal slopes and duplicate alternatives."""
    rng = np.random.default_rng(seed)
    factor, mean = rng.normal(size=(size, rng.integers(1, 6))), rng.normal(size=size)
    if coarse:
        factor, mean = factor.round() + 0.5, mean.round()
    twin = Correlated(spread * mean, factor @ factor.T, 0.5)
    belief, bounds = ol.CorrelatedNormal(twin.mean, twin.covariance, 0.5), np.zeros((2, size))
    exact = ol.knowledge_gradient(belief, log=True)
    np.testing.assert_allclose(exact, literal.correlated_kg(twin), rtol=1e-8, atol=1e-8)
    _bounds(envelope.new_lines(size), twin.mean, twin.covariance, 0.5, bounds)
    assert (bounds >= exact - 1e-9 - 1e-13 * np.abs(exact)).all()
    assert ol.next_measurement(belief) == exact.argmax()


def test_a_diagonal_covariance_is_the_independent_belief():
    mean, variance, noise = [0, 0.5, 0.5, -2, 0.1], [1, 0, 2, 9, 1], [1, 1, 0, 4, 0.1]
    joint, apart = ol.CorrelatedNormal(mean, np.diag(variance), noise), ol.IndependentNormal(mean, variance, noise)
    for x, y in ((0, 1.0), (2, -1.0), (1, 5.0), (3, 0.3)):
        np.testing.assert_allclose(ol.knowledge_gradient(joint), ol.knowledge_gradient(apart), rtol=1e-9)
        joint, apart = joint.update(x, y), apart.update(x, y)
    np.testing.assert_allclose([joint.mean, joint.covariance.diagonal()], [apart.mean, apart.variance])
    sampled = ol.value_of_information(joint, [3, 1, 0, 2, 1])
    assert abs(sampled - ol.value_of_information(apart, [3, 1, 0, 2, 1])) < sampled.error < 1e-4


def test_thompson_draws_from_the_joint_posterior():
    problem = PROCESS | {"levels": 3, "budget": 6}
    chooser, twin = run_after(problem, 0, "thompson").chooser, process_twin(problem)
    state = chooser.posterior
    run = ol.simulate(problem, "thompson", 1, seed=3, traces=True).iloc[0]
    for x, y in zip(run.measured, run.observed, strict=True):
        twin.observe(x, y)
    np.testing.assert_allclose(state.root[: state.rank].T @ state.root[: state.rank], twin.covariance, atol=1e-10)
    draws = posterior_draws(chooser.draw, 20_000, 9)
    np.testing.assert_allclose(np.cov(draws.T), twin.covariance, atol=0.04)
    np.testing.assert_allclose(draws.mean(axis=0), twin.mean, atol=0.04)


@pytest.mark.parametrize("noise", [0, 1e-6, 0.01])
def test_thousands_of_updates_keep_a_singular_belief_valid(noise):
    x = np.r_[np.linspace(0, 1, 38), 0, 0.5]
    belief = ol.CorrelatedNormal.from_kernel(x, length_scale=0.5, noise_variance=noise)
    for index in np.r_[np.arange(40), np.random.default_rng(0).integers(40, size=2000)]:
        belief = belief.update(index, np.sin(3 * x[index]))
    assert np.linalg.eigvalsh(belief.covariance)[0] > -1e-11
    assert np.array_equal(belief.covariance, belief.covariance.T)
    np.testing.assert_allclose(belief.mean, np.sin(3 * x), atol=1e-4 + noise)
    assert np.isfinite(ol.knowledge_gradient(belief)).all()


def test_a_noise_free_observation_settles_its_duplicates():
    belief = ol.CorrelatedNormal([0, 0, 0], [[1, 1, 0], [1, 1, 0], [0, 0, 1]], 0).update(0, 2.0)
    np.testing.assert_allclose(belief.mean, [2, 2, 0])
    assert (ol.knowledge_gradient(belief)[:2].tolist(), ol.next_measurement(belief)) == ([0, 0], 2)


@pytest.mark.parametrize(
    ("covariance", "message"),
    [
        ([[1, 0.5], [0.4, 1]], r"covariance\[0\]\[1\]: is 0.5 but \[1\]\[0\] is 0.4"),
        ([[1, 2], [2, 1]], "the eigenvalue -1"),
        ([[1, 0], [0, -1]], r"covariance\[1\]\[1\]"),
        ([[1, np.nan], [np.nan, 1]], r"covariance\[0\]\[1\]: should be a finite"),
        ([1, 1], "should be 2 × 2"),
    ],
)
def test_bad_covariances_are_refused(covariance, message):
    with pytest.raises(ol.InputError, match=message):
        ol.CorrelatedNormal([0, 0], covariance, 1)


def test_rounding_is_accepted_and_huge_beliefs_are_not():
    twins = ol.CorrelatedNormal([0, 0], [[1, 1 + 1e-12], [1 + 2e-12, 1]], 1)
    assert np.array_equal(twins.covariance, twins.covariance.T)
    np.testing.assert_allclose(twins.update(0, 2).mean, [1, 1])
    assert ol.knowledge_gradient(twins).max() < 1e-11  # they move together, so neither can overtake
    assert not ol.knowledge_gradient(ol.CorrelatedNormal([0, 1], np.zeros((2, 2)), 0)).any()
    with pytest.raises(ol.InputError, match="limited to 20,000"):
        ol.CorrelatedNormal.from_kernel(np.arange(50_000), noise_variance=1)


def test_a_prior_too_wide_for_its_noise_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="lost to rounding"):
        ol.CorrelatedNormal([0, 0], 1e10 * np.eye(2), 1e-3)
