"""Curves with their bands, from the running sums that simulations keep."""

import numpy as np
import pandas as pd

from optlearn.analysis.intervals import critical_value, mean_columns, ratio, share_columns
from optlearn.compiler.arrays import Matrix
from optlearn.simulation.loop import BATCHES, QUANTITIES


def curve(sums: np.ndarray, replications: int, confidence: float) -> pd.DataFrame:
    """A row per point, from sums[instance, point, column] with the columns in SUMS."""
    instances = len(sums)
    count = len(QUANTITIES)
    means, squares, product = np.split(sums[..., :-BATCHES] / replications, [count, 2 * count], axis=2)
    scale = max(replications - 1, 1) * instances**2
    mean = dict(zip(QUANTITIES, means.mean(axis=0).T, strict=True))
    variances = np.maximum(squares - means**2, 0)
    error = dict(zip(QUANTITIES, np.sqrt(variances.sum(axis=0) / scale).T, strict=True))
    cost = "opportunity_cost"
    best = "best_value"
    covariance = product[..., 0] - means[..., QUANTITIES.index(cost)] * means[..., QUANTITIES.index(best)]
    shares = ratio(mean[cost], error[cost], mean[best], error[best], covariance.sum(axis=0) / scale)

    samples = replications * instances
    multiplier = critical_value(confidence, samples)
    columns: dict[str, object] = {"point": np.arange(sums.shape[1]), "samples": samples}
    for name in ("measurements", "spent", cost, "regret", "reward"):
        columns |= mean_columns(name, mean[name], error[name], multiplier, -np.inf if name == "reward" else 0)
    columns |= mean_columns("opportunity_cost_ratio", *shares, multiplier, 0)
    for name in ("correct", "capped"):
        columns |= share_columns(f"p_{name}", mean[name], error[name], multiplier, samples)
    return pd.DataFrame(columns)


def batch_losses(sums: np.ndarray) -> Matrix:
    """The total loss of each batch of replications at each point, averaged over the instances."""
    return sums[..., -BATCHES:].mean(axis=0)


def lead(own: Matrix, rival: Matrix, replications: int, confidence: float) -> dict[str, object]:
    """The rival's loss minus one's own at each point, paired by the method of batch means."""
    sizes = np.array([len(range(batch, replications, BATCHES)) for batch in range(min(BATCHES, replications))])
    tied = np.isclose(rival, own, rtol=1e-12, atol=0)  # sums over other blocks round differently
    totals = np.where(tied, 0, rival - own)[:, : len(sizes)]
    mean = totals.sum(axis=1) / replications
    variance = ((totals - np.outer(mean, sizes)) ** 2 / sizes).sum(axis=1) / max(len(sizes) - 1, 1)
    columns = mean_columns("advantage", mean, np.sqrt(variance / replications), critical_value(confidence, len(sizes)))
    return {"point": np.arange(len(mean)), **columns}


def read_off(points: pd.DataFrame, metric: str, measurements: float) -> tuple[float, float]:
    """A curve's value and standard error at a mean number of measurements; NaN outside the curve.

    Between points it is geometric where it can be, as opportunity costs fall about exponentially.
    """
    x, y, error = (points[name].to_numpy() for name in ("measurements", metric, f"{metric}_se"))
    if not x[0] <= measurements <= x[-1]:
        return np.nan, np.nan
    right = int(np.searchsorted(x, measurements))
    if x[right] == measurements:
        return y[right], error[right]
    pair = [right - 1, right]
    share = (measurements - x[right - 1]) / (x[right] - x[right - 1])
    weights = np.array([1 - share, share])
    if (y[pair] > 0).all():
        value = float(np.exp(weights @ np.log(y[pair])))
        return value, value * float(weights @ (error[pair] / y[pair]))
    return float(weights @ y[pair]), float(weights @ error[pair])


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
