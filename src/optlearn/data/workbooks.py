"""The sheets of .xlsx, .xls and .ods files, with what their values alone do not show."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from optlearn.common.errors import InputError
from optlearn.data.cells import Cell, Merged, Row, Unusable, as_cell

_NO_VALUE = Unusable("the formula has no stored value; open the workbook in a spreadsheet program and save it")
_ERROR = Unusable("the cell shows an error; mend it, or empty it")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"

Place = tuple[int, int]
"""A row and a column, counting from 0."""


@dataclass
class _Contents:
    values: list[list[Any]]
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    """The first and last cell of each range."""
    unusable: dict[Place, Unusable] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    """Counting from 1."""


@dataclass
class Sheet:
    name: str
    path: Path
    load: Callable[[], _Contents]

    def rows(self) -> Iterator[Row]:
        return enumerate(self._cells, 1)

    def hidden(self) -> set[int]:
        return self._contents.hidden

    @cached_property
    def _contents(self) -> _Contents:
        with _reading(f"{self.path}: the sheet {self.name!r} is damaged; open it in a spreadsheet program and save it"):
            return self.load()

    @cached_property
    def _cells(self) -> list[list[Cell]]:
        contents = self._contents
        rows: list[list[Cell]] = [["" if value is None else as_cell(value) for value in row] for row in contents.values]
        width = max([*map(len, rows), *(column + 1 for _, column in contents.unusable)], default=0)

        def put(row: int, column: int, cell: Cell) -> None:
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = cell

        for place, cell in contents.unusable.items():
            put(*place, cell)
        for (top, left), (bottom, right) in contents.merged:
            if top < len(rows) and left < len(rows[top]) and (first := rows[top][left]) != "":
                for row in range(top, min(bottom + 1, len(rows))):
                    for column in range(left, min(right + 1, width)):
                        put(row, column, first if (row, column) == (top, left) else Merged(first))
        return rows


@contextmanager
def _reading(failure: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # an archive can be wrong in many ways, and a panic in Rust is not even an Exception
        raise InputError(failure) from None


def sheets_of(data: bytes, path: Path) -> list[Sheet]:
    """The visible ones."""
    failure = f"{path}: is not a readable .xlsx, .xls or .ods workbook; if it has a password, save it without"
    with _reading(failure):
        archive = zipfile.ZipFile(io.BytesIO(data)) if data[:2] == b"PK" else None
        if archive and "content.xml" not in archive.namelist():
            return _xlsx_sheets(data, path, archive)
        return _other_sheets(data, path, archive)


def _xlsx_sheets(data: bytes, path: Path, archive: zipfile.ZipFile) -> list[Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    never_calculated = re.search(rb'fullCalcOnLoad="(1|true)"', settings) is not None
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [Sheet(sheet.title, path, partial(_xlsx_contents, sheet, never_calculated)) for sheet in visible]


def _xlsx_contents(sheet: Any, never_calculated: bool) -> _Contents:
    """Programs that write formulas without working them out store nothing for them, or 0."""
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    sheet.reset_dimensions()  # some programs state them wrongly
    contents = _Contents([list(row) for row in sheet.iter_rows(values_only=True)])
    number = 0
    with sheet._get_source() as source:
        for _, element in ElementTree.iterparse(source):
            tag = element.tag.rpartition("}")[2]
            if tag == "mergeCell":
                left, top, right, bottom = range_boundaries(element.get("ref"))
                contents.merged.append(((top - 1, left - 1), (bottom - 1, right - 1)))
            elif tag == "row":
                number = int(element.get("r", number + 1))
                if element.get("hidden") in ("1", "true"):
                    contents.hidden.add(number)
                for column, cell in enumerate(element):
                    if _lacks_value(cell, never_calculated):
                        column = coordinate_to_tuple(cell.get("r"))[1] - 1 if cell.get("r") else column
                        contents.unusable[number - 1, column] = _NO_VALUE
                element.clear()
    return contents


def _lacks_value(cell: ElementTree.Element, never_calculated: bool) -> bool:
    if len(cell) == 0 or not cell[0].tag.endswith("}f"):
        return False
    stored = cell.findtext("{*}v")
    if cell.get("t") in ("str", "inlineStr"):  # which may well be empty
        return False
    return not stored or (never_calculated and stored == "0")


def _other_sheets(data: bytes, path: Path, archive: zipfile.ZipFile | None) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def load(name: str) -> _Contents:
        sheet = book.get_sheet_by_name(name)
        contents = _Contents(sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or [])
        if archive:
            tables = ElementTree.fromstring(archive.read("content.xml")).iter(f"{_ODS}table")
            _mark_ods(contents, next(table for table in tables if table.get(f"{_ODS}name") == name))
        return contents

    return [
        Sheet(sheet.name, path, partial(load, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _mark_ods(contents: _Contents, table: ElementTree.Element) -> None:
    def number(element: ElementTree.Element, name: str) -> int:
        return int(element.get(f"{_ODS}number-{name}", 1))

    top = 0
    for row in table.iter(f"{_ODS}table-row"):
        repeats = number(row, "rows-repeated")
        if row.get(f"{_ODS}visibility") in ("collapse", "filter"):
            contents.hidden.update(range(top + 1, min(top + repeats, len(contents.values)) + 1))
        left = 0
        for cell in row:
            last = (top + number(cell, "rows-spanned") - 1, left + number(cell, "columns-spanned") - 1)
            if last != (top, left):
                contents.merged.append(((top, left), last))
            if cell.get(_ODS_TYPE) == "error":
                contents.unusable[top, left] = _ERROR
            elif cell.get(f"{_ODS}formula") and len(cell) == 0 and not any("value" in name for name in cell.attrib):
                contents.unusable[top, left] = _NO_VALUE
            left += number(cell, "columns-repeated")
        top += repeats
