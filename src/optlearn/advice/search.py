"""Candidates from a space that is too large to list: some everywhere, and more around the promising ones."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from optlearn.advice.evidence import Evidence, Sources, gather
from optlearn.compiler.arrays import Indices, Matrix
from optlearn.data.ranges import Range, Region
from optlearn.data.reading import from_frame

_EVERYWHERE = 800
_RADII = (0.15, 0.05, 0.015)  # of each range, round by round
_NEAR = 400  # new candidates in each round

Promising = Callable[[Evidence], Indices]
"""The alternatives to look around; none if nothing is known yet."""


def search(region: Region, sources: Sources, promising: Promising) -> Evidence:
    def with_candidates(candidates: pd.DataFrame) -> Evidence:
        data = gather(replace(sources, candidates=from_frame("the space", candidates)))
        as_given = tuple(axis for axis, name in enumerate(region.coordinates) if name in region.ranges)
        return replace(data, space=replace(data.space, as_given=as_given, is_continuous=not region.is_small))

    if region.is_small:
        return with_candidates(region.every())
    generator = np.random.Generator(np.random.Philox(key=len(sources.layout.table)))  # other points as rows are added
    candidates = region.at(_evenly_spread(len(region.factors), generator))
    data = with_candidates(candidates)
    for radius in _RADII:
        centres = promising(data)
        if len(centres) == 0:
            break
        near = _near(region, data, np.resize(centres, _NEAR), radius, generator)
        candidates = pd.concat([candidates, near[inside(region, near)]], ignore_index=True)
        data = with_candidates(candidates)
    return data


def _evenly_spread(axes: int, generator: np.random.Generator) -> Matrix:
    """A Latin hypercube, and two opposite corners, which keep the scale of every axis the same."""
    strata = generator.random((axes, _EVERYWHERE)).argsort(axis=1).T
    points = (strata + generator.random(strata.shape)) / _EVERYWHERE
    return np.vstack([points, np.zeros(axes), np.ones(axes)])


def _near(
    region: Region, data: Evidence, centres: Indices, radius: float, generator: np.random.Generator
) -> pd.DataFrame:
    """A third of them jump anywhere along one factor, which tests whether it matters as little as it may seem."""
    around = settings(region, data).iloc[centres]
    jumping = generator.integers(3 * len(region.factors), size=len(centres))
    columns = {}
    for axis, (name, factor) in enumerate(region.factors.items()):
        values = around[name].to_numpy()
        if isinstance(factor, Range):
            step = max(radius, 0.6 / factor.levels) * generator.standard_normal(len(centres))
            values = factor.at(np.clip(factor.share(values) + step, 0, 1))
        columns[name] = np.where(jumping == axis, factor.at(generator.random(len(centres))), values)
    return pd.DataFrame(columns)


def settings(region: Region, data: Evidence) -> pd.DataFrame:
    """A row per alternative."""
    listing = data.read.listing
    numbers = dict(zip(region.coordinates, listing.coordinates.T, strict=True))
    return pd.DataFrame(numbers | dict(zip(region.features, listing.features.T, strict=True)))


def inside(region: Region, points: pd.DataFrame) -> np.ndarray:
    """Earlier runs may lie outside the space. They inform the model, but are not asked for or recommended."""
    is_inside = np.ones(len(points), dtype=bool)
    for name, factor in region.factors.items():
        is_inside &= factor.holds(points[name].to_numpy())
    return is_inside
