"""Columns that the user did not name, but that seem to change what the values mean."""

import re

import numpy as np

from optlearn.data.cells import key_of
from optlearn.data.columns import Columns
from optlearn.data.layouts import REPLICATE
from optlearn.data.measurements import Measurements, statistics
from optlearn.data.table import Table
from optlearn.errors import InputError, listed


def _words(*words: str) -> re.Pattern[str]:
    return re.compile(rf"(.*[ _.-])?({'|'.join(words)})([ _.(-].*)?")


_TRIALS = re.compile(
    r"((n|num|no|number|total|sample)( of)?[ _.]+)?"
    r"(n|total|trials|attempts|visitors|visits|views|impressions|users|sessions|sent|shown|tested|sown|patients)"
    r"|sample[ _]size"
)
_SD = _words("sd", "std", "stdev", "stddev", "deviation")
_NOT_AN_SD = _words(r"s\.?e\.?(m\.?)?", "stderr", "err", "error", "var", "variance", "cv%?", "rsd%?")
_COUNT = _words("n", "count", "replicates", "reps", "runs", "samples", "size")
_BLOCK = _words("block", "day", "date", "plate", "batch", "seed", "lot", "session", "operator")


def hints(columns: Columns, data: Measurements) -> list[str]:
    """Notes on options to add. Where leaving one out would name the wrong best, it is an error."""
    table = data.layout.table
    if columns.sd and _NOT_AN_SD.fullmatch(key_of(columns.sd)) and "sd" not in key_of(columns.sd).split():
        raise InputError(
            f"{table.name}: the column {columns.sd!r} seems to hold standard errors, variances or relative errors. "
            "Give the SD of single measurements, in a column called sd: the standard error times the root of the count"
        )
    if not columns.value or len(data.results.value) == 0:
        return []
    taken = set(map(key_of, [*columns.in_use, *(columns.ignore or [])]))
    unused = [name for name in table.header if name and key_of(name) not in taken]
    keys = [key_of(name) for name in table.header]
    unused = [name for name in unused if keys.count(key_of(name)) == 1]
    rows = table.only(np.searchsorted(table.row_numbers, data.results.row))
    notes = _replicates(columns.value, unused)
    if len(columns.value) == 1 and not (columns.trials or columns.sd):
        notes += _means(rows, unused) or _trials(columns, data, rows, unused)
    if not (columns.block or columns.trials):
        notes += _blocks(data, rows, unused)
    return notes


def _named_like(pattern: re.Pattern[str], names: list[str]) -> list[str]:
    return [name for name in names if pattern.fullmatch(key_of(name))]


def _numbers_or_nan(rows: Table, name: str) -> np.ndarray:
    try:
        return rows.numbers(name)
    except InputError:
        return np.full(len(rows), np.nan)


def _replicates(value: list[str], unused: list[str]) -> list[str]:
    def stem(name: str) -> str:
        return re.sub(r"[0-9]+$", "#", key_of(name))

    more = [name for name in unused if stem(name).endswith("#") and stem(name) == stem(value[0])]
    if not more:
        return []
    lead = "Warning: " if REPLICATE.fullmatch(key_of(value[0])) else ""
    return [f"{lead}{listed(more)} went unused. For replicates, give the option value {','.join(value + more)}."]


def _means(rows: Table, unused: list[str]) -> list[str]:
    spreads = [name for name in _named_like(_SD, unused) if (_numbers_or_nan(rows, name) >= 0).any()]
    if not spreads:
        return []
    counts = _named_like(_COUNT, [name for name in unused if name not in spreads])
    count = counts[0] if counts else "with a column of the numbers of measurements"
    return [
        "Warning: each row was taken for one measurement, but the values seem to be means. If so, add the options "
        f"sd {spreads[0]} and count {count}."
    ]


def _trials(columns: Columns, data: Measurements, rows: Table, unused: list[str]) -> list[str]:
    results = data.results
    assert columns.value
    is_percent = "%" in columns.value[0] or rows.has_percent_signs(columns.value[0])
    if is_percent or not ((results.value >= 0) & (results.value % 1 == 0)).all():
        return []
    for name in _named_like(_TRIALS, unused):
        trials = _numbers_or_nan(rows, name)
        if not ((trials >= np.maximum(results.value, 1)) & (trials % 1 == 0)).all():
            continue
        advice = f"the values seem to count successes out of {name!r}. If so, add the option trials {name}"
        size = len(data.listing.names)
        count, per_row, _ = statistics(results.alternative, columns.sign * results.value, size)
        per_trial = statistics(results.alternative, columns.sign * results.value / trials, size, trials)[1]
        if per_row[count > 0].argmax() != per_trial[count > 0].argmax():
            raise InputError(f"{rows.name}: {advice}, which changes what looks best. If not, add ignore {name}")
        return [f"Warning: {advice}."]
    return []


def _blocks(data: Measurements, rows: Table, unused: list[str]) -> list[str]:
    for name in _named_like(_BLOCK, unused):
        try:
            blocks = rows.distinct(name)[0]
        except InputError:
            continue
        pairs = np.unique(np.c_[blocks, data.results.alternative], axis=0)
        if 1 < blocks.max() + 1 <= len(pairs) / 2:
            return [f"If {name!r} can shift all of its rows alike, add the option block {name} to remove that."]
    return []
