"""Exact KG for jointly normal beliefs, without computing most of the gradients."""

import math

from optlearn.beliefs.joint import predictive_sd
from optlearn.beliefs.offers import Covariances, Draw
from optlearn.compiler.arrays import Indices, indices
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.numerics.envelope import Lines, log_gain, log_loose_bound, log_tight_bound, new_lines
from optlearn.numerics.scans import argmax, fill
from optlearn.policies.chooser import Chooser, pick_informative
from optlearn.policies.situation import Situation

_LOOSE, _TIGHT, _EXACT = range(3)


class _Bounds(Chooser):
    quality: Indices
    """Whether each score is a loose bound, a tight bound, or exact."""
    covariances: Covariances
    lines: Lines


class _Shortlisted(_Bounds):
    draws: int
    draw: Draw


def joint_chooser(situation: Situation, covariances: Covariances, draws: int) -> Chooser:
    """With `draws`, only the leader and the best of each of that many posterior draws are candidates."""
    fields = {
        "quality": indices(situation.size),
        "covariances": covariances,
        "lines": new_lines(situation.size, covariances.scenarios),
    }
    if draws:
        return _Shortlisted(situation, _choose_from_shortlist, draws=draws, draw=situation.offers.draw, **fields)
    return _Bounds(situation, _choose, **fields)


@inlined
def _lifted(bound: float) -> float:
    """Safely above rounding, so that a candidate tied with the winner is computed exactly too."""
    return bound + 1e-7 + 1e-12 * abs(bound) if bound > -math.inf else bound


@compiled
def _best_candidate(self: _Bounds) -> int:
    """Among those marked _LOOSE, keep refining whichever score is highest. Once that one is exact, no other
    can be larger."""
    posterior = self.posterior
    covariances = self.covariances
    lines = self.lines
    score = self.score
    covariances.set_lines(lines)
    for x in range(len(score)):
        scale = predictive_sd(posterior, covariances.floor, x) if self.quality[x] == _LOOSE else 0.0
        score[x] = _lifted(log_loose_bound(lines, covariances.row(x), scale)) if scale > 0 else -math.inf
        self.quality[x] = _LOOSE if score[x] > -math.inf else _EXACT
    while True:
        x = argmax(score)
        if self.quality[x] == _EXACT:
            return pick_informative(self)
        row = covariances.row(x)
        scale = predictive_sd(posterior, covariances.floor, x)
        if self.quality[x] == _LOOSE:
            score[x] = min(_lifted(log_tight_bound(lines, row, scale)), score[x])
            self.quality[x] = _TIGHT
        else:
            score[x] = log_gain(lines, row, scale)
            self.quality[x] = _EXACT


@kernel
def _choose(self: _Bounds) -> int:
    fill(self.quality, _LOOSE)
    return _best_candidate(self)


@kernel
def _choose_from_shortlist(self: _Shortlisted) -> int:
    fill(self.quality, _EXACT)
    self.quality[self.posterior.best] = _LOOSE
    for _ in range(self.draws):
        self.draw(self.random, self.score)
        self.quality[argmax(self.score)] = _LOOSE
    return _best_candidate(self)
