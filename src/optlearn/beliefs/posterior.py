"""A belief in the middle of a run, as compiled code sees it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from optlearn.beliefs.history import History, record, start
from optlearn.compiler.arrays import Matrix, ReadOnly, Vector, zeros
from optlearn.compiler.kernels import inlined, kernel
from optlearn.compiler.structs import Struct
from optlearn.numerics.scans import argmax, copy_into, padded

EVERYTHING = -1


class Posterior(Struct):
    """What every belief can say about each alternative. A subclass adds what it needs to keep that up to date."""

    mean: Vector
    """−inf for an alternative about which nothing is known yet."""
    variance: Vector
    """Of the true value; the squared scale if the posterior is Student's t."""
    noise_variance: Vector
    """Of one observation, known or estimated."""
    state: Matrix
    """The memory of those three, and of a subclass's own vectors, so that all can be copied at once."""
    more: Vector = zeros(0)
    """Any other memory that results change, from `carved`, if a twin must be able to copy it."""
    best: int = 0
    """The smallest index with the highest mean."""
    changed: int = EVERYTHING
    """The only alternative that the last update touched, or EVERYTHING."""

    reset: Callable[[], None]
    """Return to the prior."""
    update: Callable[[ReadOnly[History], int, float], None]
    """Take in one result, which the history has already, and set `best` and `changed`."""

    def __init__(self, noise_variance: Vector, own: tuple[str, ...] = (), **fields: Any) -> None:
        """`own` names a subclass's further vectors that results change. They become rows of `state`."""
        size = len(noise_variance)
        names = ("mean", "variance", "noise_variance", *own)
        state = zeros(len(names), padded(size))
        rows = {name: row[:size] for name, row in zip(names, state, strict=True)}
        rows["noise_variance"][:] = noise_variance
        super().__init__(state=state, **rows, **fields)


def carved(**shapes: tuple[int, ...]) -> tuple[Vector, dict[str, Any]]:
    """One piece of memory, and by name the arrays that share it."""
    ends = np.cumsum([padded(math.prod(shape)) for shape in shapes.values()])
    memory = zeros(int(ends[-1]))
    pieces = zip(shapes.items(), np.split(memory, ends[:-1]), strict=True)
    return memory, {name: piece[: math.prod(shape)].reshape(shape) for (name, shape), piece in pieces}


@inlined
def copy_state(target: Posterior, source: Posterior) -> None:
    """As many rows as the target has."""
    for row in range(len(target.state)):
        copy_into(target.state[row], source.state[row])
    copy_into(target.more, source.more[: len(target.more)])
    target.best = source.best
    target.changed = EVERYTHING


@inlined
def move_mean(posterior: Posterior, alternative: int, mean: float) -> None:
    """Change one mean and nothing else, keeping `best` and `changed` true."""
    lead = posterior.mean[posterior.best]
    posterior.mean[alternative] = mean
    posterior.changed = alternative
    if alternative == posterior.best:
        if mean < lead:
            posterior.best = argmax(posterior.mean)
    elif mean > lead or (mean == lead and alternative < posterior.best):
        posterior.best = alternative


@inlined
def all_moved(posterior: Posterior) -> None:
    """Keep `best` and `changed` true after a change to many means."""
    posterior.best = argmax(posterior.mean)
    posterior.changed = EVERYTHING


@inlined
def gap(posterior: Posterior, alternative: int, runner_up: float) -> float:
    """How far this mean must move before the best alternative changes."""
    other = runner_up if alternative == posterior.best else posterior.mean[alternative]
    return posterior.mean[posterior.best] - other


@inlined
def receive(posterior: Posterior, history: History, alternative: int, observation: float) -> None:
    """Take in the result of a started measurement."""
    record(history, alternative, observation)
    posterior.update(history, alternative, observation)


@kernel
def observe(posterior: Posterior, history: History, alternative: int, observation: float) -> None:
    """Take in a measurement that was made elsewhere."""
    start(history, alternative)
    receive(posterior, history, alternative, observation)
