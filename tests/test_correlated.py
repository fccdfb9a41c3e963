from functools import partial

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats
from scipy.spatial.distance import cdist

import optlearn as ol
from optlearn.beliefs.joint import JointState, predictive_sd
from optlearn.compiler.arrays import Matrix
from optlearn.compiler.kernels import kernel
from optlearn.numerics import envelope
from optlearn.problems import PROBLEMS
from optlearn.theory.optimal import exact_gains
from tests.helpers import assert_follows, process_twin, standard_errors_apart, state_after
from tests.literal import policies as literal
from tests.literal.beliefs import Correlated

MEAN, COVARIANCE = [20, 16, 22], [[12, 6, 3], [6, 7, 4], [3, 4, 15]]
PROCESS = {"type": "gaussian_process", "levels": 6, "axes": 2, "length_scale": 0.4, "noise_sd": 0.2, "budget": 25}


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
def _bounds(state: JointState, out: Matrix) -> None:
    envelope.set_means(state.lines, state.mean, state.best)
    for x in range(len(state.mean)):
        out[0, x] = envelope.log_loose_bound(state.lines, state.row(state, x), predictive_sd(state, x))
        out[1, x] = envelope.log_tight_bound(state.lines, state.row(state, x), predictive_sd(state, x))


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
    _bounds(belief._current(), bounds)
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


def test_value_of_information_and_optimal_value_with_correlations():
    belief = ol.CorrelatedNormal(MEAN, COVARIANCE, 9)
    value = ol.value_of_information(belief, [0, 0, 1])
    assert abs(value - 0.285981818) < value.error < 1e-4
    optimal, by_kg = exact_gains(belief, 3)
    problem = {"type": "correlated_normal", "mean": MEAN, "covariance": COVARIANCE, "noise_sd": 3, "budget": 3}
    assert standard_errors_apart(ol.simulate(problem, "kg", 200_000).estimate - 22, by_kg) < 4
    assert optimal >= max(by_kg, ol.value_of_information(belief, [1, 0, 2]))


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


def test_thompson_draws_from_the_joint_posterior():
    problem = PROCESS | {"levels": 3, "budget": 6}
    state, twin = state_after(problem, 0, "thompson"), process_twin(problem)
    run = ol.simulate(problem, "thompson", 1, seed=3, traces=True).iloc[0]
    for x, y in zip(run.measured, run.observed, strict=True):
        twin.observe(x, y)
    np.testing.assert_allclose(state.root[: state.rank].T @ state.root[: state.rank], twin.covariance, atol=1e-10)
    draws = np.zeros((20_000, 9))
    for row in draws:
        state.draw(state, row)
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
    assert ol.next_measurement(ol.CorrelatedNormal([0, 0], [[1, 1 + 1e-12], [1 + 2e-12, 1]], 1)) in (0, 1)
    assert not ol.knowledge_gradient(ol.CorrelatedNormal([0, 1], np.zeros((2, 2)), 0)).any()
    with pytest.raises(ol.InputError, match="limited to 20,000"):
        ol.CorrelatedNormal.from_kernel(np.arange(50_000), noise_variance=1)


def correlation(kind, points, length_scale, power=2.0):
    scaled = points / length_scale
    if kind == "power_exponential":
        return np.exp(-(np.abs(scaled[:, None] - scaled) ** power).sum(axis=2))
    nu = {"exponential": 0.5, "matern32": 1.5, "matern": 2.5}[kind]
    r = np.sqrt(2 * nu) * cdist(scaled, scaled) + 1e-30
    return 2 ** (1 - nu) / special.gamma(nu) * r**nu * special.kv(nu, r)


KERNELS = [("power_exponential", 2), ("power_exponential", 1.3), ("exponential", 2), ("matern32", 2), ("matern", 2)]


@pytest.mark.parametrize(("kind", "power"), KERNELS)
def test_kernels_against_their_textbook_forms(kind, power):
    points = np.random.default_rng(0).uniform(size=(11, 2))
    belief = ol.CorrelatedNormal.from_kernel(
        points, kernel=kind, variance=3, length_scale=[0.3, 2], power=power, noise_variance=1
    )
    np.testing.assert_allclose(belief.covariance, 3 * correlation(kind, points, np.array([0.3, 2]), power), rtol=1e-11)


@pytest.mark.parametrize("refit_every", [None, 1])
@pytest.mark.parametrize(("kind", "power"), KERNELS)
def test_the_fit_is_the_maximum_of_the_full_likelihood(kind, power, refit_every):
    """SciPy starts from our fit, on all observations with nothing collapsed, and must not improve on it."""
    belief = {
        "type": "fitted_correlated",
        "kernel": kind,
        "power": power,
        "points": 40,
        "replicates": 10,
        "refit_every": refit_every,
    }
    problem = PROCESS | {
        "levels": 12,
        "kernel": kind,
        "power": power,
        "budget": 70 if refit_every else 50,
        "belief": belief,
    }
    state, run = state_after(problem, 0, "random"), ol.simulate(problem, "random", 1, seed=3, traces=True).iloc[0]
    everywhere = PROBLEMS.parse(problem).instances[0].coordinates

    def loss(p):
        covariance = np.exp(p[1]) * correlation(kind, everywhere[run.measured], np.exp(p[3:]), power)
        return -stats.multivariate_normal.logpdf(
            run.observed - p[0], cov=covariance + np.exp(p[2]) * np.eye(len(run.observed))
        )

    fit = state.fit
    ours = np.r_[fit.mean, np.log([fit.covariance.variance, fit.noise, *fit.covariance.rate ** (-1 / power)])]
    assert loss(ours) - optimize.minimize(loss, ours, method="L-BFGS-B").fun < 0.02

    twin = Correlated(
        np.full(144, ours[0]), np.exp(ours[1]) * correlation(kind, everywhere, np.exp(ours[3:]), power), fit.noise
    )
    for x, y in zip(run.measured, run.observed, strict=True):
        twin.observe(x, y)
    np.testing.assert_allclose([state.mean, state.variance], [twin.mean, twin.variance], atol=1e-8)


def test_known_hyperparameters_are_recovered():
    belief = {"type": "fitted_correlated", "points": 200, "replicates": 40}
    problem = PROCESS | {"levels": 20, "mean": 5, "sd": 2, "length_scale": [0.12, 0.3], "budget": 240, "belief": belief}
    fits = [state_after(problem, replication).fit for replication in range(12)]
    found = np.array(
        [[fit.mean, fit.covariance.variance**0.5, fit.noise**0.5, *fit.covariance.rate**-0.5] for fit in fits]
    )
    np.testing.assert_allclose(np.median(found, axis=0), [5, 2, 0.2, 0.12, 0.3], rtol=0.12)


def test_gaussian_process_truths_have_their_covariance_or_stay_fixed():
    world = PROBLEMS.parse(PROCESS).instances[0].world()
    np.testing.assert_allclose(world.root.T @ world.root, process_twin(PROCESS).covariance, atol=1e-10)
    assert ol.simulate(PROCESS, "random", 5).best_value.nunique() == 5
    fixed = [ol.simulate(PROCESS | {"truth_seed": 4}, "random", 3, seed).best_value for seed in (1, 2)]
    assert len(set(np.ravel(fixed))) == 1


@pytest.mark.parametrize(
    ("kind", "minimum"), [("camelback", -1.0316), ("tilted_branin", -1.1859), ("hartman3", -3.8628)]
)
def test_surfaces_reach_their_known_minima(kind, minimum):
    problem = {"type": kind, "levels": 100, "budget": 0, "belief": "noninformative"}
    assert 0 <= -minimum - PROBLEMS.parse(problem).instances[0].world().truth.max() < 0.01


def test_a_prior_too_wide_for_its_noise_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="lost to rounding"):
        ol.CorrelatedNormal([0, 0], 1e10 * np.eye(2), 1e-3)
