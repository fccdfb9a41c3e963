"""The `rng` that users' functions receive.

Plain Python gets a NumPy Generator. Compiled code gets a Stream with the commonest of its methods, each
giving one number.
"""

import math

import numpy as np

from optlearn.numerics import streams
from optlearn.numerics.streams import Stream


def numpy_generator(stream: Stream) -> np.random.Generator:
    """One with the stream's own key and counter."""
    key = [stream.seed, stream.instance]
    counter = [0, 0, stream.replication, stream.purpose]
    return np.random.Generator(
        np.random.Philox(key=np.array(key).view(np.uint64), counter=np.array(counter).view(np.uint64))
    )


def random(rng: Stream) -> float:
    return streams.uniform(rng)


def uniform(rng: Stream, low: float = 0.0, high: float = 1.0) -> float:
    return low + (high - low) * streams.uniform(rng)


def integers(rng: Stream, size: int) -> int:
    return streams.integer(rng, size)


def normal(rng: Stream, loc: float = 0.0, scale: float = 1.0) -> float:
    return loc + scale * streams.normal(rng)


def exponential(rng: Stream, scale: float = 1.0) -> float:
    return -scale * math.log(streams.uniform(rng))


def gamma(rng: Stream, shape: float, scale: float = 1.0) -> float:
    return scale * streams.gamma(rng, 1.0 * shape)


def poisson(rng: Stream, lam: float = 1.0) -> int:
    """By inversion, in pieces small enough that exp(−lam) does not underflow."""
    count = 0
    left = 1.0 * lam
    while left > 0:
        piece = min(left, 500.0)
        k = 0
        u = streams.uniform(rng)
        chance = math.exp(-piece)
        while u > chance > 0:
            u = u - chance
            k = k + 1
            chance *= piece / k
        count = count + k
        left = left - piece
    return count


METHODS = (random, uniform, integers, normal, exponential, gamma, poisson)
