"""The `rng` that users' functions receive.

Plain Python gets a NumPy Generator. Compiled code gets a Stream with the commonest of its methods, each
giving one number.
"""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from numba.extending import overload_method

from optlearn.numerics import streams
from optlearn.numerics.streams import Stream, StreamType


def numpy_generator(stream: Stream) -> np.random.Generator:
    """One with the stream's own key and counter."""
    key, counter = [stream.seed, stream.instance], [0, 0, stream.replication, stream.purpose]
    return np.random.Generator(
        np.random.Philox(key=np.array(key).view(np.uint64), counter=np.array(counter).view(np.uint64))
    )


def _method(function: Callable[..., Any]) -> None:
    overload_method(StreamType, function.__name__)(wraps(function)(lambda *arguments, **keywords: function))


@_method
def random(rng: Stream) -> float:
    return streams.uniform(rng)


@_method
def uniform(rng: Stream, low: float = 0.0, high: float = 1.0) -> float:
    return low + (high - low) * streams.uniform(rng)


@_method
def integers(rng: Stream, size: int) -> int:
    return streams.integer(rng, size)


@_method
def normal(rng: Stream, loc: float = 0.0, scale: float = 1.0) -> float:
    return loc + scale * streams.normal(rng)


@_method
def exponential(rng: Stream, scale: float = 1.0) -> float:
    return -scale * math.log(streams.uniform(rng))


@_method
def gamma(rng: Stream, shape: float, scale: float = 1.0) -> float:
    return scale * streams.gamma(rng, 1.0 * shape)


@_method
def poisson(rng: Stream, lam: float = 1.0) -> int:
    """By inversion, in pieces small enough that exp(−lam) does not underflow."""
    count, left = 0, 1.0 * lam
    while left > 0:
        piece, k, u = min(left, 500.0), 0, streams.uniform(rng)
        chance = math.exp(-piece)
        while u > chance > 0:
            u, k = u - chance, k + 1
            chance *= piece / k
        count, left = count + k, left - piece
    return count
