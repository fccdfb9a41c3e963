"""A space that is described by ranges and categories, and points in it that a person can set."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from optlearn.common.errors import InputError
from optlearn.common.spec import Positive, Spec
from optlearn.compiler.arrays import Matrix, Vector
from optlearn.data.cells import as_cell, as_text, is_number
from optlearn.data.documents import Document, read_yaml
from optlearn.data.listing import label_key

_LISTED = 3000  # settings

Bound = Annotated[float, Field(gt=-1e70, lt=1e70)]


class Range(Spec):
    """Without a step, it gets one of a hundredth to a thousandth of its length; on a log scale, two or three digits."""

    low: Bound
    high: Bound
    step: Positive | None = None
    log: bool = False

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        if not self.low < self.high:
            raise InputError(f"should be more than low, which is {self.low:g}", "high")
        if self.log and self.low <= 0:
            raise InputError("should be positive on a log scale", "low")
        if self.step and self.step > (self.high - self.low) * (1 + 1e-9):
            raise InputError("is longer than the range", "step")
        return self

    @property
    def levels(self) -> float:
        return math.floor((self.high - self.low) / self.step + 1e-9) + 1 if self.step else math.inf

    def at(self, shares: Vector) -> Vector:
        """The settings that far along the range."""
        if self.step and not self.log:
            return self._on_grid(np.minimum(np.floor(shares * self.levels), self.levels - 1))
        if not self.log:
            decimals = 2 - math.floor(math.log10(self.high - self.low) + 1e-9)
            values = np.round(self.low + shares * (self.high - self.low), decimals)
            return np.clip(values, self.low, self.high) + 0
        values = np.exp(math.log(self.low) + shares * math.log(self.high / self.low))
        if self.step:
            return self._on_grid(np.minimum(np.round((values - self.low) / self.step), self.levels - 1))
        digits = max(2, math.ceil(3 - math.log10(math.log(self.high / self.low)) - 0.5))
        return np.clip([float(f"{value:.{digits}g}") for value in values], self.low, self.high)

    def every(self) -> Vector:
        return self._on_grid(np.arange(self.levels))

    def share(self, values: Vector) -> Vector:
        if self.log:
            return np.log(values / self.low) / math.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def holds(self, values: Vector) -> np.ndarray:
        inside = np.abs(self.share(values) - 0.5) <= 0.5 + 1e-6
        if not self.step:
            return inside
        steps = (values - self.low) / self.step
        return inside & (np.abs(steps - np.round(steps)) < 1e-3)

    def _on_grid(self, steps: Vector) -> Vector:
        assert self.step
        decimals = 9 - math.floor(math.log10(self.step))
        return np.round(self.low + steps * self.step, decimals) + 0


@dataclass(frozen=True)
class Levels:
    """A list of numbers, or of categories."""

    values: np.ndarray

    @property
    def levels(self) -> float:
        return len(self.values)

    @property
    def are_numbers(self) -> bool:
        return self.values.dtype != object

    def at(self, shares: Vector) -> np.ndarray:
        return self.values[np.minimum(shares * len(self.values), len(self.values) - 1).astype(int)]

    def every(self) -> np.ndarray:
        return self.values

    def holds(self, values: np.ndarray) -> np.ndarray:
        if self.are_numbers:
            return np.isclose(values[:, None], self.values, rtol=1e-6, atol=0).any(axis=1)
        keys = set(map(label_key, self.values))
        by_lower_case = {text.casefold(): text for text in self.values}
        codes, distinct = pd.factorize(values)
        for text in distinct:
            if label_key(text) not in keys and text.casefold() in by_lower_case:
                raise InputError(
                    f"the table has {text!r} for the space's {by_lower_case[text.casefold()]!r}; spell them alike"
                )
        return np.array([label_key(text) in keys for text in distinct], dtype=bool)[codes]


@dataclass(frozen=True)
class Region:
    factors: dict[str, Range | Levels]

    @property
    def ranges(self) -> dict[str, Range]:
        return {name: factor for name, factor in self.factors.items() if isinstance(factor, Range)}

    @property
    def coordinates(self) -> list[str]:
        return [name for name, factor in self.factors.items() if isinstance(factor, Range) or factor.are_numbers]

    @property
    def features(self) -> list[str]:
        return [name for name in self.factors if name not in self.coordinates]

    @property
    def size(self) -> float:
        return math.prod(factor.levels for factor in self.factors.values())

    @property
    def is_small(self) -> bool:
        """Enough to be taken whole."""
        return self.size <= _LISTED

    def every(self) -> pd.DataFrame:
        levels = [factor.every() for factor in self.factors.values()]
        return pd.MultiIndex.from_product(levels, names=list(self.factors)).to_frame(index=False)

    def at(self, shares: Matrix) -> pd.DataFrame:
        """From points of the unit cube, which has an axis per factor."""
        columns = zip(self.factors.items(), shares.T, strict=True)
        return pd.DataFrame({name: factor.at(column) for (name, factor), column in columns})


def read_region(given: object) -> Region:
    if isinstance(given, str | PathLike):
        document = read_yaml(Path(given), plain=True)
    else:
        document = Document(given, {(): "space"})
    try:
        if not isinstance(document.data, Mapping) or not document.data:
            raise InputError("should map each column to a range such as {low: 20, high: 90}, or to a list")
        return Region({str(name): _factor(str(name), factor) for name, factor in document.data.items()})
    except InputError as error:
        raise document.locate(error) from None


def _factor(name: str, given: object) -> Range | Levels:
    if isinstance(given, Mapping):
        try:
            return Range.parse(given)
        except InputError as error:
            raise error.within(name) from None
    values = list(given) if isinstance(given, list | tuple | range | np.ndarray | pd.Series) else []
    if not values or any(isinstance(value, Mapping | list) for value in values):
        raise InputError("should be a range such as {low: 20, high: 90}, or a list of numbers or categories", name)
    cells = [as_cell(value) for value in values]
    if all(map(is_number, cells)):
        if isinstance(given, tuple) and len(given) == 2:
            raise InputError("write a range as {'low': ..., 'high': ...}, or two levels as a list", name)
        if isinstance(given, list) and len(set(cells)) < len(cells):
            raise InputError("lists a number twice; decimals take a point here, as in 6.5", name)
        return Levels(np.unique(np.array(cells, dtype=float)))
    return Levels(np.array(list(dict.fromkeys(as_text(cell) or "None" for cell in cells)), dtype=object))
