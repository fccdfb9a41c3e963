"""Gittins indices for normal rewards, by backward induction.

Against a sure reward of 0, let z be an arm's posterior mean, in units of the noise SD (known or
estimated), after n observations. Playing on is worth z/(1 − γ) + Rₙ(z), where Rₙ is the value of the
option to quit later. The index Γₙ is the −z at which that sum is 0, and

    Rₙ(z) = γ E[s′ × (−z′/(1 − γ) if z′ < −Γₙ₊₁, else Rₙ₊₁(z′))],

with z′ the next z and s′ the factor by which the estimated SD changes. Each Rₙ is smooth, so a spline
holds it, and the expectation is split where z′ = −Γₙ₊₁ so that quadrature never meets a kink.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtr, poch, stdtr, stdtrit

from optlearn.common.errors import InputError
from optlearn.common.spec import Spec
from optlearn.compiler.arrays import Matrix, Vector
from optlearn.numerics.gittins_approximations import approximate_index

Discount = Annotated[float, Field(ge=0, le=0.9999)]
Method = Literal["exact", "brezzi_lai", "chick_gans"]

_NEGLECTED = 2e-6  # the discount on what lies past the horizon
_SPACING = 0.06  # of the spline's knots, in asinh(z / (2 × SD of a step))
_WINDOW = 128  # indices kept from one induction
_REACH = 7.5


class _Request(Spec):
    discount: Discount
    unknown_variance: bool
    method: Method


def gittins_index(
    observations: float | Vector, discount: float, *, unknown_variance: bool = False, method: Method = "exact"
) -> float | Vector:
    """The standard Gittins index Γ(n) for normal rewards. An arm's index is its mean + Γ(n) × the noise SD.

    Parameters
    ----------
    observations : float or array_like
        n, any positive number. For a normal prior it is the noise variance over the posterior variance.
    discount : float
        The factor by which each later reward counts less, from 0 to 0.9999.
    unknown_variance : bool, default False
        Whether the noise SD is the sample's. The index is then ``inf`` up to two observations, where the
        next reward has no mean.
    method : {"exact", "brezzi_lai", "chick_gans"}
        "exact" is backward induction, to a relative error of 1e-5, and takes time in proportion to
        1/(1 − discount). The approximations of Brezzi and Lai (with Yao's correction) and of Chick and
        Gans are for known variance.

    Returns
    -------
    float or ndarray
        Γ(n), in the shape of `observations` (Powell and Frazier's tutorial, table 1).

    Examples
    --------
    >>> ol.gittins_index([1, 10], discount=0.95).round(3)
    array([0.996, 0.19 ])
    """
    given = _Request.parse({"discount": discount, "unknown_variance": unknown_variance, "method": method})
    try:
        counts = np.asarray(observations, dtype=float)
    except (TypeError, ValueError):
        counts = np.array(np.nan)
    if not ((counts >= 1e-9) & (counts <= 1e12)).all():
        raise InputError(f"should be numbers from 1e-9 to 1e12; got {observations!r:.60}", "observations")
    if given.unknown_variance and given.method != "exact":
        raise InputError("the approximations are for known variance only", "method")

    def one(n: float) -> float:
        if given.discount == 0:
            return 0.0
        if given.method != "exact":
            return approximate_index(n, given.discount, given.method == "chick_gans")
        if given.unknown_variance and n <= 2:
            return math.inf
        lowest = 2 if given.unknown_variance else 0
        place = int((n - lowest) * (1 - 1e-15) % _WINDOW)  # a window then starts above the lowest n
        return float(exact_indices(n - place, _WINDOW, given.discount, given.unknown_variance)[place])

    indices = np.vectorize(one, otypes=[float])(counts)
    return indices if indices.ndim else float(indices)


@dataclass(frozen=True)
class _Stage:
    """What is known of step n + 1."""

    index: float
    option: Callable[[Matrix], Matrix]
    top: float
    """Past this z the option is worthless."""


@lru_cache(maxsize=256)
def exact_indices(first: float, count: int, discount: float, unknown_variance: bool) -> Vector:
    """Γ(first), Γ(first + 1), ..., `count` of them."""
    from scipy.interpolate import CubicSpline  # slow to import

    average = _student_average if unknown_variance else _normal_average
    steps = count + math.ceil(math.log(_NEGLECTED) / math.log(discount))
    stage = _Stage(0.0, np.zeros_like, 0.0)
    indices = np.empty(steps)
    for step in reversed(range(steps)):
        n = first + step
        scale = 2 / math.sqrt(n * (n + 1))
        horizon = 1 + 6 / (1 - discount)
        top = _REACH * math.sqrt(horizon / (n * (n + horizon)))
        depth = 2.0
        while True:
            ends = math.asinh(-depth), math.asinh((top + stage.index) / scale)
            z = scale * np.sinh(np.linspace(*ends, 2 + int((ends[1] - ends[0]) / _SPACING))) - stage.index
            option = discount * average(z, n, stage, 1 / (1 - discount))
            worth = z / (1 - discount) + option
            if worth[0] < 0:
                break
            depth *= 4
        spline = CubicSpline(z, option)
        root = float(np.interp(0, worth, z))
        for _ in range(2):
            root -= (root / (1 - discount) + spline(root)) / (1 / (1 - discount) + spline(root, 1))
        stage = _Stage(-root, spline, top)
        indices[step] = -root
    return indices[:count]


_legendre = cache(np.polynomial.legendre.leggauss)


def _nodes(low: Vector, high: Vector, order: int) -> tuple[Matrix, Matrix]:
    """Gauss-Legendre nodes and weights on each of several intervals, which may be empty."""
    nodes, weights = _legendre(order)
    half = np.maximum(high - low, 0)[:, None] / 2
    return low[:, None] + half * (1 + nodes), half * weights


def _normal_average(z: Vector, n: float, stage: _Stage, annuity: float) -> Vector:
    sd = 1 / math.sqrt(n * (n + 1))
    edge = (-stage.index - z) / sd
    quitting = annuity * (sd * np.exp(-edge * edge / 2) / math.sqrt(2 * math.pi) - z * ndtr(edge))
    t, weights = _nodes(np.maximum(edge, -_REACH), np.minimum((stage.top - z) / sd, _REACH), 32 if n > 3 else 128)
    later = stage.option(np.minimum(z[:, None] + sd * t, stage.top))
    return quitting + (later * np.exp(-t * t / 2) * weights).sum(axis=1) / math.sqrt(2 * math.pi)


def _student_average(z: Vector, n: float, stage: _Stage, annuity: float) -> Vector:
    """Write the standardised reward as √(n − 1) tan θ. Then s′ × its density is proportional to
    cos^(n − 3) θ, and z′ is a sinusoid in θ, so the region of quitting has closed-form ends."""
    along = z * math.sqrt(n / (n - 1))
    across = 1 / math.sqrt(n + 1)
    amplitude = np.hypot(along, across)
    trough = np.arctan2(-across, -along)
    width = np.arccos(np.minimum(stage.index / amplitude, 1))
    limit = min(math.pi / 2, _REACH / math.sqrt(max(n - 3, 1)))
    ends = [
        np.full(len(z), -limit),
        (trough - width).clip(-limit, limit),
        (trough + width).clip(-limit, limit),
        np.full(len(z), limit),
    ]
    growth = math.sqrt((n - 1) / n) * poch(n / 2 - 0.5, 0.5) / poch(n / 2 - 1, 0.5)  # E s′
    total = np.zeros(len(z))
    for piece in range(3):
        theta, weights = _angles(ends[piece], ends[piece + 1], n - 2)
        after = along[:, None] * np.cos(theta) + across * np.sin(theta)
        if piece == 1:  # the region of quitting
            value = -annuity * after
        else:
            value = np.where(after < stage.top, stage.option(after.clip(-stage.index, stage.top)), 0.0)
        total += (value * weights).sum(axis=1)
    return growth * total


def _angles(low: Vector, high: Vector, freedom: float) -> tuple[Matrix, Matrix]:
    """Nodes and probabilities for the density ∝ cos^(freedom − 1) θ."""
    if freedom >= 1:
        theta, weights = _nodes(low, high, 28 if freedom > 8 else 160)
        return theta, weights * np.cos(theta) ** (freedom - 1) * poch(freedom / 2, 0.5) / math.sqrt(math.pi)
    # Unbounded at both ends, so integrate over the probability instead. √freedom tan θ is Student's t.

    def share_below(angle: Vector) -> Vector:
        return np.where(np.abs(angle) < math.pi / 2, stdtr(freedom, math.sqrt(freedom) * np.tan(angle)), angle > 0)

    shares, weights = _nodes(share_below(low), share_below(high), 400)
    return np.arctan(stdtrit(freedom, shares.clip(1e-15, 1 - 1e-15)) / math.sqrt(freedom)), weights
