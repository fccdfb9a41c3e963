"""A suggestion as a figure."""

from pathlib import Path

import numpy as np
import pandas as pd

from optlearn.advice.suggestion import Suggestion, shortlist
from optlearn.report.drawing import Chart, save
from optlearn.report.palette import style

_SHOWN = 15


def draw_suggestion(suggestion: Suggestion, path: Path) -> None:
    rows = shortlist(suggestion, _SHOWN)
    gradient = rows.knowledge_gradient
    unknown = np.isinf(rows.knowledge_gradient)
    gradient = gradient.mask(unknown, 1.5 * gradient[~unknown].to_numpy().max(initial=0) or 1.0)
    names = rows.name.mask(unknown, rows.name + " (∞)")
    values = {"panel": "Estimated value", "mark": "points", "y": rows["mean"], "low": rows.low, "high": rows.high}
    worths = {"panel": "Worth of one more measurement", "mark": "bar", "y": gradient, "low": gradient, "high": gradient}
    panels = [pd.DataFrame({"series": names} | columns) for columns in (values, worths)]
    styles = {shown: style(int(name in suggestion.batch)) for shown, name in zip(names, rows.name, strict=True)}
    note = "Orange: measure next. Whiskers are 95% credible intervals. "
    if unknown.any():
        note += "(∞): nothing is known of it yet, so its worth has no bound and its bar is cut short. "
    note += suggestion.description
    save(Chart(pd.concat(panels), "", "", note, "bars", columns=2, styles=styles), path)
