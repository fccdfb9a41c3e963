import numpy as np
import pytest
from scipy import optimize, stats

from tests.helpers import run_after
from tests.literal import draws


@pytest.mark.parametrize("replication", range(4))
def test_the_fitted_prior_maximises_the_likelihood_of_a_latin_hypercube(replication):
    truth, noise_sd = np.linspace(0, 10, 100) ** 2, np.linspace(5, 25, 100)
    problem = {"type": "fixed", "truth": truth, "noise_sd": noise_sd, "budget": 0, "belief": "fitted_independent"}
    run = run_after(problem, replication)
    state = run.posterior
    points, counts = np.unique(run.initial_design.pilot, return_counts=True)
    assert (points // 5).tolist() == list(range(20))
    assert run.history.step == 0

    noise = [
        stats.norm.ppf(draws.uniforms(3, replication, draws.PILOT, n, lane=int(x)))
        for x, n in zip(points, counts, strict=True)
    ]
    first = truth[points] + noise_sd[points] * [values[0] for values in noise]
    assert set(points[counts == 2]) == set(points[first.argsort()[-2:]])
    means = truth[points] + noise_sd[points] * [values.mean() for values in noise]
    fit = optimize.minimize(
        lambda p: -stats.norm.logpdf(means, p[0], np.sqrt(p[1] ** 2 + noise_sd[points] ** 2 / counts)).sum(),
        [30, 30],
        tol=1e-9,
    )
    np.testing.assert_allclose([state.mean, np.sqrt(state.variance)], np.tile(fit.x[:, None], 100), rtol=1e-4)
    assert run_after(problem, replication, "random").posterior.mean[0] == state.mean[0]


def test_a_fitted_prior_can_always_learn():
    flat = {"type": "fixed", "truth": [0] * 30, "noise_sd": 1, "budget": 0, "belief": "fitted_independent"}
    assert all(run_after(flat, replication).posterior.variance.min() > 0.005 for replication in range(20))
    assert run_after(flat | {"noise_sd": 0}, 0).posterior.variance.min() > 0
