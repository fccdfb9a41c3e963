"""Dense linear algebra small enough for kernels. Unlike LAPACK, it neither allocates nor raises."""

import math

from optlearn.compiler.arrays import Matrix, Vector
from optlearn.compiler.kernels import compiled, inlined
from optlearn.compiler.simd import WIDTH, load, load_padded, multiply_add, positions, repeated, store, total, where
from optlearn.numerics.scans import copy_into, group_of, groups
from optlearn.numerics.streams import Stream, normal


@inlined
def add_multiple(target: Vector, weight: float, source: Vector) -> None:
    """target += weight × source."""
    for start in groups(len(target)):
        store(target, start, multiply_add(load(source, start, 0.0), weight, load(target, start, 0.0)))


@inlined
def dot(left: Vector, right: Vector) -> float:
    """Over the length of `left`."""
    sums = repeated(0.0)
    for start in groups(len(left)):
        sums = multiply_add(load(left, start, 0.0), load(right, start, 0.0), sums)
    return total(sums)


@inlined
def scale_by(target: Vector, factor: float) -> None:
    for start in groups(len(target)):
        store(target, start, load(target, start, 0.0) * factor)


@compiled
def subtract_products(row: Vector, x: int, factors: Matrix) -> None:
    """row −= row x of factorsᵀ factors. Four factors share each pass over the row."""
    blocked = len(factors) & -4
    whole = group_of(len(row))
    for k in range(0, blocked, 4):
        a = -factors[k, x]
        b = -factors[k + 1, x]
        c = -factors[k + 2, x]
        d = -factors[k + 3, x]
        for start in range(0, whole, WIDTH):
            values = multiply_add(load_padded(factors[k], start), a, load_padded(row, start))
            values = multiply_add(load_padded(factors[k + 1], start), b, values)
            values = multiply_add(load_padded(factors[k + 2], start), c, values)
            store(row, start, multiply_add(load_padded(factors[k + 3], start), d, values))
        if whole < len(row):
            for j in range(k, k + 4):
                add_multiple(row[whole:], -factors[j, x], factors[j][whole:])
    for k in range(blocked, len(factors)):
        add_multiple(row, -factors[k, x], factors[k])


@compiled
def cholesky(matrix: Matrix, pivots: int, size: int) -> float:
    """In the upper triangle, [A, B] becomes [U, U⁻ᵀB], where A = UᵀU has `pivots` rows and B ends at column `size`.

    Returns log det A, or NaN if A is not positive definite. Rows must be padded to whole groups of lanes.
    """
    log_determinant = 0.0
    for k in range(pivots):
        row = matrix[k][:size]
        for start in range(group_of(k), size, WIDTH):
            even = load(row, start, 0.0)
            odd = repeated(0.0)  # two sums, so that neither waits for the other
            for j in range(0, k - 1, 2):
                even = multiply_add(load_padded(matrix[j], start), -matrix[j, k], even)
                odd = multiply_add(load_padded(matrix[j + 1], start), -matrix[j + 1, k], odd)
            if k & 1:
                even = multiply_add(load_padded(matrix[k - 1], start), -matrix[k - 1, k], even)
            store(row, start, where(positions(start) < k, 0.0, even + odd))
        pivot = row[k]
        if not pivot > 0:
            return math.nan
        log_determinant += math.log(pivot)
        scale_by(row[group_of(k) :], 1 / math.sqrt(pivot))
    return log_determinant


@compiled
def eliminate(matrix: Matrix, pivots: int, size: int) -> float:
    """Gauss-Jordan elimination of the first pivots, in the leading size × size of a symmetric matrix.

    [[A, B], [Bᵀ, C]] becomes [[A⁻¹, A⁻¹B], [−BᵀA⁻¹, C − BᵀA⁻¹B]]. Returns log det A, or NaN if A is
    not positive definite.
    """
    log_determinant = 0.0
    for k in range(pivots):
        pivot = matrix[k, k]
        row = matrix[k][:size]
        if not pivot > 0:
            return math.nan
        log_determinant += math.log(pivot)
        row[k] = 1.0
        scale_by(row, 1 / pivot)
        for other in range(size):
            if other != k:
                weight = matrix[other, k]
                add_multiple(matrix[other][:size], -weight, row)
                matrix[other, k] = -weight * row[k]
    return log_determinant


@compiled
def rank_one_root_update(root: Matrix, loadings: Vector, noise: float, product: Vector) -> None:
    """Potter's update of a covariance rootᵀ root, after observing loadings · z with that noise.

    Leaves the old covariance with that observation in `product`.
    """
    variance = dot(loadings, loadings) + noise
    scale_by(product, 0.0)
    for k in range(len(root)):
        add_multiple(product, loadings[k], root[k])
    if variance > 0:
        for k in range(len(root)):
            add_multiple(root[k], -loadings[k] / (variance + math.sqrt(noise * variance)), product)


@inlined
def draw_jointly(stream: Stream, mean: Vector, root: Matrix, sample: Vector) -> None:
    """One normal vector with this mean and the covariance rootᵀ root."""
    copy_into(sample, mean)
    for k in range(len(root)):
        add_multiple(sample, normal(stream), root[k])
