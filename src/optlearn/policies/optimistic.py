"""Index policies that add a bonus for uncertainty to an estimate."""

import math

from optlearn.common.spec import NonNegative
from optlearn.compiler.kernels import kernel
from optlearn.policies.base import Policy
from optlearn.policies.chooser import Chooser, highest_sample_mean, pick, score_without_result, stale
from optlearn.policies.context import PolicyContext


class _Index(Chooser):
    weight: float


class IntervalEstimation(Policy):
    """Measure the highest optimistic estimate: the mean plus z standard deviations (Kaelbling 1993)."""

    kind = "interval_estimation"
    title = "Interval estimation"
    z: NonNegative = 3.1
    """Posterior standard deviations added to the mean."""

    def chooser(self, context: PolicyContext) -> Chooser:
        return _Index(context, _upper_limit, weight=self.z)


@kernel
def _upper_limit(self: _Index) -> int:
    for x in stale(self):
        self.score[x] = self.posterior.mean[x] + self.weight * math.sqrt(self.posterior.variance[x])
    return pick(self, self.score)


class UcbE(Policy):
    """Measure each alternative once, then the largest sample mean + √(α/count), and recommend the
    highest sample mean (Audibert, Bubeck and Munos 2010)."""

    kind = "ucb_e"
    title = "UCB-E"
    alpha: NonNegative = 1.0
    """The exploration weight, in squared units of the values."""

    def check(self, context: PolicyContext) -> None:
        context.require_budget(context.size, "one for each alternative")

    def chooser(self, context: PolicyContext) -> Chooser:
        return _Index(context, _upper_sample_limit, weight=self.alpha, recommend=highest_sample_mean)


@kernel
def _upper_sample_limit(self: _Index) -> int:
    for x in stale(self):
        started = self.history.started[x]
        if self.history.count[x]:
            self.score[x] = self.history.sample_mean[x] + math.sqrt(self.weight / started)
        else:
            self.score[x] = score_without_result(started)
    return pick(self, self.score)
