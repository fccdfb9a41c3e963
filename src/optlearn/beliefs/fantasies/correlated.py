"""The fantasy of a jointly normal belief, whose covariances do not depend on what is observed.

What a measurement adds to the value of information of the pending ones is the average of its knowledge gradient over
their outcomes. So the gradients here are averages over scenarios.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import ndtri

from optlearn.beliefs.capabilities import Covariances
from optlearn.beliefs.correlated.joint import JointPosterior, capabilities_from, is_known, predictive_sd
from optlearn.beliefs.fantasies.base import Fantasy
from optlearn.beliefs.history import History
from optlearn.beliefs.mutable import MutableBelief
from optlearn.beliefs.posterior import Posterior, copy_state
from optlearn.compiler.arrays import Matrix, ReadOnly, Vector, unset, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.structs import bind
from optlearn.numerics.dense import add_multiple, subtract_products
from optlearn.numerics.envelope import Lines, set_means
from optlearn.numerics.scans import argmax, copy_into


class _CorrelatedFantasy(Fantasy):
    actual: ReadOnly[Posterior]
    covariances: Covariances
    ahead: JointPosterior
    slopes: Matrix
    """A row per pending measurement: the change in all means per standard deviation of its outcome."""
    count: int = 0
    normals: ReadOnly[Matrix]
    row: Vector
    scenario: Vector


def correlated_fantasy(belief: MutableBelief, covariances: Covariances, most: int) -> tuple[Fantasy, MutableBelief]:
    size = len(belief.posterior.mean)
    scenarios = _scenario_count(size)
    ahead = JointPosterior(zeros(size), floor=covariances.floor, reset=_never_reset, update=_never_update)
    fantasy = _CorrelatedFantasy(
        actual=belief.posterior,
        covariances=covariances,
        ahead=ahead,
        slopes=unset(most, size),
        normals=_scenario_normals(most, scenarios),
        row=zeros(size),
        scenario=zeros(size),
        catch_up=_catch_up,
        expect=_expect,
    )
    after = Covariances(
        row=bind(_row, fantasy), floor=covariances.floor, scenarios=scenarios, set_lines=bind(_set_lines, fantasy)
    )
    capabilities = capabilities_from(ahead, after, belief.capabilities.draw, belief.capabilities.screening)
    timing = replace(belief.timing, gradient=belief.timing.gradient * scenarios / 4)
    return fantasy, replace(belief, posterior=ahead, capabilities=capabilities, timing=timing)


def _scenario_count(size: int) -> int:
    """Each costs a pass over the alternatives."""
    if size <= 100:
        return 128
    return 32 if size <= 1000 else 8


@cache
def _scenario_normals(pending: int, scenarios: int) -> Matrix:
    """A row per pending measurement: its standardised outcome in each scenario.

    It is a Latin hypercube in mirrored pairs, so every measurement has the same evenly spread outcomes. They are
    stretched to make up for the tails that so few points miss.
    """
    words = np.random.Philox(key=0).random_raw((pending, scenarios // 2))  # the same in every version of NumPy
    lower = (words.argsort(axis=1) + 0.5) / scenarios
    shares = np.where(words % 2 == 0, lower, 1 - lower)
    normals = ndtri(np.hstack([shares, 1 - shares]))
    return normals / normals[0].std()


@kernel
def _never_reset(ahead: JointPosterior) -> None:
    raise NotImplementedError


@kernel
def _never_update(ahead: JointPosterior, history: ReadOnly[History], alternative: int, observation: float) -> None:
    raise NotImplementedError


@inlined
def _round_to_known(ahead: JointPosterior) -> None:
    for x in range(len(ahead.mean)):
        if is_known(ahead, ahead.floor, x):
            ahead.variance[x] = 0.0


@kernel
def _catch_up(self: _CorrelatedFantasy) -> None:
    copy_state(self.ahead, self.actual)
    _round_to_known(self.ahead)
    self.count = 0


@compiled
def _row_after_pending(self: _CorrelatedFantasy, x: int, row: Vector) -> None:
    copy_into(row, self.covariances.row(x))
    subtract_products(row, x, self.slopes[: self.count])


@kernel
def _row(self: _CorrelatedFantasy, x: int) -> Vector:
    _row_after_pending(self, x, self.row)
    return self.row


@kernel
def _expect(self: _CorrelatedFantasy, x: int) -> None:
    ahead = self.ahead
    scale = predictive_sd(ahead, ahead.floor, x)
    if scale == 0:
        return
    slopes = self.slopes[self.count]
    _row_after_pending(self, x, slopes)
    own = ahead.variance[x]
    for other in range(len(slopes)):
        limit = math.sqrt(ahead.variance[other] * own)  # rounding must not carry a correlation past ±1
        slopes[other] = max(min(slopes[other], limit), -limit) / scale
        ahead.variance[other] = max(ahead.variance[other] - slopes[other] ** 2, 0.0)
    _round_to_known(ahead)
    self.count += 1


@kernel
def _set_lines(self: _CorrelatedFantasy, lines: Lines) -> None:
    lines.scenarios = self.normals.shape[1] if self.count else 1
    for scenario in range(lines.scenarios):
        copy_into(self.scenario, self.ahead.mean)
        for place in range(self.count):
            add_multiple(self.scenario, self.normals[place, scenario], self.slopes[place])
        set_means(lines, scenario, self.scenario, argmax(self.scenario))
