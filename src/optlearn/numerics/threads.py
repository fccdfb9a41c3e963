"""Sharing independent pieces of array work among the cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from threading import Lock
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
_FEWEST_PIECES = 16
_turn = Lock()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def for_each(work: Callable[[T], None], pieces: Sequence[T]) -> None:
    """Many pieces go to as many threads as NumPy's linear algebra may use, which meanwhile uses one in each."""
    if len(pieces) < _FEWEST_PIECES:
        for piece in pieces:
            work(piece)
        return
    with _turn:  # the limit holds for the whole process
        threads = min((library["num_threads"] for library in _blas().info()), default=1)
        with _blas().limit(limits=1), ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, pieces))
