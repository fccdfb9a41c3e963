"""A matrix in compressed sparse rows, for kernels."""

import numpy as np
from scipy.sparse import csr_array

from optlearn.compiler.arrays import Indices, Vector
from optlearn.compiler.kernels import compiled, inlined
from optlearn.compiler.structs import Struct


class SparseRows(Struct):
    start: Indices
    column: Indices
    value: Vector


def sparse_rows(matrix: csr_array) -> SparseRows:
    return SparseRows(start=matrix.indptr, column=matrix.indices, value=matrix.data)


@inlined
def row_dot(matrix: SparseRows, row: int, vector: Vector) -> float:
    """Unsigned indices spare the test for negative ones."""
    result = 0.0
    for entry in range(np.uint64(matrix.start[row]), np.uint64(matrix.start[row + 1])):
        result += matrix.value[entry] * vector[np.uint64(matrix.column[entry])]
    return result


@compiled
def multiply(matrix: SparseRows, vector: Vector, result: Vector) -> None:
    for row in range(len(result)):
        result[row] = row_dot(matrix, row, vector)
