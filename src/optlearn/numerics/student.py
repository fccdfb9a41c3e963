"""Student's t distribution with d degrees of freedom, above all its loss function

    Ψ(s) = E max(T − s, 0) = (d + s²)/(d − 1) φ(s) − s Φ(−s),    d > 1.

Everything is written as a share of the first term, which stays between 1/d and 1.
"""

import math

from optlearn.compiler.kernels import compiled, inlined
from optlearn.compiler.simd import Lanes, maximum, multiply_add, repeated, where
from optlearn.numerics.elementary import exp, log
from optlearn.numerics.normal import LOG_DENSITY_AT_0


@inlined
def density_at_0(freedom: Lanes) -> Lanes:
    """Γ((d + 1)/2) / (Γ(d/2) √(π d)), by Stirling's series at d + 16 and eight steps back."""
    shifted = freedom + 16.0
    back = shifted / freedom
    for step in range(8):
        ratio = (freedom + 2 * step) / (freedom + (2 * step + 1))
        back = back * (ratio * ratio)
    t = 1.0 / shifted
    t2 = t * t
    series = t * (-1 / 4 + t2 * (1 / 24 + t2 * (-1 / 20 + t2 * (17 / 112 - t2 * (31 / 36)))))
    return exp(series + LOG_DENSITY_AT_0 + 0.5 * log(back))


@inlined
def log_decay(s_squared: Lanes, freedom: Lanes) -> Lanes:
    """log of (d + s²) φ(s) over its value at s = 0."""
    return (1.0 - freedom) * 0.5 * log(1.0 + s_squared / freedom)


@inlined
def first_term_at_0(freedom: Lanes) -> Lanes:
    return density_at_0(freedom) * freedom / (freedom - 1.0)


@compiled
def loss_share(s: float, freedom: float) -> float:
    """Ψ(s) over its first term, for s ≥ 0."""
    squared = s * s
    if squared > min(freedom, 9.0):
        # Gauss's continued fraction for the tail. All its terms are positive, so nothing cancels.
        tail = 0.0
        argument = freedom / squared
        for depth in range(int(14 + 380 / max(squared, 9.0)), 0, -1):
            below = freedom + 2 * depth
            tail = argument * depth * (freedom + depth - 1) / ((below - 2) * below * (1 + tail))
        return (1 + (freedom - 1) * tail / (1 + tail)) / freedom
    # Φ(s) − 1/2 = s φ(s) 2F1((d + 1)/2, 1; 3/2; s²/(d + s²))
    argument = squared / (freedom + squared)
    term = 1.0
    series = 1.0
    level = 1.0
    while term > 1e-17 * series:
        term *= argument * (freedom + level) / (level + 2)
        series += term
        level += 2
    first = first_term_at_0(freedom) * math.exp((1 - freedom) * 0.5 * math.log1p(squared / freedom))
    return 1 - 0.5 * s / first + (freedom - 1) * argument * series


@inlined
def loss_share_bounds(s_squared: Lanes, freedom: Lanes) -> tuple[Lanes, Lanes]:
    """Below and above `loss_share`: successive convergents of its continued fraction lie on either side.

    Each convergent of 1/(1 + tail) is top/bottom, by the usual recurrence with its fractions cleared.
    """
    argument = freedom / maximum(s_squared, 1e-6)
    top_before = repeated(0.0)
    top = freedom
    bottom_before = repeated(1.0)
    bottom = freedom
    for depth in range(1, 8):
        below = freedom + 2 * depth
        term = argument * (depth * (freedom + (depth - 1)))
        top_before, top = top, multiply_add(below, top, term * top_before)
        bottom_before, bottom = bottom, multiply_add(below, bottom, term * bottom_before)
    slope = (freedom - 1.0) / freedom
    return 1.0 - slope * top_before / bottom_before, where(s_squared > 1e-6, 1.0 - slope * top / bottom, 1.0)


@inlined
def change_scale(squared_scale: float, weight: float) -> float:
    """The scale of the Student-distributed change that one observation will cause in a mean worth `weight` of them."""
    return math.sqrt(squared_scale / (weight + 1))


@compiled
def log_student_improvement(shortfall: float, scale: float, freedom: float) -> float:
    """log E max(scale T − shortfall, 0), for shortfall ≥ 0."""
    if scale == 0 or shortfall == math.inf:
        return -math.inf
    s = shortfall / scale
    decay = (1 - freedom) * 0.5 * math.log1p(s * s / freedom)
    return math.log(scale * first_term_at_0(freedom) * loss_share(s, freedom)) + decay
