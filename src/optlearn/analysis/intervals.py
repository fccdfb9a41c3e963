"""Confidence intervals. Every function takes numbers and arrays alike."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

Numbers: TypeAlias = float | NDArray[np.float64]
Estimates: TypeAlias = dict[str, Numbers]


def critical_value(confidence: float, samples: Numbers, comparisons: int = 1) -> Numbers:
    """Student's two-sided multiplier; with several comparisons, Bonferroni's, which covers all at once."""
    freedom = np.maximum(np.asarray(samples, dtype=float) - 1, 1)
    tail = (1 - confidence) / (2 * comparisons)
    return stdtrit(freedom, 1 - tail)


def mean_columns(name: str, mean: Numbers, error: Numbers, multiplier: Numbers, lowest: float = -np.inf) -> Estimates:
    low = np.maximum(mean - multiplier * error, lowest)
    high = mean + multiplier * error
    return {name: mean, f"{name}_se": error, f"{name}_low": low, f"{name}_high": high}


def wilson_interval(share: Numbers, multiplier: Numbers, samples: int) -> tuple[Numbers, Numbers]:
    """It keeps its width at shares of 0 and 1."""
    pull = multiplier**2 / samples
    centre = (share + pull / 2) / (1 + pull)
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)


def share_columns(name: str, share: Numbers, error: Numbers, multiplier: Numbers, samples: int) -> Estimates:
    share = np.clip(share, 0, 1)
    low, high = wilson_interval(share, multiplier, samples)
    return {name: share, f"{name}_se": error, f"{name}_low": low, f"{name}_high": high}


def ratio(
    top: Numbers, top_error: Numbers, bottom: Numbers, bottom_error: Numbers, covariance: Numbers
) -> tuple[Numbers, Numbers]:
    """A ratio of two means and its standard error by the delta method.

    It is NaN unless the denominator is clearly positive: otherwise it has no bounded interval.
    """
    bottom = np.where(bottom > 4 * bottom_error, bottom, np.nan)
    value = top / bottom
    variance = top_error**2 - 2 * value * covariance + (value * bottom_error) ** 2
    return value, np.sqrt(np.maximum(variance, 0)) / bottom
