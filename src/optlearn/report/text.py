"""Users' text, written safely into tables."""

from pathlib import Path

import pandas as pd

from optlearn.common.files import as_csv_text, write_text


def span(counts: pd.Series) -> str:
    """One count, or the smallest and the largest."""
    return f"{counts.min():,}" if counts.min() == counts.max() else f"{counts.min():,} to {counts.max():,}"


def write_csv(path: Path, table: pd.DataFrame) -> None:
    def guard(cell: object) -> object:
        return as_csv_text(cell) if isinstance(cell, str) else cell

    text_columns = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    safe = table.assign(**{name: table[name].map(guard) for name in text_columns})
    write_text(path, safe.to_csv(index=False, lineterminator="\n"))
