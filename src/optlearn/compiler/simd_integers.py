"""Unsigned 64-bit words, one or eight at a time, for random numbers.

They support `^`, with a plain word repeated across all lanes. These are declarations, as in `simd.py`.
"""

# mypy: disable-error-code="empty-body"

from typing import Any, TypeAlias

import numpy as np

from optlearn.compiler.simd import Lanes

Words: TypeAlias = Any


def counting(start: int) -> Words:
    """start, start + 1, and so on."""


def like(model: Words, word: np.uint64) -> Words:
    """The word, as many times as `model` has words."""


def wide_product(factor: np.uint64, words: Words) -> tuple[Words, Words]:
    """The upper and the lower half of the 128 bits of each product."""


def top_bits(words: Words) -> Lanes:
    """The highest 52 bits of each, as a float."""


def interleaved(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """a₀, b₀, c₀, d₀, a₁, b₁, and so on."""
