"""The measurements, the candidates and the prior table, gathered by alternative."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike

import numpy as np
import pandas as pd

from optlearn.beliefs.history import Summary
from optlearn.beliefs.space import Space, category_codes
from optlearn.beliefs.unrelated_fit import fit_noise
from optlearn.compiler.arrays import Indices, Vector
from optlearn.data.blocks import remove_blocks
from optlearn.data.columns import Columns
from optlearn.data.hints import hints, numbers_as_names
from optlearn.data.layouts import NAMES, Layout
from optlearn.data.measurements import Measurements, Results, read_measurements
from optlearn.data.reading import Source, from_frame, read_table
from optlearn.data.table import Table
from optlearn.data.words import Empty
from optlearn.errors import InputError, counted, listed


@dataclass(frozen=True)
class Sources:
    """What the user gave, read once."""

    columns: Columns
    layout: Layout
    empty: Empty
    noise_sd: float | None
    candidates: Table | None = None
    prior: Table | None = None


@dataclass(frozen=True)
class Evidence:
    """Values are negated if lower is better, and free of any blocks' effects."""

    read: Measurements
    """As the tables have them."""
    space: Space
    column_names: list[str]
    """Of the coordinates, and then of the features."""
    entries: Results
    results: Summary
    prior: tuple[Vector, Vector] | None
    """Means and variances, with inf where the prior table is silent."""
    sign: int
    noise_sd: float | None
    notes: list[str]

    @property
    def names(self) -> list[str]:
        return self.read.listing.names

    @property
    def pending(self) -> Indices:
        return self.read.without_result["pending"]

    @property
    def failed(self) -> Indices:
        return self.read.without_result["failed"]


def read_candidates(columns: Columns, given: object) -> Table:
    """A table; or names, numbers or rows, in any kind of collection."""
    identity = columns.identity or [NAMES]
    if isinstance(given, str | PathLike):
        return read_table(given, identity, decimal=columns.decimal)
    if not isinstance(given, Iterable):
        raise InputError(f"should be a table, or a list of alternatives; got {given!r:.60}", "candidates")
    try:
        frame = _as_frame(given, identity)
    except (TypeError, ValueError):
        raise InputError(f"each should have {listed(identity)}, in that order", "candidates") from None
    return from_frame("the candidates", frame, columns.decimal)


def _as_frame(given: Iterable[object], identity: list[str]) -> pd.DataFrame:
    if isinstance(given, pd.DataFrame | Mapping):
        return pd.DataFrame(given)
    items = sorted(given, key=str) if isinstance(given, set | frozenset) else list(given)
    if items and isinstance(items[0], Mapping):
        return pd.DataFrame(items)
    rows = [list(item) if isinstance(item, list | tuple | np.ndarray) else [item] for item in items]
    if any(len(row) != len(identity) for row in rows):
        raise ValueError
    return pd.DataFrame(rows, columns=identity, dtype=object)


def read_prior(columns: Columns, source: Source) -> Table:
    if columns.coordinates or columns.features:
        raise InputError("a prior table is for unrelated alternatives; leave out the coordinates or features")
    return read_table(source, [columns.alternative or NAMES, "mean", "sd"], decimal=columns.decimal)


def gather(sources: Sources) -> Evidence:
    columns = sources.columns
    others = [table for table in (sources.candidates, sources.prior) if table is not None]
    read = read_measurements(columns, sources.layout, others, sources.empty)
    listing = read.listing
    source = sources.layout.table.name
    has_runs = len(read.results.value) or any(len(read.without_result[state]) for state in ("pending", "failed"))
    if not (has_runs or others):
        raise InputError(f"{source}: has no measurements; to start from none, give candidates, a space or a prior")
    if not listing.names:
        raise InputError(f"{source}: names no alternative")

    entries = replace(read.results, value=columns.sign * read.results.value)
    notes = _remarks_on_gaps(read) + read.notes + hints(columns, read) + numbers_as_names(columns, read)
    spellings = Counter(name.casefold() for name in listing.names)
    if alike := [name for name in listing.names if spellings[name.casefold()] > 1]:
        notes.append(f"These names differ only by case, and count as different alternatives: {listed(alike)}.")
    if columns.block:
        entries, results, remarks = _without_blocks(entries, len(listing.names), columns.block, sources.noise_sd)
        notes += remarks
    else:
        results = _summary(entries, len(listing.names))
    return Evidence(
        read=read,
        space=Space(listing.coordinates, category_codes(listing.features), columns.log_axes),
        column_names=(columns.coordinates or []) + (columns.features or []),
        entries=entries,
        results=results,
        prior=None if sources.prior is None else _prior(sources.prior, read, columns.sign),
        sign=columns.sign,
        noise_sd=sources.noise_sd,
        notes=notes,
    )


def _summary(entries: Results, size: int) -> Summary:
    count, mean, squares = entries.by_alternative(size)
    return Summary(count, np.where(count > 0, mean, -np.inf), squares)


def _without_blocks(
    entries: Results, size: int, column: str, noise_sd: float | None
) -> tuple[Results, Summary, list[str]]:
    unblocked = remove_blocks(entries, size)
    results = replace(_summary(unblocked.results, size), lost_freedom=unblocked.estimated)
    sd = np.sqrt(fit_noise(results).variance.mean()) if noise_sd is None else noise_sd
    results = replace(results, shared_errors=np.hstack([sd * unblocked.errors, unblocked.unknown]))
    notes = [
        f"Removed the effect of {column} ({counted(unblocked.blocks, 'block')}); values are for an average block. "
        "In a new block, also run something that you have measured before."
    ]
    if unblocked.unknown.shape[1]:
        notes.append(
            f"Warning: some values of {column} share no alternative with the others, so their effect is hard to tell "
            "from that of their alternatives."
        )
    return unblocked.results, results, notes


def _prior(table: Table, read: Measurements, sign: int) -> tuple[Vector, Vector]:
    listed_here = read.listing.of_rows[-1]
    mean = table.numbers("mean", required=True)
    sd = table.numbers("sd", required=True)
    is_nameless_or_repeated = (listed_here < 0) | pd.Series(listed_here).duplicated().to_numpy()
    for column, bad, cause in (
        (next(iter(read.listing.cells)), is_nameless_or_repeated, "the name is missing or repeated"),
        ("sd", sd < 0, "should not be negative"),
    ):
        if bad.any():
            raise table.error(int(bad.argmax()), column, cause)
    size = len(read.listing.names)
    means = np.zeros(size)
    variances = np.full(size, np.inf)
    means[listed_here] = sign * mean
    variances[listed_here] = sd**2
    return means, variances


def _remarks_on_gaps(read: Measurements) -> list[str]:
    notes = []
    skipped, pending, failed = (read.without_result[state] for state in ("skip", "pending", "failed"))
    names = read.listing.names
    if len(skipped):
        notes.append(f"Skipped {len(skipped):,} empty or NA {'value' if len(skipped) == 1 else 'values'}.")
        if only_gaps := [names[x] for x in np.setdiff1d(skipped, np.r_[read.results.alternative, pending, failed])]:
            notes.append(
                f"There is no result at all for {listed(only_gaps)}. If those runs failed, or are still running, say "
                "so with --empty failed or --empty pending."
            )
    if len(pending):
        notes.append(f"{counted(len(pending), 'run')} pending, which the batch takes into account.")
    if len(failed):
        notes.append(f"{counted(len(failed), 'run')} failed, of {listed([names[x] for x in np.unique(failed)])}.")
    return notes
