"""Estimates and paired differences for the policies on one problem, from a stream of outcomes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from optlearn.analysis.intervals import critical_value, mean_columns, ratio, share_columns
from optlearn.simulation.moments import Moments

Outcomes = Mapping[str, np.ndarray]
COLUMNS = ["opportunity_cost", "best_value", "measurements", "spent", "capped", "regret", "reward"]
_MEANS = ("opportunity_cost", "best_value", "chosen_value", "measurements", "spent", "regret", "reward")
_SHARES = ("p_correct", "p_within_delta", "p_win", "p_capped")
_BINS = 40


class Comparison:
    """Its memory does not grow with the replications. `loss` names the outcome to keep low."""

    def __init__(self, policies: list[str], reference: str, loss: str, delta: float, confidence: float) -> None:
        self.policies = policies
        self.reference = policies.index(reference)
        self.loss = loss
        self.delta = delta
        self.confidence = confidence
        self._own = [Moments() for _ in policies]
        self._advantages = [Moments() for _ in policies]
        self._histograms: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def add(self, outcomes: list[Outcomes]) -> None:
        """Take in the same replications of each policy, as arrays [replication, instance]."""
        losses = np.stack([columns[self.loss] for columns in outcomes])
        lowest = losses.min(axis=0)
        for place, columns in enumerate(outcomes):
            cost = columns["opportunity_cost"]
            derived = {
                "chosen_value": columns["best_value"] - cost,
                "p_correct": cost <= 0,
                "p_within_delta": cost <= self.delta + 4e-16 * np.abs(columns["best_value"]),
                "p_win": losses[place] == lowest,
                "p_capped": columns["capped"],
            }
            self._own[place].add(np.stack([{**columns, **derived}[name] for name in _MEANS + _SHARES]))
            self._advantages[place].add(losses - losses[place])
            if losses.shape[2] == 1:
                self._count(place, (losses[place] - losses[self.reference]).ravel())

    def _count(self, rival: int, advantages: np.ndarray) -> None:
        """The first piece fixes the bins; the outer bins take whatever later falls outside."""
        if rival not in self._histograms:
            self._histograms[rival] = (_bin_edges(advantages, centred=True), np.zeros(1, dtype=int))
        edges, counts = self._histograms[rival]
        self._histograms[rival] = (edges, counts + np.histogram(advantages.clip(edges[0], edges[-1]), edges)[0])

    def summary(self) -> pd.DataFrame:
        rows = []
        for policy, moments in zip(self.policies, self._own, strict=True):
            instances = moments.means.shape[1]
            samples = moments.count * instances
            multiplier = critical_value(self.confidence, samples)
            means, errors = moments.overall()
            mean = dict(zip(_MEANS + _SHARES, means, strict=True))
            error = dict(zip(_MEANS + _SHARES, errors, strict=True))
            row: dict[str, object] = {"policy": policy, "replications": moments.count, "instances": instances}
            cost = "opportunity_cost"
            best = "best_value"
            # The chosen value is the best minus the cost, so its variance reveals their covariance.
            covariance = (error[cost] ** 2 + error[best] ** 2 - error["chosen_value"] ** 2) / 2
            share, share_error = ratio(mean[cost], error[cost], mean[best], error[best], covariance)
            for name in _MEANS:
                lowest = -np.inf if name.endswith(("value", "reward")) else 0
                row |= mean_columns(name, mean[name], error[name], multiplier, lowest)
            row |= mean_columns("opportunity_cost_ratio", float(share), float(share_error), multiplier, 0)
            for name in _SHARES:
                row |= share_columns(name, mean[name], error[name], multiplier, samples)
            rows.append(row | {"delta": self.delta, "confidence": self.confidence})
        return pd.DataFrame(rows)

    def differences(self) -> pd.DataFrame:
        """For each ordered pair, `advantage` is the rival's loss minus the policy's."""
        tables = []
        for policy, moments in zip(self.policies, self._advantages, strict=True):
            samples = moments.count * moments.means.shape[1]
            columns = mean_columns("advantage", *moments.overall(), critical_value(self.confidence, samples))
            tables.append(pd.DataFrame({"policy": policy, "rival": self.policies, "samples": samples} | columns))
        return pd.concat(tables).query("policy != rival")

    def instances(self) -> pd.DataFrame:
        """The reference policy's advantage over each rival, on each instance."""
        moments = self._advantages[self.reference]
        rival, instance = np.indices(moments.means.shape).reshape(2, -1)
        names = {"instance": instance, "policy": self.policies[self.reference], "rival": np.array(self.policies)[rival]}
        multiplier = critical_value(self.confidence, moments.count)
        columns = mean_columns("advantage", moments.means.ravel(), moments.errors.ravel(), multiplier)
        return pd.DataFrame(names | {"samples": moments.count} | columns).query("policy != rival")

    def histograms(self) -> pd.DataFrame:
        """The reference policy's advantage: counted over instances in a family, else over replications."""
        tables = []
        for rival, means in enumerate(self._advantages[self.reference].means):
            counts, edges = np.histogram(means, _bin_edges(means, centred=False))
            edges, counts = self._histograms.get(rival, (edges, counts))
            names = {"policy": self.policies[self.reference], "rival": self.policies[rival]}
            tables.append(pd.DataFrame(names | {"left": edges[:-1], "right": edges[1:], "count": counts}))
        return pd.concat(tables).query("policy != rival")


def _bin_edges(values: np.ndarray, centred: bool) -> np.ndarray:
    """Equal bins with 0 on an edge, or in the middle of a bin where exact ties are common."""
    low = min(values.min(), 0)
    high = max(values.max(), 0)
    if low == high:  # all ties, which should show as a spike
        low = -0.5
        high = 0.5
    width = (high - low) / (_BINS if centred else _BINS // 2)
    offset = 0.5 if centred else 0.0
    first = np.floor(low / width + offset)
    last = np.floor(high / width + offset)
    return width * (np.arange(first, last + 2) - offset)
