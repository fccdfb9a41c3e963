"""What a model says about each alternative, and how sure it is."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from optlearn.advice.models import Model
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


def estimate(model: Model) -> Estimates:
    belief = model.belief
    sd = np.sqrt(belief.variance)
    if model.mixture:
        return Estimates(belief.mean, sd, *model.mixture.interval(), *chances_of_being_best(model.mixture))
    freedom = freedom_of(model)
    half_width = sd * (ndtri(0.975) if freedom is None else stdtrit(freedom, 0.975))
    chances, errors = _chances_if_unrelated(model, np.isfinite(sd))
    return Estimates(belief.mean, sd, belief.mean - half_width, belief.mean + half_width, chances, errors)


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


def _chances_if_unrelated(model: Model, is_known: np.ndarray) -> tuple[Vector, Vector]:
    known = np.flatnonzero(is_known)
    mean = model.belief.mean[known]
    sd = np.sqrt(model.belief.variance[known])
    draws = int(np.clip(1e7 / len(is_known), 200, 40_000))
    at_a_time = max(_NUMBERS // len(is_known), 1)
    generator = np.random.Generator(np.random.Philox(key=0))
    wins = np.zeros(len(is_known))
    for first in range(0, draws if len(known) else 0, at_a_time):
        values = mean + sd * standard_draws(model, known, min(at_a_time, draws - first), generator)
        tied = values == values.max(axis=1, keepdims=True)
        wins[known] += (tied / tied.sum(axis=1, keepdims=True)).sum(axis=0)
    chances = wins / draws
    return chances, np.sqrt(np.maximum(chances * (1 - chances), 1 / draws) / draws)
