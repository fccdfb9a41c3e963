"""What a study found, in a few sentences."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from optlearn.analysis.claims.base import in_words
from optlearn.analysis.results import Results, advantage_in
from optlearn.analysis.savings import saving
from optlearn.errors import counted, listed
from optlearn.rounding import number, with_ends, with_interval
from optlearn.study.config import Study

_PLAIN = ("equal_allocation", "round_robin", "random")
_MOST_PROBLEMS = 3


@dataclass(frozen=True)
class Standing:
    """Of the policies on one problem, each list from the lowest loss up."""

    best: str
    level: list[str]
    """Those that cannot be told from the best."""
    beaten: list[str]


def standing(results: Results, problem: str) -> Standing:
    """The best was picked for looking best, so its leads are corrected for all the pairs that there are."""
    best, *others = results.rows("summary", problem=problem).sort_values(results.loss, kind="stable").policy
    if not others:
        return Standing(best, [], [])
    leads = advantage_in(results.rows("differences", problem=problem, policy=best).set_index("rival").loc[others])
    low, _ = leads.interval(leads.multiplier(results.confidence, len(others) * (len(others) + 1) // 2))
    is_beaten = dict(zip(others, np.asarray(low) > 0, strict=True))
    return Standing(
        best, [name for name in others if not is_beaten[name]], [name for name in others if is_beaten[name]]
    )


def savings(study: Study, results: Results) -> pd.DataFrame:
    """Of the best policy on each problem, and of the reference policy, against each rival."""
    rows = []
    for name, problem in study.problems.items():
        axis = "spent" if problem.is_priced else "measurements"
        for policy in dict.fromkeys([standing(results, name).best, study.baseline]):
            for rival in (other for other in study.policies if other != policy):
                found = saving(results.sums(name, policy), results.sums(name, rival), axis, study.confidence)
                rows.append({"problem": name, "policy": policy, "rival": rival, "unit": axis} | found)
    return pd.DataFrame(rows)


@dataclass(frozen=True)
class Answer:
    headline: str
    sentences: list[str]
    by_problem: list[str]
    """The rest, if there are too many problems to open with."""


def answer(study: Study, results: Results) -> Answer:
    checked = [_about_checks(results)] if study.checks else []
    if not study.policies:
        return Answer(checked[0], [], [])
    standings = {problem: standing(results, problem) for problem in study.problems}
    told = {problem: _about(study, results, problem, found) for problem, found in standings.items()}
    if len(told) == 1:
        ((first, *rest),) = told.values()
        return Answer(first, rest + checked, [])
    paragraphs = [f"{study.labels['problems'][problem]}: {' '.join(parts)}" for problem, parts in told.items()]
    headline = _overall(study, list(standings.values()))
    if len(told) <= _MOST_PROBLEMS:
        return Answer(headline, paragraphs + checked, [])
    return Answer(headline, paragraphs[:1] + checked, paragraphs[1:])


def _estimate(row: pd.Series, name: str) -> str:
    return with_ends(row[name], row[f"{name}_low"], row[f"{name}_high"])


def _about(study: Study, results: Results, problem: str, found: Standing) -> list[str]:
    labels = study.labels["policies"]
    best = labels[found.best]
    loss = in_words(study.loss)
    own = _estimate(results.rows("summary", problem=problem, policy=found.best).iloc[0], study.loss)
    if len(study.policies) == 1:
        return [f"The {loss} of {best} is {own}."]

    def lead_over(rival: str) -> str:
        return _estimate(
            results.rows("differences", problem=problem, policy=found.best, rival=rival).iloc[0], "advantage"
        )

    sentences = [f"{best} is best, with a mean {loss} of {own}."]
    if found.level:
        level = listed([labels[name] for name in found.level], 3)
        sentences = [f"{best} has the lowest mean {loss}, {own}, but {level} cannot be told from it."]
    if found.beaten:
        first, last = found.beaten[0], found.beaten[-1]
        others = f", and {labels[last]} by {lead_over(last)}" if last != first else ""
        sentences.append(f"It beats {labels[first]} by {lead_over(first)}{others}.")
        sentences += _about_saving(study, results, problem, found)
    return sentences


def _about_saving(study: Study, results: Results, problem: str, found: Standing) -> list[str]:
    """Against a policy that does not adapt, if one is beaten; else against the closest rival that is."""
    if study.loss != "opportunity_cost":
        return []
    rival = next((name for name in found.beaten if study.policies[name].kind in _PLAIN), found.beaten[0])
    is_priced = study.problems[problem].is_priced
    axis = "spent" if is_priced else "measurements"
    row = saving(results.sums(problem, found.best), results.sums(problem, rival), axis, study.confidence)
    if not (row["needed_low"] >= 0 and row["needed_high"] < row["rival_uses"]):
        return []
    needed = with_interval(row["needed"], row["needed_low"], row["needed_high"])
    amount = f"a spend of {needed}" if is_priced else f"{needed} measurements"
    labels = study.labels["policies"]
    return [
        f"{labels[found.best]} reaches with {amount} what {labels[rival]} reaches with {number(row['rival_uses'])}."
    ]


def _overall(study: Study, standings: list[Standing]) -> str:
    labels = study.labels["policies"]
    total = len(standings)
    if len(labels) == 1:
        return f"{next(iter(labels.values()))} ran alone, on {total} problems."
    unbeaten = {name: sum(name not in found.beaten for found in standings) for name in labels}
    most = max(unbeaten.values())
    leaders = [name for name in labels if unbeaten[name] == most]
    everywhere = "on both problems" if total == 2 else f"on all {total} problems"
    where = everywhere if most == total else f"on {most} of {total} problems"
    if len(leaders) > 1:
        return (
            f"{listed([labels[name] for name in leaders], 3)} are each best, or cannot be told from the best, {where}."
        )
    alone = sum(found.best == leaders[0] and not found.level for found in standings)
    if alone == most:
        return f"{labels[leaders[0]]} is best {where}."
    clearly = f"; it is clearly best on {alone}" if alone else ""
    return f"{labels[leaders[0]]} is best, or cannot be told from the best, {where}{clearly}."


def _about_checks(results: Results) -> str:
    rows = results.table("checks")
    rows = rows[rows.assumption.isin(["holds", "none"])]
    if rows.empty:
        return "The checks draw figures, and compare nothing under its assumptions."
    violated = rows.statement[rows.verdict == "violated"]
    cases = counted(len(rows), "comparison")
    close = f"In {(rows.verdict == 'within error').sum():,}, the two sides agree to within their error."
    if violated.empty:
        return f"No violation in {cases}. {close}"
    return f"{counted(len(violated), 'violation')} in {cases}, most often of “{violated.mode()[0]}”. {close}"
