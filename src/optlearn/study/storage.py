"""Parquet files that say what they are, and are checked before they are believed."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

import optlearn
from optlearn.errors import InputError
from optlearn.files import replacing

FORMAT_VERSION = 2
_KEY = b"optlearn"
_REDO = "Delete it and run again."
# Dictionaries only slow these.
_VARIED = ("best_value", "estimate", "opportunity_cost", "expected_opportunity_cost", "regret", "reward")


@dataclass(frozen=True)
class Stored:
    """A file, and what it is expected to hold."""

    path: Path
    table: str
    fingerprint: str | None = None
    """None accepts whatever settings and code made the file."""

    def write(self, pieces: Iterable[pa.Table], schema: pa.Schema, **details: object) -> None:
        header = {"format": FORMAT_VERSION, "table": self.table, "version": optlearn.__version__}
        header |= {"fingerprint": self.fingerprint} | details
        schema = schema.with_metadata({_KEY: json.dumps(header)})
        options = {
            "compression": "zstd",
            "write_page_checksum": True,
            "use_dictionary": [name for name in schema.names if name not in (*_VARIED, "replication")],
            "column_encoding": {"replication": "DELTA_BINARY_PACKED"} if "replication" in schema.names else None,
        }
        with replacing(self.path) as draft, pq.ParquetWriter(draft, schema, **options) as writer:
            for piece in pieces:
                writer.write_table(piece.replace_schema_metadata(schema.metadata))

    def header(self) -> dict[str, Any]:
        with self._opened() as (_, header):
            return header

    def read(self) -> pa.Table:
        with self._opened() as (file, _):
            return file.read(use_threads=False)

    def batches(self, columns: list[str], rows: int) -> Iterator[pa.Table]:
        """The named columns a row group at a time, from a file that must have `rows` rows."""
        with self._opened() as (file, _):
            if file.metadata.num_rows != rows or not set(columns) <= set(file.schema_arrow.names):
                raise InputError(f"{self.path}: does not have the {rows:,} rows and the columns expected. {_REDO}")
            for group in range(file.num_row_groups):
                yield file.read_row_group(group, columns, use_threads=False)

    @contextmanager
    def _opened(self) -> Iterator[tuple[pq.ParquetFile, dict[str, Any]]]:
        try:
            with pq.ParquetFile(self.path, page_checksum_verification=True) as file:
                yield file, self._verify(file.schema_arrow.metadata or {})
        except (pa.ArrowException, OSError):
            raise InputError(f"{self.path}: is missing, damaged or not a Parquet file. {_REDO}") from None

    def _verify(self, metadata: dict[bytes, bytes]) -> dict[str, Any]:
        try:
            header = json.loads(metadata[_KEY])
            newer = header["format"] > FORMAT_VERSION
            table = header.get("table")
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{self.path}: was not written by optlearn. Move it away and run again.") from None
        if newer:
            raise InputError(
                f"{self.path}: has format version {header['format']}, and this optlearn reads up to "
                f"{FORMAT_VERSION}. Upgrade optlearn."
            )
        if table != self.table or self.fingerprint not in (None, header.get("fingerprint")):
            raise InputError(f"{self.path}: was made by another job, or with other settings or code. {_REDO}")
        return header
