"""Sorting and searching in compiled code. numba's own allocate memory, and take seconds to compile."""

from optlearn.compiler.arrays import Indices, Vector
from optlearn.compiler.kernels import compiled, inlined
from optlearn.numerics.scans import fill, largest_of


@compiled
def sort_indices(keys: Vector, order: Indices, spare: Indices) -> None:
    """Fill `order` with the indices by increasing key, ties by index. No key may be negative.

    They are dealt into as many buckets as there are keys, which mostly leaves little to sort.
    """
    size = len(keys)
    per_unit = (size - 1) / max(largest_of(keys), 1e-300)
    ends = spare
    fill(ends, 0)
    for key in keys:
        ends[_bucket(key, per_unit, size)] += 1
    start = 0
    for bucket in range(size):
        start, ends[bucket] = start + ends[bucket], start
    for index in range(size):
        bucket = _bucket(keys[index], per_unit, size)
        order[ends[bucket]] = index
        ends[bucket] += 1
    start = 0
    while start < size:
        bucket = _bucket(keys[order[start]], per_unit, size)
        stop = start + 1
        while stop < size and _bucket(keys[order[stop]], per_unit, size) == bucket:
            stop += 1
        if stop > start + 1:
            _merge_sort(keys, order[start:stop], spare)
        start = stop


@inlined
def _bucket(key: float, per_unit: float, size: int) -> int:
    place = key * per_unit
    return int(place) if 0 <= place < size else size - 1


@compiled
def _merge_sort(keys: Vector, order: Indices, spare: Indices) -> None:
    size = len(order)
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
