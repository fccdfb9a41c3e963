"""From a table of measurements to what to measure next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from optlearn.advice.diagnosis import remarks_on_values
from optlearn.advice.estimates import Estimates, estimate
from optlearn.advice.evidence import Evidence, gather
from optlearn.advice.models import choose_model
from optlearn.advice.stopping import best_run
from optlearn.compiler.arrays import Vector
from optlearn.data.measurements import Columns
from optlearn.data.table import DecimalMark, Source
from optlearn.simulation.decisions import knowledge_gradient, next_batch
from optlearn.spec import NonNegative, Spec


@dataclass(frozen=True)
class Suggestion:
    next: str
    """The alternative to measure next."""
    batch: list[str]
    """As many as were asked for and can teach anything, starting with `next`. A name may recur, for replicates."""
    best: str | None
    """The alternative that looks best; None if nothing is known about any."""
    p_best: float
    """The posterior probability that it is the best, among those about which anything is known."""
    p_best_se: float
    """The sampling error of that probability, from all that is drawn at random to work it out."""
    stop: bool | None
    """Whether no run of measurements is worth its cost; None if no cost was given."""
    model: str
    description: str
    """The model in words."""
    skipped: int
    notes: list[str]
    alternatives: pd.DataFrame
    """name, count, mean, sd, low and high (a 95% credible interval), p_best and knowledge_gradient."""

    def to_dict(self) -> dict[str, Any]:
        """As JSON values. Numbers that are unknown or infinite become None."""
        records = self.alternatives.replace([np.inf, -np.inf], np.nan).astype(object)
        fields = {
            name: None if value != value else value for name, value in vars(self).items() if name != "alternatives"
        }
        return fields | {"alternatives": records.where(records.notna(), None).to_dict("records")}


def shortlist(suggestion: Suggestion, size: int) -> pd.DataFrame:
    """The suggested alternatives and the likeliest best, with the likeliest on top."""
    rows = suggestion.alternatives.sort_values(["p_best", "knowledge_gradient"], ascending=False, kind="stable")
    named = rows.name.isin([suggestion.best, *suggestion.batch[: size // 2]])
    return rows[named | ((~named).cumsum() <= size - named.sum())]


class _Options(Spec):
    noise_sd: Annotated[float, Field(ge=0, le=1e70)] | None
    cost: NonNegative | None
    batch: Annotated[int, Field(ge=1, le=10_000)]


def suggest(
    table: Source,
    alternative: str | None = None,
    value: str | None = None,
    *,
    minimize: bool = False,
    noise_sd: float | None = None,
    prior: Source | None = None,
    candidates: Source | list[str] | None = None,
    coordinates: Sequence[str] | None = None,
    features: Sequence[str] | None = None,
    log: Sequence[str] | None = None,
    batch: int = 1,
    cost: float | None = None,
    ignore: Sequence[str] | None = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
) -> Suggestion:
    """What to measure next, by the knowledge gradient, given a table of measurements.

    Parameters
    ----------
    table : DataFrame or path
        A row per measurement; or, if no column is named, a column per alternative. A file may be CSV, TSV,
        xlsx or Parquet. It is never changed.
    alternative : str, optional
        The column of names. Without it, an alternative is known by its coordinates or features.
    value : str, optional
        The column of measured values.
    minimize : bool, default False
        Whether lower values are better.
    noise_sd : float, optional
        The standard deviation of one measurement, if you know it. Otherwise it is learnt from the table.
    prior : DataFrame or path, optional
        What you believed beforehand: the column of names, and the columns ``mean`` and ``sd``.
    candidates : DataFrame, path or list of str, optional
        Alternatives that could be measured and have not been.
    coordinates : list of str, optional
        Columns of numbers, such as a temperature, that place each alternative.
    features : list of str, optional
        Columns of categories, such as a solvent, that describe each alternative. They may go with coordinates.
    log : list of str, optional
        Coordinates to take on a logarithmic scale. Plain cases are found without it.
    batch : int, default 1
        How many measurements to suggest, all to be made before any result is seen. There are fewer if more would
        teach nothing.
    cost : float, optional
        The price of one measurement, in units of the value. With it, the advice says whether to stop: whether
        no run of measurements, short or long, repays its cost.
    ignore : list of str, optional
        Where each column is an alternative: those that are not.
    sheet : str, optional
        Which sheet of a workbook, if several fit.
    decimal : {".", ","}, optional
        The decimal mark, if the table leaves it in doubt.

    Returns
    -------
    Suggestion
        With ``next`` and ``batch``, the names to measure; ``best``, and ``p_best`` ± ``p_best_se``, the
        probability that it is; ``stop``; ``alternatives``, a DataFrame of estimates; and ``model``,
        ``description`` and ``notes``, which say what was assumed. ``to_dict()`` gives it all as JSON values.

    Examples
    --------
    >>> table = pd.DataFrame({"catalyst": list("AAABBBCCC"), "yield": [61, 64, 58, 66, 59, 70, 41, 45, 40]})
    >>> advice = ol.suggest(table, alternative="catalyst", value="yield")
    >>> advice.next, advice.best, round(advice.p_best, 1)
    ('B', 'B', 0.8)
    """
    options = _Options.parse({"noise_sd": noise_sd, "cost": cost, "batch": batch})
    lists = {"coordinates": coordinates, "features": features, "log": log, "ignore": ignore}
    layout = {
        key: [names] if isinstance(names, str) else list(names)
        for key, names in lists.items()
        if names is not None and len(names)
    }
    columns = Columns.parse(
        {"alternative": alternative, "value": value, "minimize": minimize, "sheet": sheet, "decimal": decimal} | layout
    )
    return advise(gather(columns, table, candidates, prior), options.noise_sd, options.batch, options.cost)


def advise(data: Evidence, noise_sd: float | None, batch: int, cost: float | None) -> Suggestion:
    model = choose_model(data, noise_sd)
    estimates = estimate(model)
    gradients = knowledge_gradient(model.belief)
    known = np.isfinite(estimates.sd)
    best = int(np.where(known, estimates.mean, -np.inf).argmax())
    picks = next_batch(model.belief, batch)
    run = None if cost is None else best_run(model, gradients, cost)

    notes = data.notes + model.notes + remarks_on_values(data, noise_sd)
    if not known.all():
        notes.append(f"Nothing is known about {(~known).sum():,} of the alternatives, so those come first.")
    if not picks or not (run or gradients.any()):
        notes.append("By this model, no further measurement can change the choice.")
    elif len(picks) < batch:
        notes.append(f"The batch has {len(picks)} in place of {batch}, since more measurements would teach nothing.")
    if cost is not None and run and run.measurements > 1:
        notes.append(
            f"No single measurement repays its cost, but a run of about {run.measurements:,} does: it costs "
            f"{run.measurements * cost:.3g}, and is worth at least {run.worth:.3g}."
        )
    chosen = [data.names[x] for x in picks or [best]]
    return Suggestion(
        next=chosen[0],
        batch=chosen,
        best=data.names[best] if known.any() else None,
        p_best=float(estimates.p_best[best]) if known.any() else math.nan,
        p_best_se=float(estimates.p_best_se[best]),
        stop=None if cost is None else run is None,
        model=model.name,
        description=model.description,
        skipped=data.skipped,
        notes=notes,
        alternatives=_table(data, estimates, gradients),
    )


def _table(data: Evidence, estimates: Estimates, gradients: Vector) -> pd.DataFrame:
    def shown(values: Vector) -> Vector:
        return np.where(np.isfinite(estimates.sd), values, np.nan) + 0  # adding 0 turns −0 into 0

    low, high = (estimates.low, estimates.high) if data.sign > 0 else (-estimates.high, -estimates.low)
    columns = {
        "name": data.names,
        "count": data.results.count.astype(int),
        "mean": shown(data.sign * estimates.mean),
        "sd": estimates.sd,
        "low": shown(low),
        "high": shown(high),
        "p_best": shown(estimates.p_best),
        "knowledge_gradient": gradients,
    }
    return pd.DataFrame(columns)
