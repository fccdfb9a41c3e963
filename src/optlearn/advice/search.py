"""Candidates from a space that is too large to list: some everywhere, and more around the promising ones."""

import numpy as np
import pandas as pd

from optlearn.advice.designs import DesignSpace
from optlearn.advice.model import Model
from optlearn.advice.objectives import Objective
from optlearn.compiler.arrays import Indices, Matrix
from optlearn.data.dataset import Dataset
from optlearn.data.ranges import Range, Region

_EVERYWHERE = 800
_RADII = (0.15, 0.05, 0.015)  # of each range, round by round
_NEAR = 400  # new candidates in each round
_CENTRES = 4  # of the highest means, and as many of the largest gradients


def searched(dataset: Dataset, space: DesignSpace, objective: Objective, noise_sd: float | None) -> Model:
    """A model, fitted once, whose candidates stand for the whole space."""
    region = space.region
    if region is None or region.is_small:
        return Model(dataset, space.with_points(region.every()) if region else space, objective, noise_sd)
    generator = np.random.Generator(np.random.Philox(key=len(dataset.layout.table)))  # other points as rows are added
    everywhere = region.at(_evenly_spread(len(region.factors), generator))
    model = Model(dataset, space.with_points(everywhere), objective, noise_sd)
    for radius in _RADII if model.surrogate.mixture else ():
        centres = space.settings(model.data.read.listing).iloc[np.resize(_promising(model), _NEAR)]
        near = _near(region, centres, radius, generator)
        model = model.with_points(near[space.holds(near)])
    return model


def _promising(model: Model) -> Indices:
    belief = model.planning_belief
    merit = np.where(model.eligible, model.data.objective.merit(belief.mean, np.sqrt(belief.variance)), -np.inf)
    return np.concatenate([np.argsort(-order, kind="stable")[:_CENTRES] for order in (merit, model.log_acquisition)])


def _evenly_spread(axes: int, generator: np.random.Generator) -> Matrix:
    """A Latin hypercube, and two opposite corners, which keep the scale of every axis the same."""
    strata = generator.random((axes, _EVERYWHERE)).argsort(axis=1).T
    points = (strata + generator.random(strata.shape)) / _EVERYWHERE
    return np.vstack([points, np.zeros(axes), np.ones(axes)])


def _near(region: Region, centres: pd.DataFrame, radius: float, generator: np.random.Generator) -> pd.DataFrame:
    """A third of them jump anywhere along one factor, which tests whether it matters as little as it may seem."""
    jumping = generator.integers(3 * len(region.factors), size=len(centres))
    columns = {}
    for axis, (name, factor) in enumerate(region.factors.items()):
        values = centres[name].to_numpy()
        if isinstance(factor, Range):
            step = max(radius, 0.6 / factor.levels) * generator.standard_normal(len(centres))
            values = factor.at(np.clip(factor.share(values) + step, 0, 1))
        columns[name] = np.where(jumping == axis, factor.at(generator.random(len(centres))), values)
    return pd.DataFrame(columns)
