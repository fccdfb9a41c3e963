"""A table for LaTeX that fits the page. Columns for which there is no room follow in a further part below."""

import math
import re

import pandas as pd

from optlearn.report.labels import latex, visible

_PAGE = 345 / 72.27  # inches: the text of LaTeX's article class
_LETTER = 4.4  # points: a little more than a digit, in the small font of a 10-point document
_GAP = 8


def latex_table(table: pd.DataFrame, remark: str, width: float | None) -> str:
    """Its first two columns are the problem and the policy, and the others are estimates. The `width` is in inches."""
    room = 72.27 * (width or _PAGE) - 1
    problems, policies, estimates = table.iloc[:, 0], table.iloc[:, 1], table.iloc[:, 2:]
    widest = _LETTER * max(estimates.map(_letters).max().max(), 12)
    wanted = _LETTER * (policies.map(_letters).max() + 1)
    most = max(int((room - min(wanted, 0.3 * room)) / (widest + _GAP)), 1)
    count = math.ceil(estimates.shape[1] / math.ceil(estimates.shape[1] / most))
    names = int(min(wanted, room - count * (widest + _GAP)))
    lines = [
        f"% {remark} Needs the booktabs package.",
        rf"{{\footnotesize\setlength{{\tabcolsep}}{{{_GAP // 2}pt}}%",
        rf"\begin{{tabular}}{{@{{}}p{{{names}pt}}{'r' * count}@{{}}}}",
    ]
    for first in range(0, estimates.shape[1], count):
        part = estimates.iloc[:, first : first + count]
        headings = [rf"\parbox[b]{{{int(widest)}pt}}{{\raggedleft {latex(name)}}}" for name in part]
        lines += [r"\midrule[\heavyrulewidth]" if first else r"\toprule", _row(str(policies.name), headings)]
        for problem, rows in part.groupby(problems, sort=False):
            lines.append(r"\midrule")
            if problems.nunique() > 1:
                whole = int(names + count * (int(widest) + _GAP))
                lines.append(
                    rf"\multicolumn{{{count + 1}}}{{@{{}}p{{{whole}pt}}@{{}}}}{{\itshape {latex(problem)}}} \\"
                )
            lines += [
                _row(policies[row], [latex(re.sub("^-", "−", cell)) for cell in cells])
                for row, cells in rows.iterrows()
            ]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}", ""])


def _letters(text: str) -> float:
    """Points, commas, brackets and spaces are narrow, and ± is wide."""
    shown = visible(text)
    return len(shown) - 0.35 * sum(map(shown.count, ".,[] ")) + 0.6 * shown.count("±")


def _row(name: str, cells: list[str]) -> str:
    return " & ".join([rf"\raggedright {latex(name)}", *cells]) + r" \\"
