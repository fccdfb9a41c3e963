"""Stationary covariance functions.

Each is variance × c(u) with u = Σ rate |Δ|^power over the axes, and rate = length scale^(−power).
"""

import math
from typing import Literal, get_args

import numpy as np

from optlearn.compiler.arrays import Matrix, ReadOnly, Vector, copy_of, unset
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.simd import Lanes, load, maximum, minimum, sqrt, store, where
from optlearn.compiler.structs import Struct
from optlearn.numerics.elementary import exp, log
from optlearn.numerics.scans import fill, groups

Family = Literal["power_exponential", "exponential", "matern32", "matern"]
FAMILIES = get_args(Family)
_POWER_EXPONENTIAL, _EXPONENTIAL, _MATERN_32, _MATERN_52 = range(4)


class Covariance(Struct):
    family: int
    power: float
    variance: float
    rate: Vector
    axes: Matrix
    """One row of coordinates per axis."""
    numbers: int
    """How many axes are numbers. Along the others, any two categories are 1 apart."""


def new_covariance(
    family: Family, power: float, coordinates: Matrix, variance: float, length_scale: Vector, categories: int = 0
) -> Covariance:
    power = power if family == "power_exponential" else 2.0
    rate = np.minimum(length_scale**-power, 1e150)
    return Covariance(
        family=FAMILIES.index(family),
        power=power,
        variance=variance,
        rate=rate,
        axes=copy_of(coordinates.T),
        numbers=len(rate) - categories,
    )


@inlined
def axis_term(covariance: Covariance, axis: int, difference: Lanes) -> Lanes:
    """One axis's share of u."""
    squared = minimum(difference * difference, math.inf if axis < covariance.numbers else 1.0)
    if covariance.power != 2:
        squared = where(squared > 1e-300, exp(log(squared) * (covariance.power / 2)), 0.0)
    return squared * covariance.rate[axis]


@inlined
def correlation(covariance: Covariance, u: Lanes) -> tuple[Lanes, Lanes]:
    """c(u), and −c′(u)."""
    family = covariance.family
    if family == _POWER_EXPONENTIAL:
        decay = exp(0.0 - u)
        return decay, decay
    r = sqrt(u * (2 * family - 1))  # scaled by √1, √3 or √5
    decay = exp(0.0 - r)
    if family == _EXPONENTIAL:
        return decay, decay / maximum(2.0 * r, 1e-150)
    linear = decay + decay * r
    if family == _MATERN_32:
        return linear, 1.5 * decay
    return linear + decay * r * r * (1 / 3), linear * (5 / 6)


@inlined
def covariances_from(covariance: Covariance, point: Vector, first: int, constant: float, row: Vector) -> None:
    """Between a point and the alternatives from `first` on, plus a constant. Short passes keep the lanes busy."""
    fill(row, 0.0)
    for axis in range(len(covariance.rate)):
        places = covariance.axes[axis][first:]
        here = point[axis]
        for start in groups(len(row)):
            store(row, start, load(row, start, 0.0) + axis_term(covariance, axis, load(places, start, 0.0) - here))
    for start in groups(len(row)):
        store(row, start, covariance.variance * correlation(covariance, load(row, start, 0.0))[0] + constant)


@compiled
def covariance_row(covariance: Covariance, x: int, row: Vector) -> None:
    covariances_from(covariance, covariance.axes[:, x], 0, 0.0, row)


@kernel
def write_covariances(
    covariance: ReadOnly[Covariance], points: Matrix, first: int, constant: float, block: Matrix
) -> None:
    """`covariances_from` each point, as its row of the block."""
    for place in range(len(points)):
        covariances_from(covariance, points[place], first, constant, block[place])


def covariances(covariance: Covariance, points: Matrix, constant: float) -> Matrix:
    """A row for each point, and a column for each of the covariance's own alternatives."""
    block = unset(len(points), covariance.axes.shape[1])
    write_covariances(covariance, points, 0, constant, block)
    return block
