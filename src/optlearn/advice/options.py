"""The options of `suggest`, checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field

from optlearn import limits
from optlearn.data.cells import key_of
from optlearn.data.columns import Columns
from optlearn.data.ranges import Region, read_region
from optlearn.data.words import Empty
from optlearn.errors import InputError
from optlearn.spec import NonNegative, Spec

_LISTS = ("value", "coordinates", "features", "log", "ignore")


class _Numbers(Spec):
    noise_sd: Annotated[float, Field(ge=0, le=1e70)] | None
    cost: NonNegative | None
    target: Annotated[float, Field(ge=-1e70, le=1e70)] | None
    batch: Annotated[int, Field(ge=1, le=limits.PARALLEL)]
    empty: Empty


@dataclass(frozen=True)
class Options:
    columns: Columns
    region: Region | None
    noise_sd: float | None
    cost: float | None
    batch: int
    empty: Empty
    target: float | None

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """From the keyword arguments of `suggest`, less its tables."""
        numbers = _Numbers.parse({key: given[key] for key in _Numbers.model_fields})
        if numbers.target is not None and given["minimize"]:
            raise InputError("neither higher nor lower is better then; leave out minimize", "target")
        if numbers.target is not None and numbers.cost is not None:
            raise InputError("the advice on stopping is for the highest or lowest value only; leave out cost", "target")
        layout = {key: given[key] for key in Columns.model_fields}
        for key in _LISTS:
            if isinstance(layout[key], Iterable) and not isinstance(layout[key], str):
                layout[key] = list(layout[key]) or None
        region = None if given["space"] is None else read_region(given["space"])
        if region:
            layout |= _columns_of(region, layout)
        return cls(Columns.parse(layout), region, **dict(numbers))


def _columns_of(region: Region, layout: Mapping[str, Any]) -> dict[str, list[str] | None]:
    def as_list(names: str | list[str] | None) -> list[str]:
        return [names] if isinstance(names, str) else list(map(str, names or []))

    if layout["alternative"] is not None:
        raise InputError("the designs of a space have no names; leave it out", "alternative")
    if layout["value"] is None:
        raise InputError("name the column that holds the results", "value")
    for key, own in (("coordinates", region.coordinates), ("features", region.features)):
        if not set(map(key_of, as_list(layout[key]))) <= set(map(key_of, own)):
            raise InputError("differs from the space, which names them already; leave it out", key)
    logarithmic = [name for name, factor in region.ranges.items() if factor.log] + as_list(layout["log"])
    return {"coordinates": region.coordinates or None, "features": region.features or None, "log": logarithmic or None}
