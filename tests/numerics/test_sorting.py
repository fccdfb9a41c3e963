import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from optlearn.compiler.arrays import Indices, Vector, indices
from optlearn.compiler.kernels import kernel
from optlearn.numerics.sorting import count_up_to, sort_indices


@kernel
def _sort(keys: Vector, order: Indices, spare: Indices) -> None:
    sort_indices(keys, order, spare)


@kernel
def _count(ascending: Indices, limit: int) -> int:
    return count_up_to(ascending, limit)


@given(st.lists(st.floats(min_value=0) | st.integers(0, 3).map(float), min_size=1, max_size=200))
def test_sorting_is_stable_whatever_the_range(keys):
    order = indices(len(keys))
    _sort(np.array(keys), order, indices(len(keys)))
    assert order.tolist() == np.argsort(keys, kind="stable").tolist()


@given(st.lists(st.integers(0, 20)), st.integers(-1, 21))
def test_counting(values, limit):
    assert _count(np.array(sorted(values), dtype=np.int64), limit) == sum(value <= limit for value in values)
