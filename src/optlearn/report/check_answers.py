"""What a study's checks found, in a few sentences. The theorems come first."""

import pandas as pd

from optlearn.analysis.results import Results
from optlearn.common.errors import counted


def about_checks(results: Results) -> list[str]:
    rows = results.table("checks")
    roles = [
        results.wording(check, statement).role for check, statement in zip(rows.check, rows.statement, strict=True)
    ]
    rows = rows.assign(role=roles, applies=rows.assumption.isin(["holds", "none"]), fails=rows.verdict == "violated")
    theorems = rows[rows.role == "theorem"]
    sentences = _about_theorems(theorems) if len(theorems) else []
    if broken := (rows.fails & (rows.role == "assumption")).sum():
        tested = counted((rows.role == "assumption").sum(), "instance")
        sentences.append(f"The assumption itself was tested on {tested}, and fails on {broken:,}.")
    others = rows[(rows.role == "other") & rows.applies]
    by_statement = sorted(others.groupby("statement", sort=False), key=lambda group: not group[1].fails.any())
    sentences += [_about_statement(str(statement), own) for statement, own in by_statement]
    return sentences or ["The checks draw figures, and compare nothing."]


def _about_theorems(rows: pd.DataFrame) -> list[str]:
    covered = rows[rows.applies]
    exempt = rows[~rows.applies]
    subject = "The theorem" if rows.statement.nunique() == 1 else "Every theorem"
    cases = counted(len(covered), "case")
    if covered.empty:
        return [
            f"No case meets the assumptions, so the theory says nothing about the {counted(len(rows), 'case')} here."
        ]
    if covered.fails.any():
        worst = covered.statement[covered.fails].mode()[0]
        first = f"A theorem failed in {covered.fails.sum():,} of the {cases} that meet its assumptions: “{worst}”."
    else:
        first = f"{subject} held, to within the numerical error, in all {cases} that meet its assumptions."
    if exempt.empty:
        return [first]
    outcome = f"; in {exempt.fails.sum():,} of them the conclusion fails too" if exempt.fails.any() else ""
    others = counted(len(exempt), "other case")
    return [f"{first} The theory says nothing about {others}, where an assumption is broken or unproved{outcome}."]


def _about_statement(statement: str, rows: pd.DataFrame) -> str:
    """An equality can only agree to within its error, so that counts as holding."""
    unclear = ((rows.verdict == "within error") & (rows.relation != "=")).sum()
    if len(rows) == 1:
        outcome = "fails" if rows.fails.any() else "needs more runs to decide" if unclear else "holds"
    elif rows.fails.any():
        outcome = f"fails in {rows.fails.sum():,} of {len(rows):,} cases"
    elif unclear:
        outcome = f"holds in {len(rows) - unclear:,} of {len(rows):,} cases, and the others need more runs to decide"
    else:
        outcome = f"holds in all {len(rows):,} cases"
    return f"The statement “{statement}” {outcome}."
