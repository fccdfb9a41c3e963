"""What to tell the user about the best design and the batch."""

import numpy as np

from optlearn.advice.diagnosis import remarks_on_values
from optlearn.advice.estimates import Estimates
from optlearn.advice.failures import keeps_failing
from optlearn.advice.model import Model
from optlearn.advice.observations import Observations
from optlearn.advice.result import LONG_ODDS
from optlearn.advice.stopping import MeasurementPlan
from optlearn.common.errors import counted, listed


def remarks_on_the_model(model: Model) -> list[str]:
    data = model.data
    posterior = model.posterior
    best = model.best
    notes = data.objective.remarks(None if best is None else (posterior.low[best], posterior.high[best]))
    notes += data.notes + model.surrogate.notes + remarks_on_values(data) + _remarks_on_bounds(model)
    notes += _remarks_on_an_untried_best(data, posterior, best, model.eligible)
    return notes + _remarks_on_the_best(data, posterior, best)


def _remarks_on_bounds(model: Model) -> list[str]:
    data = model.data
    notes = []
    if dropped := [data.names[x] for x in np.flatnonzero(keeps_failing(data))]:
        notes.append(f"Not asked for again, having failed nearly every time: {listed(dropped)}.")
    if model.space.region and (outside := int((data.results.measured & ~model.eligible).sum())):
        notes.append(f"{counted(outside, 'measured design')} outside the space: learnt from, but not recommended.")
    if model.space.is_continuous and model.surrogate.mixture:
        notes.append(
            f"P(best) is among {len(data.names):,} candidates, many of them nearly the same, so it is small even when "
            "the best region is known. Go by the interval."
        )
    return notes


def _remarks_on_an_untried_best(
    data: Observations, estimates: Estimates, best: int | None, eligible: np.ndarray
) -> list[str]:
    tried = data.results.measured & eligible
    if best is None or tried[best] or not tried.any():
        return []
    safest = int(np.where(tried, estimates.merit, -np.inf).argmax())
    return [f"What looks best has no result yet. Among those that have, it is {data.names[safest]}."]


def _remarks_on_the_best(data: Observations, estimates: Estimates, best: int | None) -> list[str]:
    likeliest = int(estimates.p_best.argmax())
    if best is None or likeliest == best or estimates.p_best[likeliest] < LONG_ODDS:
        return []
    error = np.hypot(estimates.p_best_se[best], estimates.p_best_se[likeliest])
    if estimates.p_best[likeliest] - estimates.p_best[best] <= 2 * error:
        return []
    return [
        f"{data.names[best]} is the best on average, but {data.names[likeliest]} is likelier to be the very best "
        f"({estimates.p_best[likeliest]:.1%} ± {196 * estimates.p_best_se[likeliest]:.1f})."
    ]


def remarks_on_the_batch(
    model: Model, picks: list[int], size: int, run: MeasurementPlan | None, cost: float | None
) -> list[str]:
    data = model.data
    gradients = model.acquisition
    notes = []
    is_unknown = np.isinf(gradients)
    is_unknown[data.pending] = False
    if is_unknown.any() and not model.space.region:
        notes.append(f"Nothing is known about {is_unknown.sum():,} of the alternatives, so those come first.")
    if not picks and len(data.pending):
        notes.append("Wait for the pending runs: no other measurement would add to them.")
    elif not picks or not (run or gradients.any()):
        notes.append("By this model, no further measurement can change the choice.")
    elif len(picks) < size:
        notes.append(f"The batch has {len(picks)} in place of {size}, since more would teach nothing.")
    if cost is not None and run and run.measurements > 1:
        notes.append(
            f"No single measurement repays its cost, but a run of about {run.measurements:,} does: it costs "
            f"{run.measurements * cost:.3g}, and is worth at least {run.worth:.3g}."
        )
    if run and len(data.pending):
        notes.append("The advice to continue does not count on the pending runs, whose results may change it.")
    return notes
