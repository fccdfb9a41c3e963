from scipy import stats

import optlearn as ol
from tests.cases import COINS
from tests.helpers import posterior_draws, standard_errors_apart


def test_posterior_draws_have_beta_distributions():
    alpha, beta = [1, 0.3, 40, 1, 5000, 2.5, 0.5, 9, 300], [1, 2, 3, 200, 7000, 2.5, 0.5, 1, 1]
    draws = posterior_draws(ol.BetaBernoulli(alpha, beta, prior=(0, 0))._resumed().capabilities.draw, 20_000, 9)
    assert min(stats.kstest(draws[:, x], stats.beta(alpha[x], beta[x]).cdf).pvalue for x in range(9)) > 1e-4
    runs = ol.simulate(COINS, "thompson", 20_000)
    assert standard_errors_apart(runs.best_value - runs.opportunity_cost - runs.estimate, 0) < 4
