"""Measurements by alternative, from a table with a row for each or with a column per alternative."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from optlearn import limits
from optlearn.compiler.arrays import Indices, Matrix, Vector
from optlearn.data.table import DecimalMark, Source, Table, key_of, read_table, tidy
from optlearn.errors import InputError, unknown
from optlearn.spec import OneOrMany, Spec

Names = Annotated[list[str], OneOrMany()]
WIDE_LAYOUT = (
    "Each column was taken for an alternative. For a table with a row per measurement, name the columns with the "
    "options alternative and value."
)
_FOOTERS = ("total", "totals", "grand total", "sum", "mean", "average")


@dataclass(frozen=True)
class Listing:
    """The alternatives that a table mentions, in order of appearance."""

    names: list[str]
    coordinates: Matrix
    features: np.ndarray
    """A row of category names for each alternative."""
    of_row: Indices


@dataclass(frozen=True)
class Measurements:
    source: str
    listing: Listing
    alternative: Indices
    values: Vector
    rows: Indices
    """Where in the table each value stands."""
    skipped: int
    """Cells that were empty or said NA."""


class Columns(Spec):
    """How to read a table of measurements. With no columns named, each column is an alternative."""

    alternative: str | None = None
    """The column of names; without it, an alternative is known by its coordinates or features."""
    value: str | None = None
    """The column of measured values."""
    coordinates: Names | None = None
    """Columns of numbers that place each alternative."""
    features: Names | None = None
    """Columns of categories that describe each alternative."""
    log: Names | None = None
    """Coordinates to take on a logarithmic scale. Plain cases are found without it."""
    ignore: Names | None = None
    """Where each column is an alternative: those that are not."""
    minimize: bool = False
    """Whether lower values are better. Give prior means as in the table; results hold the negated values."""
    sheet: str | None = None
    """Which sheet of a workbook, if several fit."""
    decimal: DecimalMark | None = None
    """The decimal mark, if the table leaves it in doubt."""

    @model_validator(mode="after")
    def _is_one_layout(self) -> Self:
        if (self.value is None) == bool(self.identity):
            raise InputError(
                "name the value column and the alternative column; or neither, if each column is an alternative"
            )
        for name in self.log or []:
            if key_of(name) not in map(key_of, self.coordinates or []):
                raise InputError(unknown("coordinate", name, self.coordinates or []), "log")
        if both := set(map(key_of, self.coordinates or [])) & set(map(key_of, self.features or [])):
            raise InputError(f"{min(both)!r} is among the coordinates too; name it as one or the other", "features")
        if self.value is not None and self.value.casefold() in [name.casefold() for name in self.identity]:
            raise InputError("should be another column than those that identify an alternative", "value")
        return self

    @property
    def identity(self) -> list[str]:
        named = [self.alternative] if self.alternative else []
        return named + (self.coordinates or []) + (self.features or [])

    @property
    def log_axes(self) -> tuple[int, ...]:
        wanted = set(map(key_of, self.log or []))
        return tuple(axis for axis, name in enumerate(self.coordinates or []) if key_of(name) in wanted)

    @property
    def sign(self) -> int:
        return -1 if self.minimize else 1

    def read(self, source: Source) -> Measurements:
        if self.value is None:
            return self._read_wide(read_table(source, (), self.sheet, self.decimal))
        table = read_table(source, [*self.identity, self.value], self.sheet, self.decimal)
        values = table.numbers(self.value)
        listing = self.listing(table)
        last = listing.of_row[-1] if len(values) else -1
        if last >= 0 and listing.names[last].casefold().rstrip(":") in _FOOTERS and (listing.of_row == last).sum() == 1:
            raise table.error(
                -1, self.identity[0], f"{listing.names[last]!r} looks like a summary row; remove or rename it"
            )
        kept = ~np.isnan(values)
        nameless = kept & (listing.of_row < 0)
        if nameless.any():
            raise table.error(int(nameless.argmax()), self.identity[0], "a value has no alternative")
        return Measurements(
            table.name, listing, listing.of_row[kept], values[kept], table.row_numbers[kept], int((~kept).sum())
        )

    def listing(self, table: Table) -> Listing:
        """A row without a name belongs to alternative −1."""
        rows = len(table.cells)
        named = table.texts(self.alternative) if self.alternative else None
        # Adding 0 turns −0 into 0.
        numbers = [table.numbers(name, required=True) + 0 for name in self.coordinates or []]
        texts = [table.texts(name) for name in self.features or []]
        places = np.reshape(numbers, (len(numbers), rows)).T
        kinds = np.array(texts, dtype=object).reshape(len(texts), rows).T
        if (kinds == "").any():
            row, column = np.argwhere(kinds == "")[0]
            raise table.error(row, (self.features or [])[column], "the category is missing")
        for axis in self.log_axes:
            if (numbers[axis] <= 0).any():
                cause = "is not positive, and so has no logarithm; leave the column out of the option log"
                raise table.error(int(np.argmax(numbers[axis] <= 0)), (self.coordinates or [])[axis], cause)
        described = [*numbers, *texts]
        columns = (self.coordinates or []) + (self.features or [])
        if named is None:
            of_row = pd.MultiIndex.from_arrays(described).factorize()[0] if rows else np.zeros(0, dtype=int)
        else:
            of_row = pd.factorize(pd.Series(named).mask(named == ""))[0]
        first = np.flatnonzero(~pd.Series(of_row).duplicated().to_numpy() & (of_row >= 0))
        if len(first) > limits.ALTERNATIVES:
            raise InputError(f"{table.name}: has more than {limits.ALTERNATIVES:,} alternatives")
        if named is None:
            names = _describe(columns, [cells[first] for cells in described])
            return Listing(names, places[first], kinds[first], of_row)
        named_rows = np.flatnonzero(of_row >= 0)
        for column, cells in zip(columns, described, strict=True):
            contradicts = cells[named_rows] != cells[first[of_row[named_rows]]]
            if contradicts.any():
                row = named_rows[contradicts.argmax()]
                raise table.error(row, column, f"differs from an earlier row for {named[row]!r}")
        return Listing(list(named[first]), places[first], kinds[first], of_row)

    def _read_wide(self, table: Table) -> Measurements:
        for name in self.ignore or []:
            table.texts(name)  # a misspelt name is an error
        ignored = {"", *(tidy(name).casefold() for name in self.ignore or [])}
        if any(not name and (table.cells[place] != "").any() for place, name in enumerate(table.header[1:], 1)):
            raise InputError(f"{table.name}: a column with values has no name")
        names = [name for name in table.header if name.casefold() not in ignored]
        try:
            columns = [table.numbers(name) for name in names]
        except InputError as error:
            raise InputError(f"{error}. {WIDE_LAYOUT}") from None
        for name, values in zip(names, columns, strict=True):
            if len(values) > 2 and values[0] in (0, 1) and (np.diff(values) == 1).all():
                raise InputError(
                    f"{table.name}: the column {name!r} counts the rows; if it is no alternative, give it to the "
                    "option ignore"
                )
        grid = np.reshape(columns, (len(names), len(table.cells)))
        alternative, row = np.nonzero(~np.isnan(grid))
        listing = Listing(
            names, np.zeros((len(names), 0)), np.zeros((len(names), 0), dtype=object), np.zeros(0, dtype=int)
        )
        return Measurements(
            table.name, listing, alternative, grid[alternative, row], table.row_numbers[row], grid.size - len(row)
        )


def _describe(columns: Sequence[str], cells: Sequence[np.ndarray]) -> list[str]:
    """Names such as "heat=20, base=KOH"."""
    parts = []
    for column, values in zip(columns, cells, strict=True):
        codes, distinct = pd.factorize(values)
        texts = [cell if isinstance(cell, str) else repr(cell).removesuffix(".0") for cell in distinct.tolist()]
        parts.append(np.array([f"{column}={text}" for text in texts], dtype=object)[codes])
    return [", ".join(row) for row in zip(*parts, strict=True)]


def statistics(alternative: Indices, values: Vector, size: int) -> tuple[Vector, Vector, Vector]:
    """Per alternative: the count, the mean (0 if unmeasured), and the sum of squared deviations."""
    count = np.bincount(alternative, minlength=size).astype(float)
    some = np.zeros(size)
    some[alternative] = values  # deviations from one of its own values are exact where all are equal
    mean = some + np.bincount(alternative, values - some[alternative], size) / np.maximum(count, 1)
    return count, mean, np.bincount(alternative, (values - mean[alternative]) ** 2, size).astype(float)
