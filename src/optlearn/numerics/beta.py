"""Many beta variates at once, by Cheng's (1978) algorithm BA, which needs only uniforms, logs and exps."""

import math

from optlearn.compiler.arrays import Indices, Matrix, Vector, indices, zeros
from optlearn.compiler.kernels import compiled, inlined
from optlearn.compiler.simd import load, load_padded, minimum, store, where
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
    work: Matrix


def new_beta_sampler(size: int) -> BetaSampler:
    room = padded(size)
    return BetaSampler(
        parameters=zeros(3, room),
        retry=zeros(4, room),
        waiting=indices(room),
        uniforms=zeros(2 * room),
        work=zeros(2, room),
    )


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
    # Four short passes: in one long formula each step would wait for the last.
    first = sampler.uniforms[:count]
    second = sampler.uniforms[count : 2 * count]
    shifts = sampler.work[0]
    ratios = sampler.work[1]
    for start in groups(count):
        u = load(first, start, 0.5)
        store(shifts, start, minimum(load_padded(parameters[2], start) * log(u / (1.0 - u)), 600.0))
    for start in groups(count):
        alpha = load_padded(parameters[0], start)
        beta = load_padded(parameters[1], start)
        scaled = alpha * exp(load_padded(shifts, start))
        inverse = 1.0 / (beta + scaled)
        store(values, start, scaled * inverse)
        store(ratios, start, (alpha + beta) * inverse)
    for start in groups(count):
        alpha = load_padded(parameters[0], start)
        size = alpha + load_padded(parameters[1], start)
        store(ratios, start, size * log(load_padded(ratios, start)) + alpha * load_padded(shifts, start))
    for start in groups(count):
        u = load(first, start, 0.5)
        is_accepted = exp(load_padded(ratios, start)) >= 4.0 * u * (1.0 - u) * load(second, start, 0.5)
        store(values, start, where(is_accepted, load(values, start, 0.0), -1.0))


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
