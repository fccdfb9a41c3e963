"""Many beta variates at once, by Cheng's (1978) algorithm BA, which needs only uniforms, logs and exps."""

import math

from optlearn.compiler.arrays import Indices, Matrix, Vector, indices, zeros
from optlearn.compiler.kernels import compiled, inlined
from optlearn.compiler.lanes import load, minimum, store, where
from optlearn.compiler.structs import Struct
from optlearn.numerics.elementary import exp, log
from optlearn.numerics.scans import groups, padded
from optlearn.numerics.streams import Stream, fill_uniforms


class BetaSampler(Struct):
    parameters: Matrix
    """Rows of α, β and the width of the log-logistic proposal."""
    retry: Matrix
    """The same for the variates that were rejected, and a row for their results."""
    waiting: Indices
    uniforms: Vector


def new_beta_sampler(size: int) -> BetaSampler:
    room = padded(size)
    return BetaSampler(parameters=zeros(3, room), retry=zeros(4, room), waiting=indices(room), uniforms=zeros(2 * room))


@inlined
def set_beta(sampler: BetaSampler, x: int, alpha: float, beta: float) -> None:
    parameters = sampler.parameters
    if parameters[0, x] != alpha or parameters[1, x] != beta:
        least = min(alpha, beta)
        size = alpha + beta
        parameters[0, x] = alpha
        parameters[1, x] = beta
        parameters[2, x] = 1 / least if least <= 1 else math.sqrt((size - 2) / (2 * alpha * beta - size))


@compiled
def _attempt(sampler: BetaSampler, stream: Stream, parameters: Matrix, values: Vector) -> None:
    """One proposal for each value; −1 marks a rejection."""
    count = len(values)
    fill_uniforms(stream, sampler.uniforms[: 2 * count])
    for start in groups(count):
        u = load(sampler.uniforms[:count], start, 0.5)
        v = load(sampler.uniforms[count : 2 * count], start, 0.5)
        alpha = load(parameters[0][:count], start, 1.0)
        beta = load(parameters[1][:count], start, 1.0)
        odds = log(u / (1.0 - u))
        width = load(parameters[2][:count], start, 1.0)
        shift = minimum(width * odds, 600.0)
        scaled = alpha * exp(shift)
        inverse = 1.0 / (beta + scaled)
        room = (alpha + beta) * log((alpha + beta) * inverse) + alpha * shift
        store(values, start, where(exp(room) >= 4.0 * u * (1.0 - u) * v, scaled * inverse, -1.0))


@compiled
def fill_betas(sampler: BetaSampler, stream: Stream, values: Vector) -> None:
    """The rejected are gathered and tried again together, so that every round is vectorised."""
    waiting = sampler.waiting
    retry = sampler.retry
    count = 0
    _attempt(sampler, stream, sampler.parameters, values)
    for x in range(len(values)):
        waiting[count] = x
        count += values[x] < 0
    while count:
        for place in range(count):
            for row in range(3):
                retry[row, place] = sampler.parameters[row, waiting[place]]
        _attempt(sampler, stream, retry, retry[3][:count])
        tried = count
        count = 0
        for place in range(tried):
            values[waiting[place]] = retry[3, place]
            waiting[count] = waiting[place]
            count += retry[3, place] < 0
