"""The measurements, the candidates and the prior table, gathered by alternative."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from optlearn.beliefs.history import Summary
from optlearn.beliefs.space import Space, category_codes
from optlearn.compiler.arrays import Indices, Matrix, Vector
from optlearn.data.measurements import WIDE_LAYOUT, Columns, Listing, statistics
from optlearn.data.table import Source, read_table
from optlearn.errors import InputError


@dataclass(frozen=True)
class Evidence:
    """Values are negated if lower is better."""

    names: list[str]
    space: Space
    column_names: list[str]
    """Of the coordinates, and then of the features."""
    results: Summary
    prior: tuple[Vector, Vector] | None
    """Means and variances, with inf where the prior table is silent."""
    sign: int

    alternative: Indices
    values: Vector
    rows: Indices
    """These three have an entry per measurement."""
    skipped: int
    notes: list[str]


def gather(columns: Columns, table: Source, candidates: Source | list[str] | None, prior: Source | None) -> Evidence:
    data = columns.read(table)
    sign = columns.sign
    side = columns if columns.identity else Columns(alternative="alternative", value="value")
    listings = [data.listing]
    if isinstance(candidates, list):
        candidates = pd.DataFrame({side.identity[0]: candidates})
    if candidates is not None:
        listings.append(side.listing(read_table(candidates, side.identity, decimal=columns.decimal)))
    beliefs = None if prior is None else _read_prior(side, prior)
    names, coordinates, features = _merged(listings + ([beliefs[0]] if beliefs else []))
    if len(data.values) == 0 and beliefs is None and candidates is None:
        raise InputError(f"{data.source}: has no measurements; to start from none, give candidates or a prior")
    if not names:
        raise InputError(f"{data.source}: names no alternative")

    moments = None
    if beliefs:
        place = {name: x for x, name in enumerate(names)}
        moments = (np.zeros(len(names)), np.full(len(names), np.inf))
        listed = [place[name] for name in beliefs[0].names]
        moments[0][listed] = sign * beliefs[1]
        moments[1][listed] = beliefs[2] ** 2
    notes = []
    if data.skipped:
        notes.append(f"Skipped {data.skipped:,} empty or NA {'value' if data.skipped == 1 else 'values'}.")
    if columns.value is None:
        notes.append(WIDE_LAYOUT)
    spellings = Counter(name.casefold() for name in names)
    if alike := [name for name in names if spellings[name.casefold()] > 1]:
        notes.append(f"These names differ only by case, and count as different alternatives: {', '.join(alike[:6])}.")
    values = sign * data.values
    count, mean, squares = statistics(data.alternative, values, len(names))
    return Evidence(
        names=names,
        space=Space(coordinates, category_codes(features), columns.log_axes),
        column_names=(columns.coordinates or []) + (columns.features or []),
        results=Summary(count, np.where(count > 0, mean, -np.inf), squares),
        prior=moments,
        sign=sign,
        alternative=data.alternative,
        values=values,
        rows=data.rows,
        skipped=data.skipped,
        notes=notes,
    )


def _read_prior(columns: Columns, source: Source) -> tuple[Listing, Vector, Vector]:
    if columns.coordinates or columns.features:
        raise InputError("a prior table is for unrelated alternatives; leave out the coordinates or features")
    table = read_table(source, [*columns.identity, "mean", "sd"], decimal=columns.decimal)
    listing = columns.listing(table)
    mean = table.numbers("mean", required=True)
    sd = table.numbers("sd", required=True)
    for column, bad, cause in (
        (columns.identity[0], listing.of_row != np.arange(len(sd)), "the name is missing or repeated"),
        ("sd", sd < 0, "should not be negative"),
    ):
        if bad.any():
            raise table.error(int(bad.argmax()), column, cause)
    return listing, mean, sd


def _merged(listings: list[Listing]) -> tuple[list[str], Matrix, np.ndarray]:
    names = np.array([name for listing in listings for name in listing.names], dtype=object)
    coordinates = np.vstack([listing.coordinates for listing in listings])
    features = np.vstack([listing.features for listing in listings])
    alternative = pd.factorize(names)[0]
    first = np.unique(alternative, return_index=True)[1]
    earlier = first[alternative]
    differs = (coordinates != coordinates[earlier]).any(axis=1) | (features != features[earlier]).any(axis=1)
    if differs.any():
        raise InputError(f"the candidates describe {names[differs.argmax()]!r} differently from the measurements")
    return names[first].tolist(), coordinates[first], features[first]
