"""The steps from a user's tables to a Suggestion."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from optlearn.advice.diagnosis import remarks_on_values
from optlearn.advice.estimates import Estimates, estimate
from optlearn.advice.evidence import Evidence, Sources, gather, read_candidates, read_prior
from optlearn.advice.failures import keeps_failing, reliability
from optlearn.advice.models import Model, choose_model
from optlearn.advice.options import Options
from optlearn.advice.result import LONG_ODDS, Suggestion
from optlearn.advice.search import inside, search, settings
from optlearn.advice.stopping import Run, best_run
from optlearn.advice.targets import merits, target_goal
from optlearn.beliefs.base import Belief
from optlearn.compiler.arrays import Indices, Vector
from optlearn.data.layouts import find_layout
from optlearn.data.ranges import Region
from optlearn.data.reading import Source
from optlearn.data.writing import Runs
from optlearn.errors import InputError, counted, listed
from optlearn.goals.base import Best, Goal
from optlearn.policies.kg import KnowledgeGradient
from optlearn.simulation.decisions import log_gradients, next_batch

_CENTRES = 4  # of the highest means, and as many of the largest gradients


@dataclass(frozen=True)
class Consultation:
    """A suggestion, with what the command's figure and output file are made from."""

    suggestion: Suggestion
    data: Evidence
    model: Model
    best: int | None
    runs: Runs
    target: float | None


@dataclass(frozen=True)
class _Plan:
    model: Model
    belief: Belief
    """The model's, less keen on what may fail or is out of bounds."""
    eligible: np.ndarray
    """To be called the best."""
    goal: Goal
    target: float | None


def consult(table: Source, options: Options, candidates: object, prior: Source | None) -> Consultation:
    columns = options.columns
    region = options.region
    if region and candidates is not None:
        raise InputError("give a space or candidates, not both")
    sources = Sources(
        columns=columns,
        layout=find_layout(columns, table),
        empty=options.empty,
        noise_sd=options.noise_sd,
        candidates=None if candidates is None else read_candidates(columns, candidates),
        prior=None if prior is None else read_prior(columns, prior),
    )
    data = search(region, sources, lambda data: _promising(_plan(data, options))) if region else gather(sources)
    return _conclude(data, _plan(data, options), options)


def _plan(data: Evidence, options: Options) -> _Plan:
    region = options.region
    if options.target is not None:
        if data.read.is_binary and not 0 <= options.target <= 1:
            raise InputError("the values are chances of success, so it should be from 0 to 1", "target")
        data = replace(data, space=replace(data.space, low_values_matter=True))
    model = choose_model(data)
    allowed = inside(region, settings(region, data)) if region else np.ones(len(data.names), dtype=bool)
    chances = reliability(data) * allowed
    if not chances.any():
        raise InputError(f"{data.read.layout.table.name}: every alternative keeps failing; add candidates to try")
    eligible = allowed & (data.results.measured | (chances >= 0.5))
    goal: Goal = Best()
    if options.target is not None:  # a discount on the means would move them toward the target, or away
        goal = target_goal(options.target, chances)
        chances = 1.0 * (chances > 0)
    belief = model.belief if chances.min() == 1 else model.belief._discounted(chances)
    return _Plan(model, belief, eligible, goal, options.target)


def _promising(plan: _Plan) -> Indices:
    if not plan.model.mixture:
        return np.zeros(0, dtype=np.int64)
    means = np.where(plan.eligible, merits(plan.belief.mean, np.sqrt(plan.belief.variance), plan.target), -np.inf)
    gradients = log_gradients(plan.belief, plan.goal)
    return np.r_[np.argsort(-means, kind="stable")[:_CENTRES], np.argsort(-gradients, kind="stable")[:_CENTRES]]


def _conclude(data: Evidence, plan: _Plan, options: Options) -> Consultation:
    estimates = estimate(plan.model, plan.eligible, plan.target)
    contends = np.isfinite(estimates.sd) & plan.eligible
    best = int(np.where(contends, estimates.merit, -np.inf).argmax()) if contends.any() else None
    gradients = np.exp(log_gradients(plan.belief, plan.goal))
    picks = next_batch(plan.belief, options.batch, KnowledgeGradient(goal=plan.goal), pending=data.pending.tolist())
    run = None if options.cost is None else best_run(plan.model, plan.belief, gradients, options.cost)

    notes = _remarks_on_the_target(plan.target, estimates, best)
    notes += data.notes + plan.model.notes + remarks_on_values(data) + _remarks_on_bounds(data, plan, options.region)
    notes += _remarks_on_an_untried_best(data, estimates, best, plan.eligible)
    notes += _remarks_on_the_best(data, estimates, best) + _remarks_on_the_batch(data, gradients, picks, run, options)
    runs = Runs(data.read, picks or [int(gradients.argmax()) if best is None else best])
    batch = [data.names[x] for x in runs.picks]
    suggestion = Suggestion(
        next=batch[0],
        batch=batch,
        best=None if best is None else data.names[best],
        p_best=math.nan if best is None else float(estimates.p_best[best]),
        p_best_se=float(estimates.p_best_se[best or 0]),
        stop=None if options.cost is None else run is None,
        model=plan.model.name,
        description=plan.model.description,
        skipped=len(data.read.without_result["skip"]),
        notes=notes,
        alternatives=_table(data, estimates, gradients),
        designs=runs.designs(),
    )
    return Consultation(suggestion, data, plan.model, best, runs, plan.target)


def _remarks_on_the_target(target: float | None, estimates: Estimates, best: int | None) -> list[str]:
    if target is None:
        return []
    notes = [f"Best means closest to {target:g}, and worths are falls in the squared distance from it."]
    if best is not None and not estimates.low[best] <= target <= estimates.high[best]:
        notes.append("Warning: even what looks best seems to miss the target, which lies outside its interval.")
    return notes


def _remarks_on_bounds(data: Evidence, plan: _Plan, region: Region | None) -> list[str]:
    notes = []
    if dropped := [data.names[x] for x in np.flatnonzero(keeps_failing(data))]:
        notes.append(f"Not asked for again, having failed nearly every time: {listed(dropped)}.")
    if region and (outside := int((data.results.measured & ~plan.eligible).sum())):
        notes.append(f"{counted(outside, 'measured design')} outside the space: learnt from, but not recommended.")
    if region and not region.is_small and plan.model.mixture:
        notes.append(
            f"P(best) is among {len(data.names):,} candidates, many of them nearly the same, so it is small even when "
            "the best region is known. Go by the interval."
        )
    return notes


def _remarks_on_an_untried_best(
    data: Evidence, estimates: Estimates, best: int | None, eligible: np.ndarray
) -> list[str]:
    tried = data.results.measured & eligible
    if best is None or tried[best] or not tried.any():
        return []
    safest = int(np.where(tried, estimates.merit, -np.inf).argmax())
    return [f"What looks best has no result yet. Among those that have, it is {data.names[safest]}."]


def _remarks_on_the_best(data: Evidence, estimates: Estimates, best: int | None) -> list[str]:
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


def _remarks_on_the_batch(
    data: Evidence, gradients: Vector, picks: list[int], run: Run | None, options: Options
) -> list[str]:
    notes = []
    is_unknown = np.isinf(gradients)
    is_unknown[data.pending] = False
    if is_unknown.any() and not options.region:
        notes.append(f"Nothing is known about {is_unknown.sum():,} of the alternatives, so those come first.")
    if not picks and len(data.pending):
        notes.append("Wait for the pending runs: no other measurement would add to them.")
    elif not picks or not (run or gradients.any()):
        notes.append("By this model, no further measurement can change the choice.")
    elif len(picks) < options.batch:
        notes.append(f"The batch has {len(picks)} in place of {options.batch}, since more would teach nothing.")
    if options.cost is not None and run and run.measurements > 1:
        notes.append(
            f"No single measurement repays its cost, but a run of about {run.measurements:,} does: it costs "
            f"{run.measurements * options.cost:.3g}, and is worth at least {run.worth:.3g}."
        )
    if run and len(data.pending):
        notes.append("The advice to continue does not count on the pending runs, whose results may change it.")
    return notes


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
