"""Distribution functions in lanes, good to about 1e-5 of the nearer tail."""

import math

from optlearn.compiler.kernels import compiled, inlined
from optlearn.compiler.simd import Lanes, largest, maximum, minimum, multiply_add, polynomial, repeated, where
from optlearn.numerics.elementary import exp, fit_polynomial, log, rough_exp
from optlearn.numerics.normal import LOG_DENSITY_AT_0

_PIVOT = 4.0
_FAR = 37.0  # SDs, where the normal density is about to underflow
_SETTLED = 1e-8
_MOST_TERMS = 100_000


def _scaled_mills_ratio(t: float) -> float:
    """(z + pivot) Φ(−z)/φ(z) at z = pivot (1 + t)/(1 − t)."""
    z = _PIVOT * (1 + t) / (1 - t)
    if z > 30:
        return (z + _PIVOT) / (z + 1 / (z + 2 / (z + 3 / z)))
    return (z + _PIVOT) * math.sqrt(math.pi / 2) * math.exp(z * z / 2) * math.erfc(z / math.sqrt(2))


_MILLS = fit_polynomial(_scaled_mills_ratio, 7)


@inlined
def normal_below(z: Lanes) -> Lanes:
    """Φ(z)."""
    size = minimum(maximum(z, 0.0 - z), _FAR)
    inverse = 1.0 / (size + _PIVOT)
    mills = polynomial(multiply_add(inverse, -2 * _PIVOT, 1.0), _MILLS) * inverse
    tail = rough_exp(multiply_add(size * -0.5, size, LOG_DENSITY_AT_0)) * mills
    return where(z < 0.0, tail, 1.0 - tail)


@compiled
def beta_below(x: Lanes, rest: Lanes, alpha: float, beta: float) -> Lanes:
    """The regularised incomplete beta function. `rest` is 1 − x, which a caller may know better.

    Its continued fraction (DLMF 8.17.22) converges fast below the mean, so lanes above it are mirrored.
    """
    mirrored = x > (alpha + 1) / (alpha + beta + 2)
    a = where(mirrored, beta, repeated(alpha))
    b = where(mirrored, alpha, repeated(beta))
    near = maximum(where(mirrored, rest, x), 1e-300)
    far = where(mirrored, x, rest)
    log_beta = math.lgamma(alpha) + math.lgamma(beta) - math.lgamma(alpha + beta)
    front = exp(a * log(near) + b * log(far) - log_beta) / a

    # Convergents are top/bottom. Dividing through by the bottom each time keeps them in range.
    top_before = repeated(0.0)
    bottom_before = repeated(1.0)
    fraction = repeated(1.0)
    for m in range(_MOST_TERMS):
        depth = a + 2.0 * m
        odd = 0.0 - (a + m) * (a + b + m) * near / (depth * (depth + 1.0))
        even = (m + 1.0) * (b - (m + 1.0)) * near / ((depth + 1.0) * (depth + 2.0))
        top = multiply_add(odd, top_before, fraction)
        bottom = multiply_add(odd, bottom_before, 1.0)
        inverse = 1.0 / (bottom + even)
        before = fraction
        fraction = multiply_add(even, before, top) * inverse
        top_before = top * inverse
        bottom_before = bottom * inverse
        if largest(maximum(fraction - before, before - fraction) - _SETTLED * fraction) <= 0:
            break
    return where(mirrored, 1.0 - front * fraction, front * fraction)


@inlined
def student_below(t: Lanes, freedom: float) -> Lanes:
    inverse = 1.0 / (freedom + t * t)
    tail = 0.5 * beta_below(freedom * inverse, t * t * inverse, freedom / 2, 0.5)
    return where(t < 0.0, tail, 1.0 - tail)
