"""The outlook of a belief in which a result concerns one alternative alone. A twin of it is told made-up results."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optlearn.beliefs.history import History, new_history
from optlearn.beliefs.independent import IndependentNormal
from optlearn.beliefs.live import LiveBelief
from optlearn.beliefs.offers import Gradients, StudentShapes
from optlearn.beliefs.pending.outlook import Outlook, scenario_count, scenario_normals, scenario_shares
from optlearn.beliefs.posterior import EVERYTHING, Posterior, copy_state
from optlearn.compiler.arrays import Indices, Matrix, Vector, indices, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.layout import ReadOnly
from optlearn.compiler.structs import bind
from optlearn.numerics.elementary import log_sum
from optlearn.numerics.scans import fill
from optlearn.numerics.streams import POLICY, Stream, gamma, new_stream


class _Unrelated(Outlook):
    actual: ReadOnly[Posterior]
    ahead: Posterior
    """The twin."""
    twin_gradients: Gradients
    no_history: History
    pending: Indices
    count: int = 0
    outcomes: ReadOnly[Matrix]
    """A row per pending measurement, and a column per scenario."""
    observation: Callable[[int, float], float]
    """Of an alternative, given an entry of `outcomes`."""
    log_gradient: Vector


class _Student(_Unrelated):
    shapes: StudentShapes
    random: Stream


def unrelated_outlook(belief: LiveBelief, most: int) -> tuple[Outlook, LiveBelief]:
    size = len(belief.posterior.mean)
    scenarios = scenario_count(size)
    twin = belief.twin() if belief.twin else IndependentNormal(np.zeros(size), 0, 0)._live()
    fields = {
        "actual": belief.posterior,
        "ahead": twin.posterior,
        "twin_gradients": twin.offers.gradients,
        "no_history": new_history(0),
        "pending": indices(most),
        "log_gradient": zeros(size),
        "catch_up": _catch_up,
        "expect": _expect,
    }
    normals = scenario_normals(most, scenarios)
    outlook: _Unrelated
    if shapes := twin.offers.student:
        outlook = _Student(observation=_student, outcomes=normals, shapes=shapes, random=new_stream(POLICY), **fields)
    elif twin.offers.beta:
        outlook = _Unrelated(observation=_bernoulli, outcomes=scenario_shares(most, scenarios), **fields)
    else:
        outlook = _Unrelated(observation=_normal, outcomes=normals, **fields)
    offers = replace(
        twin.offers,
        gradients=bind(_gradients, outlook),
        draw=belief.offers.draw,
        independent_normal=False,
        looks_ahead=True,
    )
    timing = replace(belief.timing, gradient=max(belief.timing.gradient, 2e-8 * size) * scenarios)
    return outlook, replace(belief, posterior=twin.posterior, offers=offers, timing=timing)


@kernel
def _normal(self: _Unrelated, x: int, normal: float) -> float:
    variance = self.ahead.variance[x] + self.ahead.noise_variance[x]
    return self.ahead.mean[x] + math.sqrt(variance) * normal


@kernel
def _student(self: _Student, x: int, normal: float) -> float:
    self.random.position = 0
    self.random.replication = int(normal * 2**40)  # so that an entry of `outcomes` always gives the same result
    half_freedom = self.shapes.freedom[x] / 2
    squared_scale = self.ahead.variance[x] + self.ahead.noise_variance[x]
    return self.ahead.mean[x] + math.sqrt(squared_scale * half_freedom / gamma(self.random, half_freedom)) * normal


@kernel
def _bernoulli(self: _Unrelated, x: int, share: float) -> float:
    return 1.0 if share < self.ahead.mean[x] else 0.0


@kernel
def _catch_up(self: _Unrelated) -> None:
    copy_state(self.ahead, self.actual)
    self.count = 0


@inlined
def _as_expected(self: _Unrelated, x: int) -> None:
    self.ahead.update(self.no_history, x, self.ahead.mean[x])
    self.ahead.changed = EVERYTHING


@kernel
def _expect(self: _Unrelated, x: int) -> None:
    self.pending[self.count] = x
    self.count += 1
    _as_expected(self, x)


@compiled
def _play(self: _Unrelated, scenario: int) -> None:
    copy_state(self.ahead, self.actual)
    for place in range(self.count):
        x = self.pending[place]
        if self.ahead.variance[x] == math.inf:  # nothing is known of its outcome, not even a spread
            _as_expected(self, x)
        else:
            self.ahead.update(self.no_history, x, self.observation(x, self.outcomes[place, scenario]))


@kernel
def _gradients(self: _Unrelated, log_gradient: Vector) -> None:
    if self.count == 0:
        self.twin_gradients(log_gradient)
        return
    scenarios = self.outcomes.shape[1]
    fill(log_gradient, -math.inf)
    for scenario in range(scenarios):
        _play(self, scenario)
        self.twin_gradients(self.log_gradient)
        for x in range(len(log_gradient)):
            log_gradient[x] = log_sum(log_gradient[x], self.log_gradient[x] - math.log(scenarios))
    copy_state(self.ahead, self.actual)
    for x in self.pending[: self.count]:
        _as_expected(self, x)
