"""What a study found, in a few sentences."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from optlearn.analysis.claims.base import in_words
from optlearn.analysis.results import Results, advantage_in
from optlearn.analysis.savings import saving
from optlearn.common.errors import listed
from optlearn.common.rounding import in_prose, number
from optlearn.report.check_answers import about_checks
from optlearn.report.effort import about_caps, about_effort, estimate, measurements, spends_unevenly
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
    """A paragraph for each, if there are too many problems to open with."""


def answer(study: Study, results: Results, findings: pd.DataFrame) -> Answer:
    chosen = findings[[claim.headline for claim in study.claims]] if study.claims else findings
    opening = [f"“{row.claim}” This is {row.result}. {row.statement}" for row in chosen.itertuples()]
    standings = {problem: standing(results, problem) for problem in study.problems}
    told = {problem: _about(study, results, problem, found) for problem, found in standings.items()}
    paragraphs = [f"{study.labels['problems'][problem]}: {' '.join(parts)}" for problem, parts in told.items()]
    later: list[str] = []
    if len(told) == 1:
        opening += next(iter(told.values()))
    elif told:
        opening.append(_overall(study, results, standings))
        paragraphs = paragraphs[1:] if spends_unevenly(study) else paragraphs  # the first has just been told
        shown = len(told) if len(told) <= _MOST_PROBLEMS else 0
        opening += paragraphs[:shown]
        later = paragraphs[shown:]
    headline, *sentences = opening + (about_checks(results) if study.checks else [])
    return Answer(headline, sentences, later)


def _about(study: Study, results: Results, problem: str, found: Standing) -> list[str]:
    labels = study.labels["policies"]
    if spends_unevenly(study):
        return [" ".join([about_effort(study, results, problem), *about_caps(study, results, [problem])])]
    best = labels[found.best]
    loss = in_words(study.loss)
    row = results.rows("summary", problem=problem, policy=found.best).iloc[0]
    own = estimate(row, study.loss)
    if len(study.policies) == 1:
        return [f"After {measurements(row)}, the {loss} of {best} is {own}."]

    def lead_over(rival: str) -> str:
        return estimate(
            results.rows("differences", problem=problem, policy=found.best, rival=rival).iloc[0], "advantage"
        )

    sentences = [f"{best} is best, with a {loss} of {own}, {_against_the_next(study, results, problem)}."]
    if found.level:
        level = listed([labels[name] for name in found.level], 3)
        picked = f", allowing for its being the pick of {len(study.policies)} policies" * (len(study.policies) > 2)
        sentences = [f"{best} has the lowest {loss}, {own}. Its lead over {level} is not statistically clear{picked}."]
    if found.beaten:
        first, last = found.beaten[0], found.beaten[-1]
        others = f", and {lead_over(last)} lower than that of {labels[last]}" if last != first else ""
        sentences.append(f"Run for run, its {loss} is {lead_over(first)} lower than that of {labels[first]}{others}.")
        sentences += _about_saving(study, results, problem, found)
    return sentences


def _against_the_next(study: Study, results: Results, problem: str) -> str:
    row = results.rows("summary", problem=problem).sort_values(study.loss, kind="stable").iloc[1]
    rank = "the next best, " if len(study.policies) > 2 else ""
    return f"against {estimate(row, study.loss)} for {rank}{study.labels['policies'][row.policy]}"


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
    needed = in_prose(row["needed"], row["needed_low"], row["needed_high"])
    amount = f"to spend {needed}" if is_priced else f"{needed} measurements"
    labels = study.labels["policies"]
    return [
        f"{labels[found.best]} needs {amount} to do as well as {labels[rival]} does with {number(row['rival_uses'])}."
    ]


def _overall(study: Study, results: Results, standings: dict[str, Standing]) -> str:
    """Of several problems, with the figures for one or two of them."""
    names = study.labels["problems"]
    loss = in_words(study.loss)
    if spends_unevenly(study):
        first = next(iter(standings))
        return " ".join([about_effort(study, results, first, name_it=True), *about_caps(study, results, list(names))])
    leader, wins = Counter(found.best for found in standings.values()).most_common(1)[0]
    label = study.labels["policies"][leader]
    rows = results.rows("summary", policy=leader).set_index("problem", drop=False)
    if len(study.policies) == 1:
        ends = rows.sort_values(study.loss, kind="stable").iloc[[0, -1]]
        low, high = (f"{estimate(row, study.loss)} on “{names[key]}”" for key, row in ends.iterrows())
        return f"At the end of its budget, the {loss} of {label} ranges from {low} to {high}."

    won = [problem for problem, found in standings.items() if found.best == leader]
    clear = [problem for problem in won if not standings[problem].level]
    total = len(standings)
    share = (
        f"{wins} of {total} problems" if wins < total else "both problems" if total == 2 else f"all {total} problems"
    )
    doubt = (
        ""
        if clear == won
        else f", though its lead is statistically clear on {f'only {len(clear)}' if clear else 'none'}"
    )
    example = (clear or won)[0]
    figures = f"{estimate(rows.loc[example], study.loss)}, {_against_the_next(study, results, example)}"
    overall = f"{label} has the lowest {loss} on {share}{doubt}. On “{names[example]}” it is {figures}."
    return " ".join([overall, *_other_winner(study, standings, leader)])


def _other_winner(study: Study, standings: dict[str, Standing], leader: str) -> list[str]:
    """Of the policy other than the leader that is clearly best most often, if there is one."""
    won = {problem: found.best for problem, found in standings.items() if found.best != leader and not found.level}
    if not won:
        return []
    winner, _ = Counter(won.values()).most_common(1)[0]
    problems = [f"“{study.labels['problems'][problem]}”" for problem, best in won.items() if best == winner]
    return [f"{study.labels['policies'][winner]} is best on {listed(problems, 2)}."]
