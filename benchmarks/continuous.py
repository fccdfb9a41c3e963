"""Searching continuous ranges with `space`, against fixed lists of candidates and against random search."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import qmc

import optlearn as ol
from benchmarks.measuring import Regrets

CAMPAIGNS = 30
ROUNDS = (10, *[5] * 10)
POINTS = 2000

# Hartmann's six-dimensional function, as tabulated by Dixon and Szegő (1978).
_HEIGHTS = np.array([1, 1.2, 3, 3.2])
_RATES = np.array(
    [[10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14], [3, 3.5, 1.7, 10, 17, 8], [17, 8, 0.05, 10, 0.1, 14]]
)
_CENTRES = 1e-4 * np.array(
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
)


def _hartmann(points: np.ndarray) -> np.ndarray:
    return -np.exp(-(_RATES * (points[:, None] - _CENTRES) ** 2).sum(axis=2)) @ _HEIGHTS


def _branin(points: np.ndarray) -> np.ndarray:
    x, y = points.T
    return (y - 5.1 * x**2 / (4 * np.pi**2) + 5 * x / np.pi - 6) ** 2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x) + 10


@dataclass(frozen=True)
class Function:
    name: str
    values: Callable[[np.ndarray], np.ndarray]
    ranges: list[tuple[float, float]]
    lowest: float
    noise_sd: float

    @property
    def columns(self) -> list[str]:
        return [f"x{axis}" for axis in range(len(self.ranges))]

    def scaled(self, shares: np.ndarray) -> np.ndarray:
        return qmc.scale(shares, *np.transpose(self.ranges))

    def regret(self, points: np.ndarray) -> np.ndarray:
        return self.values(points) - self.lowest


FUNCTIONS = (
    Function("Branin", _branin, [(-5, 10), (0, 15)], 0.397887, 0.1),
    Function("Hartmann-6", _hartmann, [(0, 1)] * 6, -3.32237, 0.05),
)


def campaign(function: Function, seed: int, **where: object) -> float:
    """The first round is the same random points for every search. Returns the regret of what looks best in the end."""
    generator = np.random.default_rng(seed)
    columns = function.columns
    points = function.scaled(generator.random((ROUNDS[0], len(columns))))
    table = None
    for size in (*ROUNDS[1:], 1):
        results = function.values(points) + generator.normal(0, function.noise_sd, len(points))
        table = pd.concat([table, pd.DataFrame(points, columns=columns).assign(y=results)])
        advice = ol.suggest(table, value="y", minimize=True, batch=size, **where)
        points = advice.designs.to_numpy(float)
    best = [float(part.partition("=")[2]) for part in advice.best.split(", ")]
    return function.regret(np.array([best]))[0]


def random_search(function: Function, seed: int) -> float:
    generator = np.random.default_rng(seed)
    regrets = function.regret(function.scaled(generator.random((sum(ROUNDS), len(function.ranges)))))
    return regrets[(regrets + generator.normal(0, function.noise_sd, len(regrets))).argmin()]


def _regular_grid(function: Function) -> np.ndarray:
    """With as many levels on each axis as 2,000 points allow, at the middles of equal cells."""
    levels = [int(POINTS ** (1 / len(function.ranges)))] * len(function.ranges)
    for axis in range(len(levels)):
        if np.prod(levels) / levels[axis] * (levels[axis] + 1) <= POINTS:
            levels[axis] += 1
    mesh = np.meshgrid(*((np.arange(count) + 0.5) / count for count in levels))
    return function.scaled(np.stack(mesh, axis=-1).reshape(-1, len(levels)))


def _halton(function: Function, seed: int) -> np.ndarray:
    return function.scaled(qmc.Halton(len(function.ranges), rng=seed).random(POINTS))


def continuous() -> Iterator[Regrets]:
    seeds = range(CAMPAIGNS)
    for function in FUNCTIONS:
        space = {
            name: {"low": low, "high": high}
            for name, (low, high) in zip(function.columns, function.ranges, strict=True)
        }
        ours = np.array([campaign(function, seed, space=space) for seed in seeds])
        name = f"{function.name}, noise SD {function.noise_sd:g}"
        yield Regrets(name, "`space`", ours, ours)
        lists = {
            "a regular grid": [_regular_grid(function)] * CAMPAIGNS,
            "Halton points": [_halton(function, seed) for seed in seeds],
        }
        for kind, grids in lists.items():
            frames = [pd.DataFrame(grid, columns=function.columns) for grid in grids]
            found = [campaign(function, seed, candidates=frames[seed], coordinates=function.columns) for seed in seeds]
            yield Regrets("", f"KG on {kind}", np.array(found), ours)
            yield Regrets(
                "", "… the best of those points", np.array([function.regret(grid).min() for grid in grids]), ours
            )
        yield Regrets("", "random search", np.array([random_search(function, seed) for seed in seeds]), ours)
