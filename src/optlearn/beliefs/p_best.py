"""The probability that each alternative is the best, from joint draws of the true values."""

from collections.abc import Iterable

import numpy as np

from optlearn.compiler.arrays import Indices, Matrix, Vector

Draws = Iterable[tuple[Indices, Matrix]]
"""In pieces: the alternatives that could win, and a row of their values for each draw."""


def closeness(values: np.ndarray, target: float | None) -> np.ndarray:
    """The best value has the highest: it is the nearest to the target, or without one the largest."""
    return values if target is None else -np.abs(values - target)


def p_best(chains: Iterable[Draws], size: int, target: float | None) -> tuple[Vector, Vector]:
    """With standard errors. Those take in the differences between the chains, which must be independent and of one
    length. Alternatives that tie share the win."""
    wins = []
    draws = 0
    for chain in chains:
        wins.append(np.zeros(size))
        for alternatives, values in chain:
            merit = closeness(values, target)
            tied = merit == merit.max(axis=1, keepdims=True, initial=-np.inf)
            wins[-1][alternatives] += (tied / tied.sum(axis=1, keepdims=True)).sum(axis=0)
            draws += len(values)
    by_chain = np.array(wins) / (draws / len(wins))
    chances = by_chain.mean(axis=0)
    from_values_alone = np.maximum(chances * (1 - chances), 1 / draws) / draws
    between_chains = by_chain.var(axis=0, ddof=1) / len(wins) if len(wins) > 1 else 0
    return chances, np.sqrt(np.maximum(between_chains, from_values_alone))
