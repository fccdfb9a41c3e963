"""A Gaussian process for a user's table, with the uncertainty of its hyperparameters.

On a small table, maximum likelihood often puts the noise or the signal near 0, and is then sure of
the wrong thing. So hyperparameters are drawn by Metropolis's algorithm under weak priors, and the
belief has the mean and covariance of the mixture. The overall level has a flat prior.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from optlearn import limits
from optlearn.advice.evidence import Evidence
from optlearn.beliefs.correlated import CorrelatedNormal, require_correlated_size
from optlearn.beliefs.history import History, history_of
from optlearn.beliefs.likelihood import Fit, evaluate, new_fit, refit
from optlearn.compiler.arrays import Matrix, Vector
from optlearn.compiler.kernels import kernel

_STEPS = 4000
_DRAWS = 40  # at most; large tables need fewer, as they leave less in doubt
_JITTER = 1e-8


@dataclass(frozen=True)
class Process:
    belief: CorrelatedNormal
    draws: int
    sd: float
    lengths: Vector


def averaged_process(data: Evidence, noise_sd: float | None) -> Process:
    size = len(data.names)
    require_correlated_size(size)
    draws = np.exp(_hyperparameters(data, noise_sd))
    if noise_sd is not None:
        draws[:, -1] = noise_sd**2
    covariance = np.zeros((size, size))
    means = []
    for draw in draws:
        means.append(_add_posterior(data, draw, covariance))
    deviations = np.array(means) - np.mean(means, axis=0)
    covariance += deviations.T @ deviations
    belief = CorrelatedNormal(np.mean(means, axis=0), covariance / len(draws), draws[:, -1].mean())
    typical = np.median(draws, axis=0)
    return Process(belief, len(draws), math.sqrt(typical[-2]), typical[:-2] ** -0.5)


def _hyperparameters(data: Evidence, noise_sd: float | None) -> Matrix:
    """Rows of `Fit.parameters`, from a chain that starts at the likeliest."""
    size = len(data.names)
    sites = np.flatnonzero(data.measured)
    used = np.zeros(size, dtype=bool)
    used[sites[np.linspace(0, len(sites) - 1, min(len(sites), limits.FITTED_SITES)).astype(int)]] = True
    known = None if noise_sd is None else np.full(size, noise_sd**2)
    fit = new_fit("matern", 2, data.coordinates, int(used.sum()), known)
    _fit_afresh(fit, history_of(data.count * used, data.mean, data.squares))

    # Normal priors on the logarithms: lengths around a third of the range, and a noise below the spread.
    log_spread = math.log(np.var(data.mean[sites]) + data.squares.sum() / data.count.sum())
    centre = np.r_[-2 * np.log(fit.extent / 3), log_spread, log_spread - 2]
    width = np.r_[np.full(len(fit.extent), 2.5), 1.5, 2.5]
    free = len(centre) - (noise_sd is not None)
    information = fit.system[:free, :free] + np.diag(width[:free] ** -2.0)
    generator = np.random.default_rng(0)
    steps = int(np.clip(1e10 / used.sum() ** 3, 10, _STEPS))
    moves = np.zeros((steps, len(centre)))
    moves[:, :free] = generator.multivariate_normal(np.zeros(free), np.linalg.inv(information) * 4 / free, steps)
    _walk(fit, centre, width, moves, np.log(generator.random(steps)))
    count = int(np.clip(min(steps / 10, 1e8 / size**2), 2, _DRAWS))
    return moves[np.linspace(steps // 5, steps - 1, count).astype(int)]


@kernel
def _fit_afresh(fit: Fit, history: History) -> None:
    refit(fit, history, False, True)


@kernel
def _walk(fit: Fit, centre: Vector, width: Vector, moves: Matrix, log_uniforms: Vector) -> None:
    """Replace each proposed move by the state of the chain after it."""
    here = fit.parameters.copy()
    height = -math.inf
    for step in range(len(moves)):
        there = here + moves[step] * (step > 0)
        log_density = -evaluate(fit, there) - 0.5 * (((there - centre) / width) ** 2).sum()
        log_density -= 0.5 * math.log(abs(fit.matrix[fit.size + 1, fit.size + 1]))  # integrates the level out
        if log_uniforms[step] < log_density - height:
            here = there
            height = log_density
        for k in range(len(here)):
            moves[step, k] = here[k]


def _add_posterior(data: Evidence, draw: Vector, total: Matrix) -> Vector:
    """Universal kriging: add the posterior covariance to `total`, and return the posterior mean."""
    sites, (variance, noise) = np.flatnonzero(data.measured), draw[-2:]
    prior = CorrelatedNormal.from_kernel(
        data.coordinates, kernel="matern", variance=variance, length_scale=draw[:-2] ** -0.5, noise_variance=0
    ).covariance
    root = np.linalg.cholesky(prior[np.ix_(sites, sites)] + np.diag(noise / data.count[sites] + _JITTER * variance))
    reach, ones, values = (
        solve_triangular(root, right, lower=True) for right in (prior[sites], np.ones(len(sites)), data.mean[sites])
    )
    level = ones @ values / (ones @ ones)
    unexplained = (1 - ones @ reach) / math.sqrt(ones @ ones)
    total += prior
    total.flat[:: len(total) + 1] += 0.01 * _JITTER * variance  # outweighs rounding in the next line
    total -= reach.T @ reach
    total += np.outer(unexplained, unexplained)
    return level + (values - level * ones) @ reach
