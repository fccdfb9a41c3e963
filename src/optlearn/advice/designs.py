"""The designs that may be asked for: those in the table, and candidates that are listed or lie in given ranges."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from optlearn.beliefs.space import Space, category_codes
from optlearn.common.errors import InputError
from optlearn.data.cells import key_of
from optlearn.data.columns import Columns
from optlearn.data.dataset import read_candidates
from optlearn.data.listing import Listing
from optlearn.data.ranges import Region
from optlearn.data.reading import from_frame
from optlearn.data.table import Table

_LISTS = ("value", "coordinates", "features", "log", "ignore")


@dataclass(frozen=True)
class DesignSpace:
    columns: Columns
    region: Region | None
    candidates: tuple[Table, ...]

    @classmethod
    def of(cls, columns: Columns, region: Region | None, candidates: object) -> Self:
        if region and candidates is not None:
            raise InputError("give a space or candidates, not both")
        return cls(columns, region, () if candidates is None else (read_candidates(columns, candidates),))

    def with_points(self, points: pd.DataFrame) -> Self:
        return replace(self, candidates=(*self.candidates, from_frame("the space", points)))

    @property
    def is_continuous(self) -> bool:
        """Whether its candidates are only a sample of it."""
        return self.region is not None and not self.region.is_small

    def inputs(self, listing: Listing) -> Space:
        """What a model knows of each design before it is measured."""
        region = self.region
        ranges = [axis for axis, name in enumerate(region.coordinates) if name in region.ranges] if region else []
        codes = category_codes(listing.features)
        return Space(listing.coordinates, codes, self.columns.log_axes, tuple(ranges), self.is_continuous)

    def settings(self, listing: Listing) -> pd.DataFrame:
        """A row per design."""
        numbers = dict(zip(self.columns.coordinates or [], listing.coordinates.T, strict=True))
        categories = dict(zip(self.columns.features or [], listing.features.T, strict=True))
        return pd.DataFrame(numbers | categories, index=range(len(listing.names)))

    def holds(self, points: pd.DataFrame) -> np.ndarray:
        """Earlier runs may lie outside the space. They inform the model, but are not asked for or recommended."""
        is_inside = np.ones(len(points), dtype=bool)
        for name, factor in self.region.factors.items() if self.region else ():
            is_inside &= factor.holds(points[name].to_numpy())
        return is_inside


def columns_for(region: Region | None, **named: Any) -> Columns:
    """From the keys of `Columns`. A region names the coordinates and features itself."""
    for key in _LISTS:
        if isinstance(named.get(key), Iterable) and not isinstance(named[key], str):
            named[key] = list(named[key]) or None
    return Columns.parse(named | _columns_of(region, named) if region else named)


def _columns_of(region: Region, named: Mapping[str, Any]) -> dict[str, list[str] | None]:
    def as_list(key: str) -> list[str]:
        names = named.get(key)
        return [names] if isinstance(names, str) else list(map(str, names or []))

    if named.get("alternative") is not None:
        raise InputError("the designs of a space have no names; leave it out", "alternative")
    if named.get("value") is None:
        raise InputError("name the column that holds the results", "value")
    for key, own in (("coordinates", region.coordinates), ("features", region.features)):
        if not set(map(key_of, as_list(key))) <= set(map(key_of, own)):
            raise InputError("differs from the space, which names them already; leave it out", key)
    logarithmic = [name for name, factor in region.ranges.items() if factor.log] + as_list("log")
    return {"coordinates": region.coordinates or None, "features": region.features or None, "log": logarithmic or None}
