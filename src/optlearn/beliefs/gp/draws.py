"""Joint draws of all true values from the mixture, and from them each alternative's chance of being the best.

A component is drawn as low rank plus independent terms. That is exact for a set of pivots among the contenders,
and gives every other alternative its exact variance. What it drops are correlations that the pivots do not carry,
which errs towards doubt about the best.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr

from optlearn.beliefs.gp.chain import JITTER, LEVEL
from optlearn.beliefs.gp.component import Component
from optlearn.beliefs.gp.mixture import Mixture
from optlearn.beliefs.p_best import Draws, closeness, p_best
from optlearn.compiler.arrays import Indices, Matrix, Vector

MOST_PIVOTS = 128
_PIVOTS = 32  # where not all can be pivots
_NUMBERS = 1.5e6  # in all draws for the chances together
_MOST_DRAWS = 400  # from one component
_MANY = 1000  # alternatives, beyond which one component stands for its chain
_STOCK = 4096  # places in a stock of random numbers at which a draw's independent terms may start
_REACH = 5  # SDs; an alternative that cannot win within these is not drawn


@dataclass(frozen=True)
class Factors:
    """A draw is mean + z root + apart z′ + is_new t, in standardised units, where t has heavy tails."""

    mean: Vector
    root: Matrix
    apart: Vector
    is_new: Vector
    """1 or 0. The own terms of the measured alternatives are in the other parts."""
    component: Component

    @classmethod
    def of(cls, component: Component, measured: Indices, pivots: Indices) -> Self:
        size = len(component.mean)
        is_new = np.ones(size)
        is_new[measured] = 0
        rows = np.zeros((len(pivots), size))
        component.add_rows(pivots, rows)
        rows[np.arange(len(pivots)), pivots] -= component.new_own * is_new[pivots]
        jitter = JITTER * (component.signal + LEVEL) * np.eye(len(pivots))
        root = np.linalg.inv(np.linalg.cholesky(rows[:, pivots] + jitter)) @ rows
        left = component.variance - component.new_own * is_new - np.einsum("ij,ij->j", root, root)
        return cls(component.mean, root, np.sqrt(np.maximum(left, 0)), is_new, component)

    def heavy_tailed(self, normals: Vector, shares: Vector) -> Vector:
        """From standard normal numbers and as many uniform ones."""
        scales = np.searchsorted(self.component.new_chances.cumsum()[:-1], shares)
        return normals * np.sqrt(self.component.new_variances)[scales]


def choose_pivots(mixture: Mixture, target: float | None = None) -> Indices:
    """The strongest contenders, and others spread through the space in proportion to their chances."""
    order = mixture.axes.order
    if len(order) <= MOST_PIVOTS:
        return order
    merit = closeness(mixture.mean, target)
    leader = merit.argmax()
    spread = np.sqrt(mixture.variance[order] + mixture.variance[leader]) + 1e-300
    chance = ndtr((merit[order] - merit[leader]) / spread)
    strongest = np.argsort(-chance, kind="stable")[: _PIVOTS // 4]
    chance[strongest] = 0
    steps = (np.arange(_PIVOTS - len(strongest)) + 0.5) / (_PIVOTS - len(strongest))
    others = np.searchsorted(chance.cumsum(), steps * chance.sum())
    return order[np.union1d(strongest, others)]


def chances_of_being_best(
    mixture: Mixture, eligible: np.ndarray | None = None, target: float | None = None
) -> tuple[Vector, Vector]:
    """With standard errors that take in the draws of the hyperparameters too. With a `target` the best is the
    closest, and the scale must not be bent."""
    size = mixture.axes.size
    order = mixture.axes.order if eligible is None else mixture.axes.order[eligible[mixture.axes.order]]
    ideal = None if target is None else (target - mixture.sites.centre) / mixture.sites.unit
    pivots = choose_pivots(mixture, target)
    draws = int(np.clip(_NUMBERS / (size * len(mixture.components)), 50, _MOST_DRAWS))
    generator = np.random.Generator(np.random.SFC64(0))

    def draws_of(chain: list[Component]) -> Draws:
        for component in chain[-1:] if size > _MANY else chain:
            factors = Factors.of(component, mixture.sites.alternatives, pivots)
            yield _draw_contenders(factors, order, draws, generator, ideal)

    return p_best(map(draws_of, mixture.chains), size, ideal)


def _draw_contenders(
    factors: Factors, order: Indices, draws: int, generator: np.random.Generator, ideal: float | None
) -> tuple[Indices, Matrix]:
    """Those in `order` that could be the closest to the `ideal` value, or the highest, and draws of their values."""
    stock = _STOCK + len(order)
    normals = generator.standard_normal(stock)
    tails = factors.heavy_tailed(generator.standard_normal(stock), generator.random(stock))
    sd = np.sqrt(factors.apart**2 + np.einsum("ij,ij->j", factors.root, factors.root))
    likely = 2 * (sd + tails.std() * factors.is_new)
    sure_of = closeness(np.array([factors.mean - likely, factors.mean + likely]), ideal).min(axis=0)[order].max()
    lowest = factors.mean - _REACH * sd + tails.min() * factors.is_new
    highest = factors.mean + _REACH * sd + tails.max() * factors.is_new
    at_best = highest if ideal is None else np.clip(ideal, lowest, highest)
    contenders = order[closeness(at_best, ideal)[order] >= sure_of]

    def stretches(numbers: Vector, factor: Vector) -> Matrix:
        """A row per draw. Fresh numbers for each would take most of the time."""
        rows = sliding_window_view(numbers, len(contenders))[generator.integers(_STOCK, size=draws)]
        rows *= factor[contenders]
        return rows

    values = generator.standard_normal((draws, len(factors.root))) @ factors.root[:, contenders]
    values += stretches(normals, factors.apart + 1e-12)  # which also splits ties
    values += stretches(tails, factors.is_new)
    values += factors.mean[contenders]
    return contenders, values
