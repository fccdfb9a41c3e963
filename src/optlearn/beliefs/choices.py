"""What can be chosen when the measuring is over, which need not be what can be measured."""

from collections.abc import Callable

from optlearn.beliefs.posterior import Posterior
from optlearn.compiler.arrays import Vector
from optlearn.compiler.kernels import kernel
from optlearn.compiler.layout import ReadOnly
from optlearn.compiler.structs import Struct
from optlearn.numerics.scans import largest_of


class Choices(Struct):
    """The final choices, and how their values follow from the true values of the alternatives."""

    favourite: Callable[[ReadOnly[Posterior]], int]
    """The choice that looks best. Its number may be good only until the next call."""
    value: Callable[[int, Vector], float]
    """Of one choice, given the true values."""
    best_value: Callable[[Vector], float]
    """Of the best choice, given the true values."""


class Alternatives(Choices):
    """The usual case: one of the alternatives is chosen."""

    def __init__(self) -> None:
        super().__init__(favourite=_highest_mean, value=_own_value, best_value=_highest_value)


@kernel
def _highest_mean(self: Alternatives, posterior: ReadOnly[Posterior]) -> int:
    return posterior.best


@kernel
def _own_value(self: Alternatives, choice: int, truth: Vector) -> float:
    return truth[choice]


@kernel
def _highest_value(self: Alternatives, truth: Vector) -> float:
    return largest_of(truth)


ALTERNATIVES = Alternatives()
"""It holds nothing, so every belief can share it."""
