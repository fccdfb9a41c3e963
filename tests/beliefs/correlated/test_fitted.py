import numpy as np
import pytest
from scipy import optimize, special, stats
from scipy.spatial.distance import cdist

import optlearn as ol
from optlearn.problems import PROBLEMS
from tests.cases import PROCESS
from tests.helpers import run_after
from tests.literal.beliefs import Correlated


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
    state = run_after(problem, 0, "random").posterior
    run = ol.simulate(problem, "random", 1, seed=3, traces=True).iloc[0]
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
    fits = [run_after(problem, replication).posterior.fit for replication in range(12)]
    found = np.array(
        [[fit.mean, fit.covariance.variance**0.5, fit.noise**0.5, *fit.covariance.rate**-0.5] for fit in fits]
    )
    np.testing.assert_allclose(np.median(found, axis=0), [5, 2, 0.2, 0.12, 0.3], rtol=0.12)
