"""The chance that a run will give a result at all, judged by the runs that failed."""

import math

import numpy as np

from optlearn.advice.observations import Observations
from optlearn.beliefs.gp.axes import Axes
from optlearn.beliefs.gp.regression import Regression
from optlearn.compiler.arrays import Indices, Vector

_DOUBT = 0.5  # a failure may be bad luck: it counts as one against this many successes
_LENGTH = 0.2  # of a number's range, times the root of the number of columns
_CATEGORY_LENGTH = 0.8
_MOST_SITES = 2000


def keeps_failing(data: Observations) -> np.ndarray:
    """At least twice, and in over three quarters of its runs."""
    failures, successes = _tallies(data)
    return (failures >= 2) & (failures > 3 * successes)


def reliability(data: Observations) -> Vector:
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


def _tallies(data: Observations) -> tuple[Indices, Indices]:
    size = len(data.names)
    return np.bincount(data.failed, minlength=size), np.bincount(data.entries.alternative, minlength=size)


def _smoothed(axes: Axes, sites: Indices, values: Vector, errors: Vector) -> Vector:
    columns = axes.places.shape[1]
    lengths = np.where(np.arange(columns) < axes.numbers, _LENGTH * math.sqrt(columns), _CATEGORY_LENGTH)
    regression = Regression(axes.places, 1.0, lengths)
    regression.condition_on(sites, values, np.diag(errors))
    return regression.predicted()
