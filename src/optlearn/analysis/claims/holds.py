"""The claim that a check finds nothing wrong."""

import math
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from optlearn.analysis.claims.base import POWER, Claim
from optlearn.analysis.results import Results
from optlearn.analysis.verdicts import INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED, Finding, capitalised
from optlearn.rounding import number

_ROUNDING = 1e-6  # of the largest number in the rows meant, or in those of the same instance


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
    tolerance: Annotated[float, Field(gt=0, lt=1)] = 0.05
    """Otherwise such a row leaves it open only if its error could hide a violation by this share of its sides."""

    def finding(self, results: Results) -> Finding:
        every = results.rows("checks", check=self.check)
        sizes = every[["left", "right"]].abs().replace(math.inf, 0).max(axis=1)
        stated = every.statement.str.contains(self.statement, regex=False)
        meant = stated & every.assumption.isin(["holds", "none"])
        rows = every[meant]
        if rows.empty:
            cause = "no row meets the assumption" if stated.any() else f"no statement contains {self.statement!r}"
            return Finding(cause, math.nan, math.nan, math.nan, INCONCLUSIVE, f"{capitalised(cause)}.")

        margin = ((rows.left - rows.right) * np.where(rows.relation == "≤", -1, 1)).to_numpy()
        room = np.where(rows.relation == "=", -abs(margin), margin)
        error = rows.error.to_numpy()
        rounding = _ROUNDING * sizes.groupby(every.instance).transform("max")[meant].clip(lower=sizes[meant].max())
        allowed = 0.0 if self.strict else np.maximum(self.tolerance * sizes[meant], rounding).to_numpy()
        violated = (rows.verdict == "violated").to_numpy()
        undecided = (rows.verdict == "within error").to_numpy() & (error - room >= allowed)
        with np.errstate(all="ignore"):
            growths = np.where(undecided, (error / np.maximum(room + allowed, -room)) ** 2, 0)

        what = f"{violated.sum()} of {len(rows)} rows violated"
        verdict = NOT_REPRODUCED if violated.any() else REPRODUCED
        place = int(np.argmin(room + error))
        growth = math.nan
        if undecided.any() and not violated.any():
            what += f", {undecided.sum()} with too large an error to tell"
            verdict = INCONCLUSIVE
            place = int(growths.argmax())
            growth = POWER * max(growths[place], 1)
        what += f"; margin of the tightest, {rows.instance.iloc[place]}"
        at = float(margin[place])
        statement = _tell(rows.iloc[place], len(rows), int(violated.sum()), int(undecided.sum()))
        return Finding(what, at, at - error[place], at + error[place], verdict, statement, growth)


def _tell(row: pd.Series, total: int, violated: int, undecided: int) -> str:
    """Of the comparison that decides the verdict."""
    relation = {"≤": "at most", "≥": "at least", "=": "equal to"}[row.relation]
    left, right = (number(side, max(row.error, 1e-4 * abs(side))) for side in (row.left, row.right))
    error = f", with an error of {number(row.error, row.error)}" if row.error > 1e-9 * abs(row.right) else ""
    sides = f"({row.instance}), {left} should be {relation} {right}{error}"
    if total == 1:
        return f"In the one case {sides}."
    if violated:
        return f"It fails in {violated} of {total} cases. In the worst {sides}."
    if undecided:
        doubt = f"in {undecided} the error is too large to tell"
        return f"It fails in none of {total} cases, but {doubt}. In the least clear {sides}."
    return f"It holds in all {total} cases, to within the error. In the closest {sides}."
