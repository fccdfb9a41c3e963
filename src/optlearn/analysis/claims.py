"""The kinds of claim that a study can test."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, field_validator, model_validator

from optlearn.analysis.curves import read_off
from optlearn.analysis.intervals import critical_value
from optlearn.analysis.verdicts import (
    INCONCLUSIVE,
    NOT_REPRODUCED,
    REPRODUCED,
    Claim,
    Finding,
    Measure,
    Names,
    Results,
    judge,
    judge_all,
)
from optlearn.errors import InputError
from optlearn.spec import NonNegative, OneOrMany, Positive

Steps = Annotated[list[NonNegative], OneOrMany()]


def _words(metric: str) -> str:
    return metric.replace("_", " ")


class _AboutPolicy(Claim):
    policy: str
    """The policy that the claim is about."""
    problems: Names | None = None
    """By default all of the study's."""
    at: Steps | None = None
    """Mean numbers of measurements at which to read the curves; by default the end of the run."""

    def _cases(self, results: Results) -> Iterator[tuple[str, float | None, str]]:
        """Each problem and step, with words for it."""
        steps: list[float | None] = [*self.at] if self.at else [None]
        for problem, step in product(self.problems or results.labels["problems"], steps):
            place = f" on {results.labels['problems'][problem]}" if len(results.labels["problems"]) > 1 else ""
            yield problem, step, place + ("" if step is None else f" at {step:g} measurements")

    def _level(self, results: Results, metric: str, policy: str, problem: str, step: float | None) -> Measure:
        if step is None:
            row = results.rows("summary", problem=problem, policy=policy).iloc[0]
            return Measure("", row[metric], row[f"{metric}_se"], row.replications * row.instances)
        points = results.rows("curves", problem=problem, policy=policy)
        return Measure("", *read_off(points, metric, step), points.samples.iloc[0])


class _AboutRivals(_AboutPolicy):
    rivals: Names
    """One policy, or a list."""

    def _margins(self, results: Results, factor: float, ahead: bool = True) -> Iterator[Measure]:
        """In each case, `factor` times the rival's loss minus the policy's; unless `ahead`, the other way round.

        Final results are paired. Along curves the errors are combined as if independent, which
        overstates them, since policies share their random numbers.
        """
        labels = results.labels["policies"]
        times = "" if factor == 1 else f"{factor:g} × "
        for (problem, step, place), rival in product(self._cases(results), self.rivals):
            pair = (rival, self.policy) if ahead else (self.policy, rival)
            what = f"{times}{_words(results.loss)} of {labels[pair[0]]} minus {labels[pair[1]]}{place}"
            larger, smaller = (self._level(results, results.loss, name, problem, step) for name in pair)
            variance = larger.error**2 + smaller.error**2  # of the plain difference
            if step is None:
                paired = results.rows("differences", problem=problem, policy=self.policy, rival=rival)
                variance = paired.advantage_se.item() ** 2
            variance = factor * variance + (factor - 1) * (factor * larger.error**2 - smaller.error**2)
            margin = factor * larger.estimate - smaller.estimate
            yield Measure(what, margin, math.sqrt(max(variance, 0)), larger.samples, above=0, closed=factor > 1)


class Beats(_AboutRivals):
    """`policy` has a lower loss than each of `rivals`."""

    kind = "beats"
    slack: NonNegative = 0.0
    """It may be worse by this share of the rival's loss: for "as good as or better"."""

    def finding(self, results: Results) -> Finding:
        return judge_all(self._margins(results, 1 + self.slack), results.confidence)


class Similar(_AboutRivals):
    """The loss of `policy` is within a factor of each rival's."""

    kind = "similar"
    factor: Annotated[float, Field(gt=1)] = 1.25
    """The largest ratio of losses, either way."""

    def finding(self, results: Results) -> Finding:
        measures = [*self._margins(results, self.factor), *self._margins(results, self.factor, ahead=False)]
        return judge_all(measures, results.confidence)


class Level(_AboutPolicy):
    """An estimate for `policy` lies above or below a value."""

    kind = "level"
    metric: Literal["opportunity_cost", "opportunity_cost_ratio", "p_correct", "regret"] = "opportunity_cost"
    """`opportunity_cost`, `opportunity_cost_ratio`, `p_correct` or `regret`."""
    above: float | None = None
    """The claimed lower limit."""
    below: float | None = None
    """The claimed upper limit."""
    average: bool = False
    """Whether the claim is about the final loss averaged over the problems, and not about each of them."""

    @model_validator(mode="after")
    def _averages_the_loss(self) -> Self:
        if self.average and (self.at or self.metric not in ("opportunity_cost", "regret")):
            raise InputError("applies only to the opportunity cost or the regret at the end of the run", "average")
        return self

    def _average(self, results: Results) -> Measure:
        """Problems share their random numbers, so each replication is averaged over them first."""
        problems = self.problems or list(results.labels["problems"])
        outcomes = results.rows("outcomes", policy=self.policy, problem=problems)
        by_problem = outcomes.groupby(["replication", "problem"])[self.metric].mean()
        means = by_problem.groupby("replication").mean()
        return Measure("", means.mean(), means.sem(), len(means))

    def finding(self, results: Results) -> Finding:
        what = f"{_words(self.metric)} of {results.labels['policies'][self.policy]}"
        above = -math.inf if self.above is None else self.above
        below = math.inf if self.below is None else self.below
        if self.average:
            mean = replace(self._average(results), what=f"{what}, averaged over the problems", above=above, below=below)
            return judge_all([mean], results.confidence)
        measures = (
            replace(
                self._level(results, self.metric, self.policy, problem, step),
                what=what + place,
                above=above,
                below=below,
                share=self.metric == "p_correct",
            )
            for problem, step, place in self._cases(results)
        )
        return judge_all(measures, results.confidence)


class Falls(_AboutPolicy):
    """The opportunity cost of `policy` falls, by at least a factor, from each step of `at` to the next."""

    kind = "falls"
    at: Annotated[list[NonNegative], Field(min_length=2)]
    """Increasing numbers of measurements."""
    factor: Annotated[float, Field(ge=1)] = 1.0
    """By how much it must fall each time."""

    @field_validator("at")
    @classmethod
    def _increasing(cls, steps: list[float]) -> list[float]:
        if steps != sorted(set(steps)):
            raise InputError("should increase")
        return steps

    def finding(self, results: Results) -> Finding:
        measures = []
        for problem, step, place in self._cases(results):
            if step != self.at[0]:
                start = self.at[self.at.index(step or 0) - 1]
                before, after = (
                    self._level(results, "opportunity_cost", self.policy, problem, n) for n in (start, step)
                )
                share = "" if self.factor == 1 else f"1/{self.factor:g} of "
                what = f"{results.labels['policies'][self.policy]}: {share}the cost at {start:g} minus the cost{place}"
                gain = before.estimate / self.factor - after.estimate
                error = before.error / self.factor + after.error
                measures.append(Measure(what, gain, error, after.samples, above=0))
        return judge_all(measures, results.confidence)


class AcrossInstances(Claim):
    """How the study's reference policy compares with each rival over the instances of a family."""

    kind = "across_instances"
    problem: str
    """A family of instances."""
    rivals: Names
    """One policy, or a list."""
    pattern: Literal["always_better", "better_or_identical", "sometimes_worse", "longer_tail"]
    """`always_better`; `better_or_identical`; `sometimes_worse`; or `longer_tail`, where its largest lead
    exceeds its largest deficit."""

    def finding(self, results: Results) -> Finding:
        labels = results.labels["policies"]
        rows = results.rows("instances", problem=self.problem, rival=self.rivals)
        if self.pattern in ("always_better", "better_or_identical"):
            measures = [
                Measure(
                    f"lead over {labels[row.rival]} on instance {row.instance}",
                    row.advantage,
                    row.advantage_se,
                    row.samples,
                    above=0,
                    closed=self.pattern == "better_or_identical",
                )
                for row in rows.itertuples()
            ]
            return judge_all(measures, results.confidence)
        findings = []
        for rival, group in rows.groupby("rival", sort=False):
            half = group.advantage_se * critical_value(results.confidence, group.samples, len(group))
            bands = np.array([group.advantage, group.advantage - half, group.advantage + half])  # all at once
            if self.pattern == "sometimes_worse":
                estimate, low, high = bands.min(axis=1)
                findings.append(judge(f"smallest lead over {labels[rival]}", estimate, low, high, -math.inf, 0))
            else:
                what = f"largest lead over {labels[rival]} minus largest deficit"
                estimate, low, high = bands.max(axis=1) + bands.min(axis=1)
                findings.append(judge(what, estimate, low, high, 0, math.inf))
        return min(findings, key=lambda finding: (NOT_REPRODUCED, INCONCLUSIVE, REPRODUCED).index(finding.verdict))


class NoUniversalBest(Claim):
    """Every policy is beaten on some problem, in opportunity cost or in the probability of correct
    selection or of winning."""

    kind = "no_universal_best"
    problems: Names | None = None
    """By default all of the study's."""

    def finding(self, results: Results) -> Finding:
        summary = results.rows("summary", problem=self.problems or list(results.labels["problems"]))
        deficits = [list(_deficits(results, summary, policy)) for policy in results.labels["policies"]]
        if len(deficits) < 2:
            return Finding("there is only one policy", math.nan, math.nan, math.nan, INCONCLUSIVE)
        clearest = [max(measures, key=lambda measure: measure.room) for measures in deficits]
        closest = min(clearest, key=lambda measure: measure.room)
        multiplier = critical_value(results.confidence, closest.samples, comparisons=len(deficits[0]))
        low, high = closest.interval(float(multiplier))
        what = f"the least beaten policy's clearest deficit: {closest.what}"
        return judge(what, closest.estimate, low, high, 0, math.inf)


def _deficits(results: Results, summary: pd.DataFrame, policy: str) -> Iterator[Measure]:
    """How far the policy is behind each rival, on each problem, by each of three metrics."""
    names = results.labels["policies"]
    for _, own in summary[summary.policy == policy].iterrows():
        rivals = summary[(summary.problem == own.problem) & (summary.policy != policy)]
        samples = own.replications * own.instances
        for _, rival in rivals.iterrows():
            where = f"{names[policy]} behind {names[rival.policy]} on {results.labels['problems'][own.problem]}"
            paired = results.rows("differences", problem=own.problem, policy=policy, rival=rival.policy)
            deficit = own[results.loss] - rival[results.loss]
            yield Measure(f"{where} in {_words(results.loss)}", deficit, paired.advantage_se.item(), samples, above=0)
            for metric in ("p_correct", "p_win"):
                error = own[f"{metric}_se"] + rival[f"{metric}_se"]  # valid for any correlation
                yield Measure(f"{where} in {_words(metric)}", rival[metric] - own[metric], error, samples, above=0)


class TunedNear(Claim):
    """The best value of the one tuned parameter of `policy` is within a factor of `value`."""

    kind = "tuned_near"
    problem: str
    """Where it is tuned."""
    policy: str
    """A policy with one tuned parameter."""
    value: Positive
    """The claimed best value."""
    factor: Annotated[float, Field(gt=1)] = 2.0
    """How far off it may be."""

    def finding(self, results: Results) -> Finding:
        trials = results.rows("tuning", problem=self.problem, policy=self.policy)
        best = trials[trials.chosen].iloc[0]
        ((name, best_value),) = best["values"]
        values = np.array([dict(pairs)[name] for pairs in trials["values"]])
        half = critical_value(results.confidence, best.samples) * np.hypot(trials.loss_se, best.loss_se)
        as_good = values[trials.loss - half <= best.loss]
        low = values[values < as_good.min()]
        high = values[values > as_good.max()]
        what = f"tuned {name}, between the nearest values that do clearly worse"
        ends = low.max(initial=-math.inf), high.min(initial=math.inf)
        return judge(what, best_value, *ends, self.value / self.factor, self.value * self.factor)


class Holds(Claim):
    """No row of a check is violated on an instance that meets the statement's assumption."""

    kind = "holds"
    check: str
    """The name of a check of this study."""
    statement: str = ""
    """Only rows whose statement contains this text."""
    strict: bool = False
    """Whether a row that is only within error leaves the claim open. That suits an empirical statement;
    a theorem's bound may well be met with equality."""

    def finding(self, results: Results) -> Finding:
        rows = results.rows("checks", check=self.check, assumption=["holds", "none"])
        rows = rows[rows.statement.str.contains(self.statement, regex=False)]
        if rows.empty:
            return Finding("no row meets the assumption", math.nan, math.nan, math.nan, INCONCLUSIVE)
        margin = (rows.left - rows.right) * np.where(rows.relation == "≤", -1, 1)
        slack = np.where(rows.relation == "=", -margin.abs(), margin) + rows.error
        tightest = rows.iloc[slack.argmin()]
        at = float(margin.iloc[slack.argmin()])
        violated = int((rows.verdict == "violated").sum())
        open_rows = self.strict and (rows.verdict == "within error").any()
        if violated:
            verdict = NOT_REPRODUCED
        elif open_rows:
            verdict = INCONCLUSIVE
        else:
            verdict = REPRODUCED
        what = f"{violated} of {len(rows)} rows violated; margin of the tightest, {tightest.instance}"
        return Finding(what, at, at - tightest.error, at + tightest.error, verdict)
