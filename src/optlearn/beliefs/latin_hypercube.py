"""An initial design: a Latin hypercube over the alternatives, then replicates at its best points."""

import numpy as np

from optlearn.beliefs.history import History
from optlearn.beliefs.initial_design import NOTHING, InitialDesign
from optlearn.beliefs.models import Setting
from optlearn.compiler.arrays import IndexMatrix, Indices, Matrix, Vector, indices, zeros
from optlearn.compiler.kernels import compiled, kernel
from optlearn.numerics.scans import argmax, copy_into, fill
from optlearn.numerics.streams import Stream, shuffle, uniform


class LatinHypercube(InitialDesign):
    plan: Indices
    """The pilot or the first stage: `points` distinct alternatives, then the replicates."""
    points: int
    places: Matrix
    """Per axis, each alternative's level as a quantile, so that grids of any spacing are covered evenly."""
    strata: IndexMatrix
    score: Vector


def new_design(setting: Setting, points: int, replicates: int, pilot: bool) -> LatinHypercube:
    """Without coordinates, the alternatives lie on a line in their own order."""
    axes = np.arange(setting.size)[None] if setting.coordinates is None else setting.coordinates.T
    ranks = np.array([np.unique(axis, return_inverse=True)[1] for axis in axes])
    levels = ranks.max(axis=1, keepdims=True) + 1
    points = min(points, setting.size)
    plan = indices(points + min(replicates, points))
    return LatinHypercube(
        plan=plan,
        pilot=plan if pilot else NOTHING,
        first_stage=NOTHING if pilot else plan,
        length=0 if pilot else len(plan),
        overflow=plan,
        points=points,
        places=(ranks + 0.5) / levels,
        strata=indices(len(axes), points),
        score=zeros(setting.size),
        draw=_draw_points,
    )


@kernel
def _draw_points(design: LatinHypercube, stream: Stream) -> None:
    """Draw the hypercube, and move each point to the nearest alternative not yet taken."""
    score = design.score
    for axis in range(len(design.places)):
        for stratum in range(design.points):
            design.strata[axis, stratum] = stratum
        shuffle(stream, design.strata[axis])
    for point in range(design.points):
        fill(score, 0.0)
        for axis in range(len(design.places)):
            target = (design.strata[axis, point] + uniform(stream)) / design.points
            places = design.places[axis]
            for x in range(len(score)):
                score[x] -= (places[x] - target) * (places[x] - target)
        for earlier in range(point):
            score[design.plan[earlier]] = -np.inf
        design.plan[point] = argmax(score)
    for place in range(design.points, len(design.plan)):  # in case they must start before the results are in
        design.plan[place] = design.plan[place - design.points]


@compiled
def plan_replicates(design: LatinHypercube, history: History) -> None:
    """Once the hypercube is measured, aim the replicates at its highest responses."""
    copy_into(design.score, history.sample_mean)
    for place in range(design.points, len(design.plan)):
        design.plan[place] = argmax(design.score)
        design.score[design.plan[place]] = -np.inf
