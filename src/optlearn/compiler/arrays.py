"""Array annotations. Each also tells the compiler the element type and the number of axes."""

import ctypes
import math
from collections.abc import Callable
from typing import Annotated, TypeVar

import numpy as np
from numpy.typing import NDArray

Vector = Annotated[NDArray[np.float64], "float64", 1]
Matrix = Annotated[NDArray[np.float64], "float64", 2]
Indices = Annotated[NDArray[np.int64], "int64", 1]
IndexMatrix = Annotated[NDArray[np.int64], "int64", 2]

T = TypeVar("T")

ReadOnly = Annotated[T, "read-only"]
"""An array or a Struct that compiled code may look at. Writing to it, or calling its methods, does not compile."""
Foreign = Annotated[T, "foreign"]
"""A Callable that is a C function, and no kernel."""

_CACHE_LINE = 64
_word_at = ctypes.c_int64.from_address


def address_of(array: np.ndarray) -> int:
    """`array.ctypes.data` at a fifth of its cost: in NumPy's C API it is the first field after the object's header."""
    return _word_at(id(array) + object.__basicsize__).value


def zeros(*shape: int) -> NDArray[np.float64]:
    """Float zeros that start on a cache line, so that no vector load straddles two."""
    return _aligned(np.zeros, shape, np.float64)


def unset(*shape: int) -> NDArray[np.float64]:
    """Like `zeros`, for a large array whose entries are always written before they are read."""
    return _aligned(np.empty, shape, np.float64)


def _aligned(allocate: Callable[..., np.ndarray], shape: tuple[int, ...], element: type) -> np.ndarray:
    room = allocate(math.prod(shape) + _CACHE_LINE // 8, element)
    return np.ndarray(shape, room.dtype, room, -address_of(room) % _CACHE_LINE)


def copy_of(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """A writable float copy, aligned like `zeros`."""
    copy = zeros(*values.shape)
    copy[...] = values
    return copy


def indices(*shape: int) -> NDArray[np.int64]:
    """Integer zeros, aligned like `zeros`."""
    return _aligned(np.zeros, shape, np.int64)
