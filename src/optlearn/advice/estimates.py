"""What a model says about each alternative, and how sure it is."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from optlearn.advice.models import Model
from optlearn.advice.targets import merits
from optlearn.beliefs.process.draws import chances_of_being_best
from optlearn.compiler.arrays import Vector

_NUMBERS = 2**21  # drawn at a time


@dataclass(frozen=True)
class Estimates:
    """Higher is better here. Where nothing is known, `sd` is inf."""

    mean: Vector
    sd: Vector
    """The scale, if the posterior is Student's t."""
    low: Vector
    high: Vector
    """A 95% credible interval."""
    p_best: Vector
    p_best_se: Vector
    merit: Vector
    """The highest looks best."""


def estimate(model: Model, eligible: np.ndarray, target: float | None = None) -> Estimates:
    """Only the `eligible` alternatives compete to be the best."""
    belief = model.belief
    mean = belief.mean
    sd = np.sqrt(belief.variance)
    if model.mixture:
        mean, low, high = np.clip([belief.mean, *model.mixture.interval()], *model.bounds)
        chances = chances_of_being_best(model.mixture, eligible, target)
        return Estimates(mean, sd, low, high, *chances, merits(mean, sd, target))
    chances = _chances_if_unrelated(model, np.isfinite(sd) & eligible, target)
    if beta := model.chances:
        mean, low, high = np.array([beta.mean, *betaincinv(beta.alpha, beta.beta, [[0.025], [0.975]])]) - model.offset
        sd = np.where(np.isfinite(sd), np.sqrt(beta.variance), np.inf)
    else:
        freedom = freedom_of(model)
        half_width = sd * (ndtri(0.975) if freedom is None else stdtrit(freedom, 0.975))
        low, high = mean - half_width, mean + half_width
    return Estimates(mean, sd, low, high, *chances, merits(mean, sd, target))


def freedom_of(model: Model) -> Vector | None:
    student = model.belief._resumed().offers.student
    return student.freedom if student else None


def standard_draws(model: Model, alternatives: np.ndarray, draws: int, generator: np.random.Generator) -> np.ndarray:
    """A row per draw, of standard normal or Student numbers, as the posteriors of these alternatives are."""
    numbers = generator.standard_normal((draws, len(alternatives)))
    freedom = freedom_of(model)
    if freedom is not None:
        freedom = freedom[alternatives[:1] if model.shares_noise else alternatives]
        numbers /= np.sqrt(generator.chisquare(freedom, (draws, len(freedom))) / freedom)
    return numbers


def _draw_values(model: Model, alternatives: np.ndarray, draws: int, generator: np.random.Generator) -> np.ndarray:
    if beta := model.chances:
        return generator.beta(beta.alpha[alternatives], beta.beta[alternatives], (draws, len(alternatives)))
    mean = model.belief.mean[alternatives]
    variance = model.belief.variance[alternatives]
    if model.shared_errors is None:
        return mean + np.sqrt(variance) * standard_draws(model, alternatives, draws, generator)
    shared = model.shared_errors[alternatives]
    own_sd = np.sqrt(np.maximum(variance - (shared**2).sum(axis=1), 0))
    with_more_columns = np.r_[alternatives, np.full(shared.shape[1], alternatives[0])]
    own, common = np.split(standard_draws(model, with_more_columns, draws, generator), [len(alternatives)], axis=1)
    return mean + own_sd * own + common @ shared.T


def _chances_if_unrelated(model: Model, is_known: np.ndarray, target: float | None) -> tuple[Vector, Vector]:
    known = np.flatnonzero(is_known)
    draws = int(np.clip(1e7 / len(is_known), 200, 40_000))
    at_a_time = max(_NUMBERS // len(is_known), 1)
    generator = np.random.Generator(np.random.Philox(key=0))
    wins = np.zeros(len(is_known))
    for first in range(0, draws if len(known) else 0, at_a_time):
        values = _draw_values(model, known, min(at_a_time, draws - first), generator)
        if target is not None:
            values = -np.abs(values - target)
        tied = values == values.max(axis=1, keepdims=True)
        wins[known] += (tied / tied.sum(axis=1, keepdims=True)).sum(axis=0)
    chances = wins / draws
    return chances, np.sqrt(np.maximum(chances * (1 - chances), 1 / draws) / draws)
