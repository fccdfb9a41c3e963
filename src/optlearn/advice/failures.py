"""The chance that a run will give a result at all, judged by the runs that failed."""

import math

import numpy as np

from optlearn.advice.evidence import Evidence
from optlearn.beliefs.process.axes import Axes
from optlearn.beliefs.process.chain import smooth_covariance
from optlearn.compiler.arrays import Indices, Vector
from optlearn.numerics.covariance import add_covariances

_DOUBT = 0.5  # a failure may be bad luck: it counts as one against this many successes
_LENGTH = 0.2  # of a number's range, times the root of the number of columns
_CATEGORY_LENGTH = 0.8
_MOST_SITES = 2000
_STRETCH = 2000


def keeps_failing(data: Evidence) -> np.ndarray:
    """At least twice, and in over three quarters of its runs."""
    failures, successes = _tallies(data)
    return (failures >= 2) & (failures > 3 * successes)


def reliability(data: Evidence) -> Vector:
    """From 0 to 1 for each alternative. A failure lowers it for similar ones too, unless others near them worked."""
    failures, successes = _tallies(data)
    if not (failures.any() and data.space.relates):
        risk = failures / (failures + successes + _DOUBT)
    else:
        tried = np.r_[np.flatnonzero(failures), np.flatnonzero((successes > 0) & (failures == 0))][:_MOST_SITES]
        runs = (failures + successes)[tried]
        risk = _smoothed(Axes.of(data.space), tried, failures[tried] / runs, _DOUBT / runs)
        risk[(successes > 0) & (failures == 0)] = 0
    return np.where(keeps_failing(data), 0, 1 - risk.clip(0, 0.95))


def _tallies(data: Evidence) -> tuple[Indices, Indices]:
    size = len(data.names)
    return np.bincount(data.failed, minlength=size), np.bincount(data.entries.alternative, minlength=size)


def _smoothed(axes: Axes, sites: Indices, values: Vector, errors: Vector) -> Vector:
    """Kriging, around a mean of 0."""
    columns = axes.places.shape[1]
    lengths = np.where(np.arange(columns) < axes.numbers, _LENGTH * math.sqrt(columns), _CATEGORY_LENGTH)
    points = axes.places[sites]
    among_sites = np.diag(errors)
    add_covariances(smooth_covariance(points, 1.0, lengths), points, 0, 0.0, among_sites)
    weights = np.linalg.solve(among_sites, values)
    to_all = smooth_covariance(axes.places, 1.0, lengths)
    pieces = []
    for first in range(0, axes.size, _STRETCH):
        block = np.zeros((len(sites), min(_STRETCH, axes.size - first)))
        add_covariances(to_all, points, first, 0.0, block)
        pieces.append(weights @ block)
    return np.concatenate(pieces)
