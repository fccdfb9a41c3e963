"""For beliefs that Python works out afresh from all the results so far, at the end of each round."""

from collections.abc import Callable

from optlearn.beliefs.history import History, Summary, any_pending
from optlearn.compiler.arrays import Foreign, Vector, zeros
from optlearn.compiler.callbacks import CallbackFailed, CheckedCallback
from optlearn.compiler.kernels import inlined
from optlearn.compiler.structs import Struct
from optlearn.numerics.scans import copy_into


class Refitting(Struct):
    count: Vector
    sample_mean: Vector
    squares: Vector
    callback: Foreign[Callable[[], float]]


def new_refitting(size: int, fit: Callable[[Summary], None]) -> Refitting:
    results = Summary(zeros(size), zeros(size), zeros(size))
    return Refitting(
        count=results.count,
        sample_mean=results.mean,
        squares=results.squares,
        callback=CheckedCallback(lambda: fit(results)),
    )


@inlined
def check(status: float) -> None:
    """Of a `CheckedCallback`."""
    if status != 0:
        raise CallbackFailed


@inlined
def refit_when_due(self: Refitting, history: History) -> bool:
    if any_pending(history):
        return False
    copy_into(self.count, history.count)
    copy_into(self.sample_mean, history.sample_mean)
    copy_into(self.squares, history.squares)
    check(self.callback())
    return True
