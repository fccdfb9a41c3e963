"""What all jointly normal beliefs share: the knowledge gradient from rows of the covariance matrix."""

import math
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from optlearn.beliefs.base import as_floats, frozen
from optlearn.beliefs.state import State, new_state
from optlearn.compiler.arrays import Matrix, Vector, copy_of, zeros
from optlearn.compiler.kernels import inlined, kernel
from optlearn.errors import InputError
from optlearn.numerics.envelope import Lines, log_gain, new_lines, set_means

RESOLUTION = 1e-12
"""The share of a prior variance below which rounding takes over. No observation counts as more precise
than this, which is what keeps long runs of noise-free updates stable."""

_ROUNDING = 1e-8  # of the largest variance: asymmetry and negative eigenvalues up to this are accepted
_BLOCK = 256


def floor_for(variance: Vector, noise_variance: Vector) -> Vector:
    floor = RESOLUTION * variance
    for x in np.flatnonzero((noise_variance > 0) & (noise_variance < 10 * floor))[:1]:
        warnings.warn(
            f"alternative {x} has a prior variance of {variance[x]:.3g}, beside which a noise variance of "
            f"{noise_variance[x]:.3g} is lost to rounding, so its posterior will be inexact. Use a narrower "
            "prior, or noise 0 for exact measurements.",
            RuntimeWarning,
            stacklevel=3,
        )
    return floor


class JointState(State):
    row: Callable[["JointState", int], Vector]
    """The posterior covariance of one alternative with all. It is valid until the next call."""
    floor: Vector
    """RESOLUTION times each prior variance."""
    lines: Lines


S = TypeVar("S", bound=JointState)


def joint_state(cls: type[S], noise_variance: Vector, **fields: Any) -> S:
    size = len(noise_variance)
    usual = {"noise_variance": copy_of(noise_variance), "lines": new_lines(size), "floor": zeros(size)}
    return new_state(cls, size, **usual | {"gradients": _gradients} | fields)


@inlined
def predictive_sd(state: JointState, x: int) -> float:
    """The standard deviation of the next observation, or 0 if it could teach nothing."""
    if state.variance[x] <= (4 * state.floor[x] if state.noise_variance[x] <= state.floor[x] else 0.0):
        return 0.0
    return math.sqrt(state.variance[x] + max(state.noise_variance[x], state.floor[x]))


@kernel
def _gradients(state: JointState, log_gradient: Vector) -> None:
    """Frazier's (2009) algorithm 2."""
    set_means(state.lines, state.mean, state.best)
    for x in range(len(log_gradient)):
        scale = predictive_sd(state, x)
        log_gradient[x] = log_gain(state.lines, state.row(state, x), scale) if scale > 0 else -math.inf


def as_covariance(given: ArrayLike, size: int) -> Matrix:
    """A checked, symmetric copy. It needs no more memory than that copy."""
    from scipy.linalg import lapack

    matrix = as_floats("covariance", given)
    if matrix.shape != (size, size):
        raise InputError(f"should be {size} × {size} to match the mean; got the shape {matrix.shape}", "covariance")
    copy = zeros(size, size)
    tolerance = _ROUNDING * float(np.abs(np.nan_to_num(matrix.diagonal(), posinf=0, neginf=0)).max())
    _symmetrize(matrix, copy, tolerance)
    copy.flat[:: size + 1] += max(tolerance, 1e-300)
    failed = lapack.dpotrf(copy.T, overwrite_a=True, clean=False)[1]
    if failed:
        _refuse_indefinite(matrix, failed, tolerance)
    _symmetrize(matrix, copy, tolerance)
    copy.flat[:: size + 1] = matrix.diagonal().clip(0)
    return frozen(copy)


def _symmetrize(matrix: Matrix, target: Matrix, tolerance: float) -> None:
    for start in range(0, len(matrix), _BLOCK):
        rows, mirrored = matrix[start : start + _BLOCK], matrix[:, start : start + _BLOCK].T
        for i, j in np.argwhere(~(np.abs(rows) < 1e150))[:1].tolist():
            raise InputError(f"should be a finite number; got {rows[i, j]:g}", "covariance", start + i, j)
        for i, j in np.argwhere(np.abs(rows - mirrored) > tolerance)[:1].tolist():
            cause = f"is {rows[i, j]:.10g} but [{j}][{start + i}] is {mirrored[i, j]:.10g}; it should be symmetric"
            raise InputError(cause, "covariance", start + i, j)
        target[start : start + _BLOCK] = (rows + mirrored) / 2


def _refuse_indefinite(matrix: Matrix, order: int, tolerance: float) -> None:
    """`order` is the size of the first leading block that is not positive semidefinite."""
    for x in np.flatnonzero(matrix.diagonal() < -tolerance)[:1].tolist():
        raise InputError(f"a variance should be at least 0; got {matrix[x, x]:g}", "covariance", x, x)
    whole = len(matrix) <= 2000
    lowest = np.linalg.eigvalsh(matrix if whole else matrix[:order, :order])[0]
    part = "it has" if whole else f"its first {order} rows and columns have"
    raise InputError(f"is not positive semidefinite: {part} the eigenvalue {lowest:.6g}", "covariance")
