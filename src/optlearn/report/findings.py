"""The verdicts on a study's claims, as a table, and their tally."""

import math

import pandas as pd

from optlearn import limits
from optlearn.analysis.claims.base import WORDS, Claim
from optlearn.analysis.claims.holds import Holds
from optlearn.analysis.claims.patterns import TunedNear
from optlearn.analysis.results import Results
from optlearn.study.config import Study
from optlearn.study.sizing import rounded_up

COLUMNS = [
    *("claim", "source", "measure", "estimate", "low", "high", "verdict", "comment"),
    *("origin", "result", "replications_needed", "statement"),
]
_HEADINGS = {"paper": "Published claims", "table": "Printed tables", "hypothesis": "Hypotheses"}


def findings(study: Study, results: Results) -> pd.DataFrame:
    """`verdict` has the same three values for every claim; `result` has the words that suit its origin."""
    rows = []
    for claim in study.claims:
        found = claim.finding(results)
        needed = found.growth * _replications(claim, study, results)
        told = {
            "origin": claim.counted_as,
            "result": WORDS[claim.counted_as][found.verdict],
            "replications_needed": rounded_up(needed) if needed <= limits.REPLICATIONS else None,
        }
        rows.append({"claim": claim.says, "source": claim.source, "comment": claim.comment} | vars(found) | told)
    return pd.DataFrame(rows, columns=COLUMNS).astype({"replications_needed": "Int64"})


def _replications(claim: Claim, study: Study, results: Results) -> float:
    """Those on which the claim rests; NaN for a check that does not sample."""
    if isinstance(claim, Holds):
        return getattr(study.checks[claim.check], "replications", math.nan)
    if isinstance(claim, TunedNear):
        return study.tuning_replications
    problems = claim.named("problem") or claim.named("problems") or list(study.problems)
    return results.rows("summary", problem=problems).replications.max()


def tally(rows: pd.DataFrame) -> dict[str, str]:
    """For each origin that has claims, how many had each result."""
    lines = {}
    for origin, words in WORDS.items():
        counts = rows.result[rows.origin == origin].value_counts()
        if len(counts):
            lines[_HEADINGS[origin]] = ", ".join(f"{counts[word]} {word}" for word in words.values() if word in counts)
    return lines
