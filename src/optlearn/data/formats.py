"""Rows of text from CSV, TSV, xlsx and Parquet files and from DataFrames. Nothing is interpreted yet."""

import csv
import io
import math
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from optlearn.errors import InputError
from optlearn.files import decode, read_bytes

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

Row = tuple[int, list[str]]
DELIMITERS = "\t;,|"


@dataclass(frozen=True)
class Reading:
    """One way to see a file as rows: with one delimiter, or one of its sheets."""

    rows: Callable[[], Iterator[Row]]
    """Each row with its number in the file."""
    delimiter: str = ""
    sheet: str = ""


def readings(path: Path) -> list[Reading] | pd.DataFrame:
    data = read_bytes(path)
    if data[:4] == b"PAR1":
        return _parquet(data, path)
    if data[:4] == b"PK\x03\x04":
        return _sheets(data, path)
    if data[:4] == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: is an old or protected Excel file; save it as .xlsx or .csv")
    text = decode(data, path).rstrip("\x1a")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    return [Reading(_splitter(text, mark, path), mark) for mark in (declared[1] if declared else DELIMITERS)]


def _splitter(text: str, delimiter: str, path: Path) -> Callable[[], Iterator[Row]]:
    def rows() -> Iterator[Row]:
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        last = 0
        try:
            for cells in reader:
                if reader.line_num > last + 1 and any(cell.count(delimiter) and cell.count("\n") > 1 for cell in cells):
                    raise csv.Error("a quotation mark is left open")  # and has swallowed rows
                yield last + 1, cells
                last = reader.line_num
        except csv.Error as error:
            cause = "a quotation mark is left open" if "limit" in str(error) else error
            raise InputError(f"{path}, row {last + 1}: {cause}") from None

    return rows


def _parquet(data: bytes, path: Path) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        return pq.ParquetFile(pa.BufferReader(data)).read().to_pandas(types_mapper=pd.ArrowDtype)
    except (pa.ArrowException, OSError):
        raise InputError(f"{path}: is a damaged Parquet file") from None


def _sheets(data: bytes, path: Path) -> list[Reading]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception:  # a zip archive can be wrong in many ways
        raise InputError(f"{path}: is not a readable .xlsx workbook") from None

    def reader(sheet: "ReadOnlyWorksheet") -> Callable[[], Iterator[Row]]:
        sheet.reset_dimensions()  # some programs state them wrongly
        return lambda: enumerate(([as_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True)), 1)

    return [Reading(reader(sheet), sheet=sheet.title) for sheet in book.worksheets if sheet.sheet_state == "visible"]


def as_text(cell: object) -> str:
    """Floats keep every digit, and whole ones lose their `.0`."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(cell).removesuffix(".0")
    return "" if cell is None or cell is pd.NA or cell is pd.NaT else str(cell)
