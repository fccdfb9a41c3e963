"""The expected maximum of parabolas q(Z) = level + slope Z + bend Z², for a standard normal Z.

The maximum is followed outward from Z = 0, corner by corner. A corner at c adds (Z − c) times the rise in slope, and
(Z − c)² times the rise in bend, for all Z beyond it. Nothing is sorted, so this also suits lines whose levels differ
from one call to the next. Terms are summed relative to the first corner, so that nothing underflows.
"""

import math

from optlearn.compiler.arrays import Vector, zeros
from optlearn.compiler.kernels import compiled, inlined
from optlearn.compiler.structs import Struct
from optlearn.numerics.elementary import log_sum
from optlearn.numerics.normal import LOG_DENSITY_AT_0, loss_ratio
from optlearn.numerics.scans import argmax

_NEGLIGIBLE = 50.0  # a corner whose log density is this far below the first's


class Parabolas(Struct):
    level: Vector
    """−inf leaves one out."""
    slope: Vector
    bend: Vector


def new_parabolas(size: int) -> Parabolas:
    return Parabolas(level=zeros(size), slope=zeros(size), bend=zeros(size))


@inlined
def _overtaking(deficit: float, slope: float, bend: float) -> float:
    """The least t ≥ 0 past which bend t² + slope t exceeds the deficit."""
    if bend == 0:
        return deficit / slope if slope > 0 else math.inf
    discriminant = slope * slope + 4 * bend * deficit
    if slope > 0:
        return 2 * deficit / (slope + math.sqrt(discriminant)) if discriminant > 0 else math.inf
    return (math.sqrt(discriminant) - slope) / (2 * bend) if bend > 0 else math.inf


@inlined
def _next_corner(curves: Parabolas, count: int, side: float, top: int, at: float) -> tuple[int, float]:
    """Which parabola next overtakes the `top` one, and how much further out."""
    nearest = math.inf
    winner = top
    for other in range(count):
        slope = side * (curves.slope[other] - curves.slope[top])
        bend = curves.bend[other] - curves.bend[top]
        if slope > 0 or bend != 0:
            deficit = max(curves.level[top] - curves.level[other] - at * (slope + at * bend), 0.0)
            distance = _overtaking(deficit, slope + 2 * at * bend, bend) if deficit < math.inf else math.inf
            if distance < nearest:
                nearest = distance
                winner = other
    return winner, nearest


@inlined
def _squared_loss_ratio(z: float) -> float:
    """E max(Z − z, 0)²/φ(z)."""
    if z < 1:
        return math.erfc(z / math.sqrt(2)) / 2 * math.exp(z * z / 2 - LOG_DENSITY_AT_0) - z * loss_ratio(z)
    return max((1 - loss_ratio(z)) / z - z * loss_ratio(z), 0.0)


@compiled
def _log_side(curves: Parabolas, count: int, side: float, top: int) -> float:
    at = 0.0
    first = math.inf
    total = 0.0
    for _ in range(4 * count):  # two cross at most twice; the rest is room for ties
        winner, distance = _next_corner(curves, count, side, top, at)
        at += distance
        first = min(first, at)
        fall = (at - first) * (at + first) / 2
        if not (fall < _NEGLIGIBLE and at < 1e150):
            break
        bend = curves.bend[winner] - curves.bend[top]
        rise = (side * (curves.slope[winner] - curves.slope[top]) + 2 * at * bend) * loss_ratio(at)
        if bend != 0:
            rise += bend * _squared_loss_ratio(at)
        total += math.exp(-fall) * rise
        top = winner
    return math.log(total) + LOG_DENSITY_AT_0 - first * first / 2 if total > 0 else -math.inf


@compiled
def log_rise(curves: Parabolas, count: int) -> tuple[int, float]:
    """Among the first `count`: the highest at Z = 0, and log E[the maximum − that one]."""
    top = argmax(curves.level[:count])
    if curves.level[top] == -math.inf:
        return top, -math.inf
    return top, log_sum(_log_side(curves, count, 1.0, top), _log_side(curves, count, -1.0, top))
