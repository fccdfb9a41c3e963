"""The values that tuning tries."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from optlearn.common import limits
from optlearn.common.errors import InputError
from optlearn.common.spec import Spec


class Sweep(Spec):
    """The values to try for one parameter: a list, or a range that is refined around its best point."""

    values: Annotated[list[float], Field(min_length=1)] | None = None
    low: float | None = None
    high: float | None = None
    points: Annotated[int, Field(ge=3, le=limits.TUNING_POINTS)] = 9
    log: bool = False
    """Whether the points of a range are spaced evenly in the logarithm."""

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, given: object) -> object:
        return {"values": list(given)} if isinstance(given, list | tuple | range | np.ndarray) else given

    @model_validator(mode="after")
    def _is_list_or_range(self) -> Self:
        if self.values is None:
            if self.low is None or self.high is None or self.low >= self.high:
                raise InputError("give a list of values, or {low: ..., high: ...} with low below high")
            if self.log and self.low <= 0:
                raise InputError("should be above 0 on a logarithmic scale", "low")
        elif self.low is not None or self.high is not None:
            raise InputError("give a list of values or a range, not both")
        return self

    def grid(self, around: float | None = None) -> list[float]:
        """The values to try; or, for a range, a finer grid between the neighbours of one of them."""
        if self.values is not None:
            return sorted(set(self.values)) if around is None else [around]
        assert self.low is not None and self.high is not None
        space = np.geomspace if self.log else np.linspace
        values = space(self.low, self.high, self.points)
        if around is not None:
            at = int(np.abs(values - around).argmin())
            first = max(at - 1, 0)
            last = min(at + 1, self.points - 1)
            values = space(values[first], values[last], 4 * (last - first) + 1)
        return [float(f"{value:.12g}") for value in values]
