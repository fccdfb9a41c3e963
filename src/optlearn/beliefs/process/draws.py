"""Joint draws of all true values from the mixture, and from them each alternative's chance of being the best.

A component is drawn as low rank plus independent terms. That is exact for a set of pivots among the contenders,
and gives every other alternative its exact variance. What it drops are correlations that the pivots do not carry,
which errs towards doubt about the best.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from optlearn.beliefs.process.chain import JITTER, LEVEL
from optlearn.beliefs.process.component import Component
from optlearn.beliefs.process.mixture import Mixture
from optlearn.compiler.arrays import Indices, Matrix, Vector

MOST_PIVOTS = 128
_PIVOTS = 32  # where not all can be pivots
_NUMBERS = 2e6  # in all draws for the chances together
_MOST_DRAWS = 400  # from one component
_REACH = 5  # SDs; an alternative that cannot win within these is not drawn


@dataclass(frozen=True)
class Factors:
    """A draw is mean + z root + apart z′, in standardised units."""

    mean: Vector
    root: Matrix
    apart: Vector
    sd: Vector
    """Of both parts together."""

    @classmethod
    def of(cls, component: Component, pivots: Indices) -> Self:
        rows = np.zeros((len(pivots), len(component.mean)))
        component.add_covariances(pivots, rows)
        jitter = JITTER * (component.signal + LEVEL) * np.eye(len(pivots))
        root = np.linalg.inv(np.linalg.cholesky(rows[:, pivots] + jitter)) @ rows
        left = component.variance - np.einsum("ij,ij->j", root, root)
        return cls(component.mean, root, np.sqrt(np.maximum(left, 0)), np.sqrt(component.variance))


def choose_pivots(mixture: Mixture) -> Indices:
    """The strongest contenders, and others spread through the space in proportion to their chances."""
    order = mixture.axes.order
    if len(order) <= MOST_PIVOTS:
        return order
    leader = mixture.mean.argmax()
    spread = np.sqrt(mixture.variance[order] + mixture.variance[leader]) + 1e-300
    chance = ndtr((mixture.mean[order] - mixture.mean[leader]) / spread)
    strongest = np.argsort(-chance, kind="stable")[: _PIVOTS // 4]
    chance[strongest] = 0
    steps = (np.arange(_PIVOTS - len(strongest)) + 0.5) / (_PIVOTS - len(strongest))
    others = np.searchsorted(chance.cumsum(), steps * chance.sum())
    return order[np.union1d(strongest, others)]


def chances_of_being_best(mixture: Mixture) -> tuple[Vector, Vector]:
    """With their standard errors. These come from the differences between independent chains, so they take in
    the draws of the hyperparameters as well as those of the values."""
    size = mixture.axes.size
    pivots = choose_pivots(mixture)
    draws = int(np.clip(_NUMBERS / (size * len(mixture.components)), 50, _MOST_DRAWS))
    generator = np.random.Generator(np.random.Philox(key=0))
    normals = generator.standard_normal((draws + 1) * size)
    by_chain = np.zeros((len(mixture.chains), size))
    for wins, chain in zip(by_chain, mixture.chains, strict=True):
        for component in chain:
            factors = Factors.of(component, pivots)
            shared = generator.standard_normal((draws, len(pivots)))
            own = normals[generator.integers(size) :]  # shifted, the same numbers fall to other alternatives
            winners = _winners(factors, mixture.axes.order, shared, own)
            wins += np.bincount(winners, minlength=size) / (draws * len(chain))
    chances = by_chain.mean(axis=0)
    total = draws * len(mixture.components)
    from_values_alone = np.maximum(chances * (1 - chances), 1 / total) / total
    between_chains = by_chain.var(axis=0, ddof=1) / len(by_chain)
    return chances, np.sqrt(np.maximum(between_chains, from_values_alone))


def _winners(factors: Factors, order: Indices, shared: Matrix, own: Vector) -> Indices:
    """The best alternative in each draw. `shared` and `own` are standard normal numbers."""
    sure_of = np.max(factors.mean - 2 * factors.sd)
    contenders = order[(factors.mean + _REACH * factors.sd)[order] >= sure_of]
    values = own[: len(shared) * len(contenders)].reshape(len(shared), -1)
    values = values * (factors.apart[contenders] + 1e-12)  # which also splits ties
    values += shared @ factors.root[:, contenders]
    values += factors.mean[contenders]
    return contenders[values.argmax(axis=1)]
