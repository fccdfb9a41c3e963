"""Between Python and machine code, nothing may be misread or lost."""

import traceback

import numpy as np
import pytest

from optlearn.compiler.arrays import Matrix, ReadOnly, Vector, address_of, indices, zeros
from optlearn.compiler.kernels import compiled, kernel


@compiled
def _refuse(number: int) -> None:
    if number < 0:
        raise KeyError("negative")


@kernel
def _row(matrix: Matrix, number: int) -> Vector:
    _refuse(number)
    return matrix[number]


@kernel
def _exceeds(values: ReadOnly[Vector], limit: float, strictly: bool) -> bool:
    return values[0] > limit if strictly else values[0] >= limit


def test_every_kind_goes_in_and_comes_out():
    assert _row(np.arange(6.0).reshape(2, 3), np.int64(1)).tolist() == [3, 4, 5]
    frozen = np.ones(1)
    frozen.flags.writeable = False
    assert [_exceeds(frozen, 1, True), _exceeds(frozen, 1, False)] == [False, True]


@pytest.mark.parametrize(
    "matrix", [np.ones((2, 3)).T, np.ones((2, 3), int), np.ones(3), [[1.0]], np.broadcast_to(np.ones((1, 1)), (1, 1))]
)
def test_an_array_that_would_be_misread_is_refused(matrix):
    with pytest.raises(TypeError, match="takes a float64 array with 2 axes"):
        _row(matrix, 0)


def test_an_exception_points_at_the_compiled_line():
    with pytest.raises(KeyError, match="negative") as raised:
        _row(np.ones((1, 1)), -1)
    assert traceback.extract_tb(raised.tb)[-1].line == 'raise KeyError("negative")'


def test_python_cannot_call_a_step():
    with pytest.raises(TypeError, match="only compiled code can call _refuse"):
        _refuse(1)


def test_addresses_and_alignment():
    for array in (zeros(3, 5), indices(7), zeros(9)[2:], np.ones(0)):
        assert address_of(array) == array.ctypes.data
    assert {address_of(make(size)) % 64 for make in (zeros, indices) for size in range(1, 20)} == {0}
