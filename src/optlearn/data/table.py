"""A table as people save it: finding the header, and reading names and numbers without guessing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from optlearn.compiler.arrays import Indices, Vector
from optlearn.data.formats import Reading, Row, as_text, readings
from optlearn.errors import InputError, unknown

Source: TypeAlias = pd.DataFrame | str | PathLike[str]
DecimalMark = Literal[".", ","]

_HEAD = 200  # rows in which to look for the header
_MISSING = ["", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"]
_NO_ROW = ("", "```")  # the second ends a table that was pasted from Markdown
_NUMBER = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
_INVISIBLE = re.compile("[\ufeff\u200b]")


def tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def key_of(name: str) -> str:
    return tidy(name).casefold()


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    cells: pd.DataFrame
    """Text, indexed by row number, with a column for each place in the header."""
    decimal: DecimalMark | None = None
    semicolons: bool = False

    @property
    def row_numbers(self) -> Indices:
        return self.cells.index.to_numpy(np.int64)

    def error(self, row: int, column: str, cause: str) -> InputError:
        return InputError(f"{self.name}, row {self.cells.index[row]}, column {column!r}: {cause}")

    def _column(self, column: str) -> pd.Series:
        places = [place for place, name in enumerate(self.header) if key_of(name) == key_of(column)]
        exact = [place for place in places if self.header[place] == tidy(column)]
        if len(exact or places) != 1:
            cause = f"several columns are called {column!r}" if places else unknown("column", column, self.header)
            raise InputError(f"{self.name}: {cause}")
        return self.cells[(exact or places)[0]]

    def texts(self, column: str) -> np.ndarray:
        codes, distinct = pd.factorize(self._column(column))
        return np.array([tidy(text) for text in distinct], dtype=object)[codes]

    def numbers(self, column: str, required: bool = False) -> Vector:
        """NaN where a cell is empty or says NA."""
        written = self._column(column).str.strip().str.replace("\u2212", "-")
        missing = written.str.lower().isin(_MISSING)
        plain = self._with_decimal_point(written, column)
        values = (
            plain.where(plain.str.fullmatch(_NUMBER), "nan").astype("float64[pyarrow]").to_numpy(float, na_value=np.nan)
        )
        unusable = ~(np.abs(values) < 1e70)
        if not required:
            unusable &= ~missing.to_numpy(bool)
        if unusable.any():
            row = int(unusable.argmax())
            wanted = "number" if np.isnan(values[row]) else "usable number"
            raise self.error(row, column, f"{written.iloc[row]!r:.50} is not a {wanted}")
        return values

    def _with_decimal_point(self, written: pd.Series, column: str) -> pd.Series:
        if self.decimal != "," and not self.semicolons and not written.str.contains(",", regex=False).any():
            return written
        if (self.decimal or self._decimal_mark(written, column)) == ",":
            plain = written.where(~_grouped(written, "."), written.str.replace(".", ""))
            return plain.str.replace(".", "?").str.replace(",", ".")
        return written.where(~_grouped(written, ","), written.str.replace(",", ""))

    def _decimal_mark(self, written: pd.Series, column: str) -> str:
        """1,234 and 1.234 may each be either of two numbers. Other cells, or semicolons, must settle it."""
        numeric = ~written.str.contains("[a-df-zA-DF-Z]")
        commas, points = (written.str.contains(mark, regex=False) & numeric for mark in ",.")
        if (commas & points).any():
            return "." if _grouped(written, ",")[commas & points].iloc[0] else ","
        mark, marked = (",", commas) if commas.any() else (".", points)
        if commas.any() and points.any():
            cause = "has a comma where others have a point"
        elif marked.any() and _grouped(written, mark)[marked].all() and self._may_be_thousands(written, mark):
            cause = "is ambiguous"
        else:
            return mark
        row = int(np.flatnonzero(marked)[0])
        raise self.error(
            row, column, f"{written.iloc[row]!r} {cause}; say which is the decimal mark, with the option decimal"
        )

    def _may_be_thousands(self, written: pd.Series, mark: str) -> bool:
        if not self.semicolons:
            return mark == ","
        other_mark = rf"\s*[-+]?[0-9]+[{',.'.replace(mark, '')}][0-9]+\s*"
        used_elsewhere = any(self.cells[place].str.fullmatch(other_mark).any() for place in self.cells)
        return used_elsewhere or bool(written.str.fullmatch(r"[-+]?[1-9][0-9]{2}").any())  # as 980 beside 1.234


def _grouped(written: pd.Series, separator: str) -> pd.Series:
    """Which cells could have `separator` between thousands."""
    decimal = ",.".replace(separator, "")
    return written.str.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}([{separator}][0-9]{{3}})+([{decimal}][0-9]*)?")


def read_table(
    source: Source, wanted: Sequence[str] = (), sheet: str | None = None, decimal: DecimalMark | None = None
) -> Table:
    """The header is the first row with all `wanted` columns or, if none are, the first full row."""
    if not isinstance(source, pd.DataFrame | str | PathLike):
        raise InputError(f"a table should be a DataFrame or the path of a file; got {source!r:.60}")
    name, found = ("the table", source) if isinstance(source, pd.DataFrame) else (str(source), readings(Path(source)))
    if isinstance(found, pd.DataFrame):
        return _from_frame(name, found, decimal)
    if sheet is not None and any(reading.sheet for reading in found):
        if sheet not in (sheets := [reading.sheet for reading in found]):
            raise InputError(f"{name}: {unknown('sheet', sheet, sheets)}")
        found = [found[sheets.index(sheet)]]
    reading, (start, header) = _locate(name, found, wanted)
    rows = [row for row in reading.rows() if row[0] > start and "".join(row[1]).strip() not in _NO_ROW]
    header = [tidy(cell) for cell in header]
    while not header[-1]:
        header.pop()
    for number, cells in rows:
        if len(cells) > len(header) and "".join(cells[len(header) :]).strip():
            raise InputError(
                f"{name}, row {number}: has more cells than the header; is a comma or a quotation mark astray?"
            )
    columns = {place: [row[place] if place < len(row) else "" for _, row in rows] for place in range(len(header))}
    cells = pd.DataFrame(columns, index=[row[0] for row in rows], dtype="string[pyarrow]")
    return Table(name, header, cells, decimal, reading.delimiter == ";")


def _from_frame(name: str, frame: pd.DataFrame, decimal: DecimalMark | None) -> Table:
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = {place: list(map(as_text, frame.iloc[:, place].tolist())) for place in range(frame.shape[1])}
    cells = pd.DataFrame(columns, index=range(1, len(frame) + 1), dtype="string[pyarrow]")
    return Table(name, [tidy(str(column)) for column in frame.columns], cells[(cells != "").any(axis=1)], decimal)


def _locate(name: str, found: list[Reading], wanted: Sequence[str]) -> tuple[Reading, Row]:
    heads = []
    failure = InputError(f"{name}: has no table in it")
    for reading in found:
        try:
            heads.append((reading, [row for row in islice(reading.rows(), _HEAD) if "".join(row[1]).strip()]))
        except InputError as error:  # perhaps only with this delimiter
            failure = error
    keys = set(map(key_of, wanted))
    guesses = [(reading, _first_full_row(head), head) for reading, head in heads if head]
    if keys:
        headers = [(reading, _first_row_with(keys, head)) for reading, head in heads]
        matches = [(reading, row) for reading, row in headers if row is not None]
    else:
        matches = [(reading, row) for reading, row, _ in sorted(guesses, key=lambda guess: -_regularity(guess[2]))]
    sheets = [reading.sheet for reading, _ in matches if reading.sheet]
    if len(sheets) > 1:
        raise InputError(
            f"{name}: the sheets {', '.join(map(repr, sheets))} all fit; say which to read, with the option sheet"
        )
    if matches:
        return matches[0]
    if not guesses or len(heads) < len(found):
        raise failure
    _, (_, header), _ = max(guesses, key=lambda guess: _regularity(guess[2]))
    absent = next(column for column in wanted if key_of(column) not in map(key_of, header))
    raise InputError(f"{name}: {unknown('column', absent, [tidy(cell)[:40] for cell in header])}")


def _first_row_with(keys: set[str], head: list[Row]) -> Row | None:
    for number, cells in head:
        if keys <= set(map(key_of, cells)):
            return number, cells
    return None


def _regularity(head: list[Row]) -> float:
    """How many rows share the commonest number of cells, if that is more than one."""
    width, rows = Counter(len(cells) for _, cells in head).most_common(1)[0]
    return rows if width > 1 else 0


def _first_full_row(head: list[Row]) -> Row:
    """The first that names nearly every column in use. A header may leave an index column unnamed."""
    filled = [sum(bool(cell.strip()) for cell in cells) for _, cells in head]
    unnamed_index = [not cells[0].strip() for _, cells in head]
    usual = sorted(filled)[len(filled) // 2]
    return next(
        row
        for row, count, blank in zip(head, filled, unnamed_index, strict=True)
        if count + blank >= max(usual, min(2, max(filled)))
    )
