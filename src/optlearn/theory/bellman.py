"""Bellman's recursion for independent normal beliefs, on a lattice of posterior means.

Variances depend on the counts alone, so there is one table for each vector of counts. A table holds
the gain still to come, V − max μ, which a common shift of all means leaves unchanged. So one
alternative, the pin, needs no axis, and neither does any unmeasured one while the pin is unmeasured.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement

import numpy as np

from optlearn.beliefs.base import Belief
from optlearn.compiler.arrays import Indices, Matrix, Vector, indices, zeros
from optlearn.compiler.kernels import inlined, kernel
from optlearn.compiler.structs import Struct
from optlearn.numerics.normal import log_improvement
from optlearn.numerics.scans import fill, max_except, top_two

_REACH = 5.0  # standard deviations covered by a table; beyond them its edge stands in
_STEP_REACH = 6.0

Ahead = Callable[[int], tuple[Vector, Matrix]]
"""For a measurement, at each point: the expected rise in the best mean, and the expected entries of the next tables."""
Step = Callable[[int, Vector, Indices, Ahead | None], Matrix]


@dataclass(frozen=True)
class _Shape:
    pin: int
    half: Indices
    """Each axis runs from −half to half lattice steps."""
    step_sd: Vector
    """σ̃ of the next measurement of each alternative."""

    @property
    def size(self) -> int:
        return math.prod((2 * self.half + 1).tolist())


class Lattice:
    def __init__(self, belief: Belief, budget: int, spacing: float) -> None:
        self.belief = belief
        self.spacing = spacing
        everyone = range(len(belief))
        self.stages = [
            {measured: self._shape(measured) for measured in combinations_with_replacement(everyone, depth)}
            for depth in range(budget)
        ]

    def _shape(self, measured: tuple[int, ...]) -> _Shape:
        prior = self.belief.variance
        noise = self.belief.noise_variance
        counts = np.bincount(measured, minlength=len(prior))
        with np.errstate(all="ignore"):
            variance = np.where(counts > 0, np.nan_to_num(prior * noise / (noise + counts * prior)), prior)
            step_sd = np.nan_to_num(variance / np.sqrt(variance + noise))
        spread = np.maximum(prior - variance, 0)
        pin = int(spread.argmin())
        half = np.ceil(np.minimum(_REACH * np.sqrt(spread + spread[pin]) / self.spacing, 1e9)).astype(np.int64)
        half[pin] = 0
        return _Shape(pin, half, step_sd)

    def cost(self) -> tuple[float, float]:
        """Roughly the nanoseconds and the bytes that `gains` needs."""
        scoring = sum(shape.size for stage in self.stages for shape in stage.values()) * 45 * len(self.belief)
        taps = sum(
            shape.size * (2 * _STEP_REACH * shape.step_sd / self.spacing + 10).sum()
            for stage in self.stages[:-1]
            for shape in stage.values()
        )
        return scoring + 4 * taps, 24 * max(sum(shape.size for shape in stage.values()) for stage in self.stages)

    def solve(self, step: Step) -> Vector:
        """Work back from the last measurement, and return the values at the prior.

        `step` makes any number of tables for one vector of counts. It is given the measurements so far, KG's gain and
        choice at each point, and a way to look ahead, unless the next measurement is the last.
        """
        mean = self.belief.mean - self.belief.mean.max()
        later: dict[tuple[int, ...], Matrix] = {}
        for depth in reversed(range(len(self.stages))):
            tables = {}
            for measured, shape in self.stages[depth].items():
                gain = np.empty(shape.size)
                choice = np.empty(shape.size, dtype=np.int64)
                _one_step(_Point(mean, self.spacing, shape.half), shape.step_sd, gain, choice)
                ahead = partial(self._ahead, mean, later, measured) if later else None
                tables[measured] = step(depth, gain, choice, ahead)
            later = tables
        return later[()][:, 0]

    def _ahead(
        self, mean: Vector, later: dict[tuple[int, ...], Matrix], measured: tuple[int, ...], x: int
    ) -> tuple[Vector, Matrix]:
        shape = self.stages[len(measured)][measured]
        after = tuple(sorted((*measured, x)))
        child = self.stages[len(after)][after]
        rise = np.empty(shape.size)
        expected = np.empty((len(later[after]), shape.size))
        weights = _weights(shape.step_sd[x] / self.spacing)
        point = _Point(mean, self.spacing, shape.half)
        _back_up(point, x, weights, indices(len(weights)), child.pin, child.half, later[after], rise, expected)
        return rise, expected

    def gains(self) -> list[float]:
        """The expected rise in the best mean: at best, under KG, and at best after each first measurement."""
        firsts: list[float] = []

        def step(depth: int, gain: Vector, choice: Indices, ahead: Ahead | None) -> Matrix:
            if ahead is None:
                return gain[None]  # one table serves for both
            tables = np.array([gain, gain])
            for x in range(len(self.belief)):
                rise, later = ahead(x)
                np.maximum(tables[0], rise + later[0], out=tables[0])
                np.copyto(tables[1], rise + later[-1], where=choice == x)
                if depth == 0:
                    firsts.append(rise[0] + later[0, 0])
            return tables

        values = self.solve(step)
        return [float(values[0]), float(values[-1]), *firsts]


def _weights(sd: float) -> Vector:
    """A normal step on the lattice. A narrow one gets three points with the right variance."""
    if sd < 0.9:
        return np.array([sd * sd / 2, 1 - sd * sd, sd * sd / 2])
    reach = math.ceil(_STEP_REACH * sd)
    density = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sd) ** 2)
    return density / density.sum()


class _Point(Struct):
    """A point of one table: its lattice offsets, and the means there."""

    prior: Vector
    spacing: float
    half: Indices
    offset: Indices
    mean: Vector

    def __init__(self, prior: Vector, spacing: float, half: Indices) -> None:
        super().__init__(prior=prior, spacing=spacing, half=half, offset=indices(len(half)), mean=zeros(len(half)))


@inlined
def _locate(at: _Point, point: int) -> None:
    """The first axis changes fastest."""
    for x in range(len(at.half)):
        at.offset[x] = 0
        if at.half[x]:
            point, place = divmod(point, 2 * at.half[x] + 1)
            at.offset[x] = place - at.half[x]
        at.mean[x] = at.prior[x] + at.spacing * at.offset[x]


@kernel
def _one_step(at: _Point, step_sd: Vector, gain: Vector, choice: Indices) -> None:
    """KG's choice at each point, and its exact gain from one measurement."""
    mean = at.mean
    for point in range(len(gain)):
        _locate(at, point)
        leader, runner_up = top_two(mean)
        top = -math.inf
        choice[point] = 0
        for x in range(len(mean)):
            score = log_improvement(mean[leader] - (runner_up if x == leader else mean[x]), step_sd[x])
            if score > top:
                top = score
                choice[point] = x
        gain[point] = math.exp(top)


@kernel
def _back_up(
    at: _Point,
    x: int,
    weights: Vector,
    places: Indices,
    child_pin: int,
    child_half: Indices,
    tables: Matrix,
    rises: Vector,
    expected: Matrix,
) -> None:
    """Average the next tables, and the rise in the best mean, over the outcomes of measuring x.

    The rise in max μ is summed on the same points as the table, so that their kinks at ties cancel.
    """
    spacing = at.spacing
    offset = at.offset
    mean = at.mean
    reach = len(weights) // 2
    for point in range(len(rises)):
        _locate(at, point)
        fill(places, 0)
        stride = 1
        for axis in range(len(mean)):
            if child_half[axis]:
                start = offset[axis] - offset[child_pin]
                slope = (axis == x) - (child_pin == x)
                edge = child_half[axis]
                for tap in range(len(weights)):
                    places[tap] += stride * (edge + min(max(start + slope * (tap - reach), -edge), edge))
                stride *= 2 * edge + 1
        rival = max_except(mean, x)
        rise = -max(mean[x], rival)
        for tap in range(len(weights)):
            rise += weights[tap] * max(mean[x] + spacing * (tap - reach), rival)
        rises[point] = rise
        for row in range(len(tables)):
            total = 0.0
            for tap in range(len(weights)):
                total += weights[tap] * tables[row, places[tap]]
            expected[row, point] = total
