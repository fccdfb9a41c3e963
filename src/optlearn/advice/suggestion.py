"""From a table of measurements to what to measure next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from optlearn.advice.evidence import gather
from optlearn.advice.models import choose_model
from optlearn.beliefs.base import Belief
from optlearn.beliefs.offers import Draw
from optlearn.beliefs.posterior import Posterior
from optlearn.compiler.arrays import Vector
from optlearn.compiler.kernels import kernel
from optlearn.compiler.layout import ReadOnly
from optlearn.compiler.structs import Struct
from optlearn.data.measurements import Columns
from optlearn.data.table import DecimalMark, Source
from optlearn.numerics.streams import POLICY, Stream, new_stream
from optlearn.simulation.decisions import knowledge_gradient, next_measurement
from optlearn.spec import NonNegative, Spec


@dataclass(frozen=True)
class Suggestion:
    next: str
    """The alternative to measure next."""
    batch: list[str]
    """As many as were asked for, starting with `next`. A name may recur, which asks for replicates."""
    best: str | None
    """The alternative that looks best; None if nothing is known about any."""
    p_best: float
    """The posterior probability that it is the best, among those about which anything is known."""
    p_best_se: float
    """The sampling error of that probability."""
    stop: bool | None
    """Whether no measurement is worth its cost; None if no cost was given."""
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
        Columns of categories, such as a solvent, that describe each alternative.
    batch : int, default 1
        How many measurements to suggest, all to be made before any result is seen.
    cost : float, optional
        The price of one measurement, in units of the value. With it, the advice says whether to stop.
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
    lists = {"coordinates": coordinates, "features": features, "ignore": ignore}
    layout = {
        key: [names] if isinstance(names, str) else list(names)
        for key, names in lists.items()
        if names is not None and len(names)
    }
    columns = Columns.parse(
        {"alternative": alternative, "value": value, "minimize": minimize, "sheet": sheet, "decimal": decimal} | layout
    )
    data = gather(columns, table, candidates, prior)
    model = choose_model(data, options.noise_sd)
    belief = model.belief
    known = np.isfinite(model.belief.variance)
    gradients, (chances, draws) = knowledge_gradient(belief), _chances_of_being_best(belief)
    best = int(np.where(known, belief.mean, -np.inf).argmax())
    if not known.all():
        data.notes.append(f"Nothing is known about {(~known).sum():,} of the alternatives, so those come first.")
    if not gradients.any():
        data.notes.append("By this model, no further measurement can change the choice.")

    mean, (sd, half) = np.where(known, columns.sign * belief.mean, np.nan) + 0, _spread(belief)
    estimates = {
        "mean": mean,
        "sd": sd,
        "low": mean - half,
        "high": mean + half,
        "p_best": np.where(known, chances, np.nan),
    }
    chosen = [data.names[x] for x in _batch(belief, options.batch)]
    return Suggestion(
        next=chosen[0],
        batch=chosen,
        best=data.names[best] if known.any() else None,
        p_best=float(estimates["p_best"][best]),
        p_best_se=math.sqrt(max(chances[best] * (1 - chances[best]), 1 / draws) / draws),
        stop=None if options.cost is None else bool(gradients.max() <= options.cost),
        model=model.name,
        description=model.description,
        skipped=data.skipped,
        notes=data.notes,
        alternatives=pd.DataFrame(
            {"name": data.names, "count": data.count.astype(int)} | estimates | {"knowledge_gradient": gradients}
        ),
    )


def _spread(belief: Belief) -> tuple[Vector, Vector]:
    """The posterior SD, or the scale of a Student posterior, and the half-width of a 95% interval."""
    from scipy.special import ndtri, stdtrit

    student = belief._resumed().offers.student
    scale = np.sqrt(belief.variance)
    return scale, scale * (stdtrit(student.freedom, 0.975) if student else ndtri(0.975))


def _batch(belief: Belief, size: int) -> list[int]:
    """Each pick is taken to come out as expected, which shrinks variances and leaves means alone."""
    picks = [next_measurement(belief)]
    while len(picks) < size:
        belief = belief.update(picks[-1], belief.mean[picks[-1]])
        picks.append(next_measurement(belief))
    return picks


def _chances_of_being_best(belief: Belief) -> tuple[Vector, int]:
    wins = np.zeros(len(belief))
    draws = int(np.clip(1e7 / len(belief), 200, 40_000))
    live = belief._resumed()
    _count_wins(_Sampler(posterior=live.posterior, draw=live.offers.draw, stream=new_stream(POLICY)), draws, wins)
    return wins / draws, draws


class _Sampler(Struct):
    posterior: ReadOnly[Posterior]
    draw: Draw
    stream: Stream


@kernel
def _count_wins(self: _Sampler, draws: int, wins: Vector) -> None:
    sample = np.zeros(len(wins))
    for _ in range(draws):
        self.draw(self.stream, sample)
        for x in range(len(sample)):
            if self.posterior.variance[x] == math.inf:
                sample[x] = -math.inf
        tied = sample == sample.max()
        wins += tied / tied.sum()
