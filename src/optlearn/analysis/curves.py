"""Curves with their bands, from the running sums that simulations keep."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optlearn.analysis.results import advantage, are_identical, estimator_of
from optlearn.numerics.intervals import Mean, ratio
from optlearn.simulation.sums import Sums


def curve(sums: Sums, confidence: float) -> pd.DataFrame:
    """A row per point."""
    columns: dict[str, object] = {"point": np.arange(sums.points), "samples": sums.samples}
    for name, mean in levels(sums).items():
        columns |= mean.columns(name, confidence)
        if name in ("opportunity_cost", "opportunity_cost_ratio", "regret"):
            columns[f"{name}_reach"] = mean.highest
    return pd.DataFrame(columns | {"estimator": estimator_of(sums.conditional)})


def levels(sums: Sums) -> dict[str, Mean]:
    def plain(name: str) -> Mean:
        return Mean(sums.mean(name), sums.error(name), sums.samples)

    cost = sums.loss("opportunity_cost")
    regret = sums.loss("regret")
    return {
        "measurements": replace(plain("measurements"), limits=(0, np.inf)),
        "spent": replace(plain("spent"), limits=(0, np.inf)),
        "opportunity_cost": cost,
        "regret": regret,
        "reward": plain("reward").after_losing(regret),
        "opportunity_cost_ratio": ratio(cost, plain("best_value"), sums.covariance("opportunity_cost", "best_value")),
        "p_correct": Mean.of_shares(sums.mean("correct"), sums.error("correct"), sums.samples),
        "p_capped": Mean.of_shares(sums.mean("capped"), sums.error("capped"), sums.samples),
    }


def lead(own: Sums, rival: Sums, loss: str, confidence: float) -> dict[str, object]:
    """The rival's loss minus one's own at each point, paired by the method of batch means."""
    identical = are_identical(own, rival, loss)
    tied = np.isclose(rival.mean(loss), own.mean(loss), rtol=1e-12, atol=0)  # sums over other blocks round differently
    value = np.where(tied, 0, rival.mean(loss) - own.mean(loss))
    error = np.linalg.norm(rival.batch_residuals("loss") - own.batch_residuals("loss"), axis=1)
    mean = advantage(value, error, own.samples, own.reach(loss), rival.reach(loss), identical)
    columns = replace(mean, batches=own.batches).columns("advantage", confidence)
    estimator = estimator_of(own.conditional, rival.conditional)
    return {"point": np.arange(own.points), **columns, "identical": identical, "estimator": estimator}


def threshold_for(points: pd.DataFrame, target: float) -> dict[str, float]:
    """The stopping threshold at which a sweep's opportunity cost comes down to a target.

    Its interval runs between the crossings of the two edges of the band. NaN means that the sweep does
    not reach that far.
    """

    def crossing(column: str, reported: str) -> float:
        level = np.minimum.accumulate(points[column].to_numpy())
        if not level[-1] <= target <= level[0]:
            return np.nan
        reached = int((level > target).sum())
        if level[reached] == 0:  # nothing to interpolate toward, so take the point known to be good enough
            return float(points[reported].iloc[reached])
        logs = np.log(np.array([level, points[reported]]).clip(1e-300))[:, ::-1]
        return float(np.exp(np.interp(np.log(target), *logs)))

    edges = {"": "opportunity_cost", "_low": "opportunity_cost_low", "_high": "opportunity_cost_high"}
    strictest = {"": "", "_low": "_high", "_high": "_low"}  # a higher cost needs a lower threshold
    thresholds = {f"threshold{end}": crossing(edges[strictest[end]], "threshold") for end in edges}
    return thresholds | {f"measurements{end}": crossing(column, "measurements") for end, column in edges.items()}
