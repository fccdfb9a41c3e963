"""Maximum likelihood for the mean, variance, length scales and noise of a Gaussian process.

Replicates are collapsed: the sample means are N(mean, variance × R + noise/count), and the scatter
around them speaks of the noise alone. The mean has a closed form. The rest, as logarithms, are found
by damped Newton steps with the exact gradient and the average information matrix (Gilmour, Thompson
and Cullis 1995), which costs no more than the gradient. From the last fit, one or two steps do.
"""

import math

import numpy as np

from optlearn.beliefs.history import History
from optlearn.compiler.arrays import Indices, Matrix, Vector, indices, zeros
from optlearn.compiler.kernels import compiled, inlined
from optlearn.compiler.simd import load, multiply_add, repeated, store, total
from optlearn.compiler.structs import Struct
from optlearn.numerics.covariance import Covariance, Family, axis_term, correlation, new_covariance
from optlearn.numerics.dense import dot, eliminate
from optlearn.numerics.scans import copy_into, fill, groups, padded

_JITTER = 1e-9  # of the variance, on the diagonal
_TOLERANCE = 1e-3  # of log likelihood still to gain
_STARTS = (0.25, 0.07, 0.9)  # length scales to start from, as shares of each axis's range
_LENGTHS = (0.005, 10.0)  # their bounds


class Fit(Struct):
    """Parameters are the logarithms of each axis's rate, the variance, and the noise variance."""

    covariance: Covariance
    extent: Vector
    noise_is_known: bool
    """If not, one noise variance is fitted."""
    known_noise: Vector
    """Per alternative."""
    mean: float = 0.0
    noise: float = 0.0

    size: int = 0
    sites: Indices
    points: Matrix
    response: Vector
    """Sample means, less `centre`."""
    centre: float = 0.0
    inverse_count: Vector
    scatter: float = 0.0
    replicates: float = 0.0

    parameters: Vector
    low: Vector
    high: Vector
    trial: Vector
    best: Vector
    gradient: Vector
    system: Matrix
    """The information matrix, bordered by the gradient."""
    solved: Matrix
    matrix: Matrix
    slopes: Matrix
    weights: Vector
    """A⁻¹ (response − mean)."""
    pushes: Matrix
    """∂A/∂θ × weights for each parameter, and a row of scratch."""


def new_fit(kernel: Family, power: float, coordinates: Matrix, most_sites: int, known_noise: Vector | None) -> Fit:
    axes = coordinates.shape[1]
    room = padded(most_sites + 2)
    count = axes + 2
    extent = np.ptp(coordinates, axis=0)
    return Fit(
        covariance=new_covariance(kernel, power, coordinates, 1.0, np.ones(axes)),
        extent=np.where(extent > 0, extent, 1.0),
        noise_is_known=known_noise is not None,
        known_noise=zeros(0) if known_noise is None else known_noise,
        sites=indices(room),
        points=zeros(axes, room),
        response=zeros(room),
        inverse_count=zeros(room),
        parameters=zeros(count),
        low=zeros(count),
        high=zeros(count),
        trial=zeros(count),
        best=zeros(count),
        gradient=zeros(count),
        system=zeros(count + 1, count + 1),
        solved=zeros(count + 1, count + 1),
        matrix=zeros(room, room),
        slopes=zeros(room, room),
        weights=zeros(room),
        pushes=zeros(count + 1, room),
    )


@compiled
def _collect(fit: Fit, history: History) -> float:
    """Gather the measured alternatives, and return the variance of all observations."""
    n = 0
    fit.scatter = 0.0
    fit.replicates = 0.0
    for x in range(len(history.count)):
        if history.count[x] > 0:
            fit.sites[n] = x
            fit.response[n] = history.sample_mean[x]
            fit.inverse_count[n] = 1 / history.count[x]
            for axis in range(len(fit.extent)):
                fit.points[axis, n] = fit.covariance.axes[axis, x]
            fit.scatter += history.squares[x]
            fit.replicates += history.count[x] - 1
            n += 1
    fit.size = n
    summed = 0.0
    for value in fit.response[:n]:
        summed += value
    fit.centre = summed / n
    for i in range(n):
        fit.response[i] -= fit.centre
    spread = (dot(fit.response[:n], fit.response) + fit.scatter) / (n + fit.replicates)
    return max(spread, 1e-24 * fit.centre**2, 1e-100)


@inlined
def _site_noise(fit: Fit, i: int) -> float:
    noise = fit.known_noise[fit.sites[i]] if fit.noise_is_known else fit.noise
    return noise * fit.inverse_count[i]


@compiled
def evaluate(fit: Fit, parameters: Vector) -> float:
    """Adopt the parameters and return minus the log likelihood, leaving A⁻¹ in `matrix`."""
    n = fit.size
    axes = len(fit.extent)
    covariance = fit.covariance
    matrix = fit.matrix
    for axis in range(axes):
        covariance.rate[axis] = math.exp(parameters[axis])
    covariance.variance = math.exp(parameters[axes])
    fit.noise = math.exp(parameters[axes + 1])
    for i in range(n):
        for start in groups(n):
            u = repeated(0.0)
            for axis in range(axes):
                u += axis_term(covariance, axis, load(fit.points[axis], start, 0.0) - fit.points[axis, i])
            value, slope = correlation(covariance, u)
            store(matrix[i], start, value * covariance.variance)
            store(fit.slopes[i], start, slope * -covariance.variance)
        matrix[i, i] += _site_noise(fit, i) + _JITTER * covariance.variance
        matrix[i, n] = matrix[n, i] = fit.response[i]
        matrix[i, n + 1] = matrix[n + 1, i] = 1.0
    matrix[n, n] = matrix[n, n + 1] = matrix[n + 1, n] = matrix[n + 1, n + 1] = 0.0
    log_determinant = eliminate(matrix, n, n + 2)
    offset = matrix[n, n + 1] / matrix[n + 1, n + 1]
    fit.mean = fit.centre + offset
    for i in range(n):
        fit.weights[i] = matrix[i, n] - offset * matrix[i, n + 1]
    within = 0.0 if fit.noise_is_known else fit.replicates * parameters[axes + 1] + fit.scatter / fit.noise
    value = 0.5 * (log_determinant + offset * matrix[n, n + 1] - matrix[n, n] + within)
    return value if math.isfinite(value) else math.inf


@compiled
def _differentiate(fit: Fit) -> None:
    """The gradient ½ tr(A⁻¹ ∂A) − ½ wᵀ ∂A w and the information ½ (∂A w)ᵀ A⁻¹ (∂A w), after `evaluate`."""
    n = fit.size
    axes = len(fit.extent)
    count = len(fit.gradient)
    weights = fit.weights[:n]
    pushes = fit.pushes
    traces = fit.gradient
    fill(traces, 0.0)
    for i in range(n):
        for axis in range(axes):
            push = repeated(0.0)
            trace = repeated(0.0)
            for start in groups(n):
                term = axis_term(fit.covariance, axis, load(fit.points[axis], start, 0.0) - fit.points[axis, i])
                change = term * load(fit.slopes[i][:n], start, 0.0)
                push = multiply_add(change, load(weights, start, 0.0), push)
                trace = multiply_add(change, load(fit.matrix[i][:n], start, 0.0), trace)
            pushes[axis, i] = total(push)
            traces[axis] += total(trace)
        noise = _site_noise(fit, i)  # ∂A for the noise is this diagonal, and for the variance the rest of A
        pushes[axes, i] = fit.response[i] + fit.centre - fit.mean - noise * weights[i]
        pushes[axes + 1, i] = noise * weights[i]
        traces[axes] += 1 - noise * fit.matrix[i, i]
        traces[axes + 1] += noise * fit.matrix[i, i]
    for k in range(count):
        fit.gradient[k] = 0.5 * (traces[k] - dot(weights, pushes[k]))
        for i in range(n):
            pushes[count, i] = dot(pushes[k][:n], fit.matrix[i])
        for other in range(k + 1):
            fit.system[k, other] = fit.system[other, k] = 0.5 * dot(pushes[count][:n], pushes[other])
    fit.gradient[axes + 1] += 0.5 * (fit.replicates - fit.scatter / fit.noise)
    fit.system[axes + 1, axes + 1] += 0.25 * (fit.replicates + fit.scatter / fit.noise)


@compiled
def _propose(fit: Fit, damping: float) -> float:
    """Put a Newton step within the bounds into `trial`, and return the gain that it promises."""
    count = len(fit.gradient)
    solved = fit.solved
    for k in range(count):
        copy_into(solved[k], fit.system[k])
        solved[k, k] += damping
        solved[k, count] = solved[count, k] = fit.gradient[k]
        if fit.parameters[k] == (fit.low[k] if fit.gradient[k] > 0 else fit.high[k]):
            solved[k, k] = 1e200  # pressed against its bound, so it stays
    solved[count, count] = 0.0
    if math.isnan(eliminate(solved, count, count + 1)):
        return 0.0
    longest = 0.0
    for k in range(count):
        longest = max(longest, abs(solved[k, count]))
    for k in range(count):
        step = solved[k, count] / max(longest / 2, 1.0)
        fit.trial[k] = min(max(fit.parameters[k] - step, fit.low[k]), fit.high[k])
    return -0.5 * solved[count, count]


@compiled
def _descend(fit: Fit) -> float:
    """Minimise from `parameters`. The fit's mean, noise and covariance end at the optimum."""
    for k in range(len(fit.parameters)):
        fit.parameters[k] = min(max(fit.parameters[k], fit.low[k]), fit.high[k])
    value = evaluate(fit, fit.parameters)
    damping = 0.01
    accepted = True
    for _ in range(100):
        if accepted:
            _differentiate(fit)
        if not _propose(fit, damping) > _TOLERANCE:
            break
        trial_value = evaluate(fit, fit.trial)
        accepted = trial_value < value
        damping = max(damping / 4, 0.001) if accepted else max(damping * 6, 0.3)
        if accepted:
            value = trial_value
            copy_into(fit.parameters, fit.trial)
    return value if accepted else evaluate(fit, fit.parameters)


@compiled
def refit(fit: Fit, history: History, warm: bool, afresh: bool) -> None:
    """Fit to the history's observations: from the last fit if `warm`, from several fixed starts if `afresh`."""
    axes = len(fit.extent)
    power = fit.covariance.power
    spread = math.log(_collect(fit, history))
    for axis in range(axes):
        fit.low[axis] = -power * math.log(_LENGTHS[1] * fit.extent[axis])
        fit.high[axis] = -power * math.log(_LENGTHS[0] * fit.extent[axis])
    fit.low[axes] = spread + math.log(1e-2)
    fit.high[axes] = spread + math.log(1e5)
    fit.low[axes + 1] = spread + math.log(1e-8)
    fit.high[axes + 1] = fit.low[axes + 1] if fit.noise_is_known else spread + math.log(10)
    lowest = _descend(fit) if warm else math.inf
    if not afresh:
        return
    copy_into(fit.best, fit.parameters)
    for share in _STARTS:
        for axis in range(axes):
            fit.parameters[axis] = -power * math.log(share * fit.extent[axis])
        fit.parameters[axes] = spread
        fit.parameters[axes + 1] = math.log(fit.scatter / fit.replicates) if fit.replicates else spread - 2
        value = _descend(fit)
        if value < lowest or lowest == math.inf:
            lowest = value
            copy_into(fit.best, fit.parameters)
    copy_into(fit.parameters, fit.best)
    evaluate(fit, fit.parameters)
