"""Sorting and searching in compiled code. numba's own allocate memory, and take seconds to compile."""

from optlearn.compiler.arrays import Indices, Vector
from optlearn.compiler.kernels import compiled, inlined


@compiled
def sort_indices(keys: Vector, order: Indices, spare: Indices) -> None:
    """Fill `order` with the indices by increasing key, ties by index. It merges ever longer runs."""
    size = len(keys)
    for place in range(size):
        order[place] = place
    width = 1
    while width < size:
        for start in range(0, size, 2 * width):
            _merge(keys, order, spare, start, min(start + width, size), min(start + 2 * width, size))
        for place in range(size):
            order[place] = spare[place]
        width *= 2


@inlined
def _merge(keys: Vector, runs: Indices, merged: Indices, start: int, middle: int, stop: int) -> None:
    left = start
    right = middle
    for place in range(start, stop):
        if right == stop or (left < middle and keys[runs[left]] <= keys[runs[right]]):
            merged[place] = runs[left]
            left += 1
        else:
            merged[place] = runs[right]
            right += 1


@inlined
def count_up_to(ascending: Indices, limit: int) -> int:
    """How many are at most `limit`."""
    low = 0
    high = len(ascending)
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] <= limit:
            low = middle + 1
        else:
            high = middle
    return low
