"""The measurements of a run. Each is first started, and its result is received later."""

import numpy as np

from optlearn.compiler.arrays import Matrix, Vector, zeros
from optlearn.compiler.kernels import compiled, inlined
from optlearn.compiler.structs import Struct
from optlearn.numerics.scans import fill


class History(Struct):
    """Arrays have one entry per alternative."""

    started: Vector
    """Measurements started, with those whose results are pending."""
    step: int = 0
    """Their total."""

    count: Vector
    """Results received."""
    received: int = 0
    """Their total."""
    last: int = 0
    """The alternative whose result came last."""
    sample_mean: Vector
    """−inf until the first result."""
    squares: Vector
    """Sum of squared deviations from the sample mean."""
    earliest: Matrix
    """Each alternative's first results, as many as the policy wants kept."""


def new_history(size: int, kept: int = 0) -> History:
    sample_mean = zeros(size)
    sample_mean[:] = -np.inf
    return History(
        started=zeros(size), count=zeros(size), sample_mean=sample_mean, squares=zeros(size), earliest=zeros(size, kept)
    )


def history_of(count: Vector, sample_mean: Vector, squares: Vector) -> History:
    """A history with these results, and nothing pending."""
    history = new_history(len(count))
    history.started[:] = count
    history.count[:] = count
    history.sample_mean[:] = sample_mean
    history.squares[:] = squares
    history.step = history.received = int(count.sum())
    return history


@compiled
def clear(history: History) -> None:
    fill(history.started, 0.0)
    fill(history.count, 0.0)
    fill(history.sample_mean, -np.inf)
    fill(history.squares, 0.0)
    history.step = 0
    history.received = 0
    history.last = 0


@inlined
def start(history: History, alternative: int) -> int:
    """Note a new measurement, and return how many of this alternative were started before it."""
    earlier = history.started[alternative]
    history.started[alternative] = earlier + 1
    history.step += 1
    return int(earlier)


@inlined
def record(history: History, alternative: int, observation: float) -> None:
    """Add the result of a started measurement, by Welford's update."""
    count = history.count[alternative] + 1
    before = history.sample_mean[alternative] if count > 1 else observation
    after = before + (observation - before) / count
    if count <= history.earliest.shape[1]:
        history.earliest[alternative, int(count) - 1] = observation
    history.count[alternative] = count
    history.sample_mean[alternative] = after
    history.squares[alternative] += (observation - before) * (observation - after)
    history.received += 1
    history.last = alternative
