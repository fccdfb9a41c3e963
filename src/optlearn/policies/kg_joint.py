"""Exact KG for jointly normal beliefs, without computing most of the gradients."""

import math

from optlearn.beliefs.joint import JointState, predictive_sd
from optlearn.compiler.arrays import Indices, indices
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.numerics.envelope import log_gain, log_loose_bound, log_tight_bound, set_means
from optlearn.numerics.scans import argmax, fill
from optlearn.policies.chooser import Chooser, pick

_LOOSE, _TIGHT, _EXACT = range(3)


class _Bounds(Chooser):
    quality: Indices
    """Whether each score is a loose bound, a tight bound, or exact."""
    draws: int


def joint_chooser(state: JointState, draws: int) -> Chooser:
    return _Bounds(state, _choose, quality=indices(len(state.mean)), draws=draws)


@inlined
def _lifted(bound: float) -> float:
    """Safely above rounding, so that a candidate tied with the winner is computed exactly too."""
    return bound + 1e-7 + 1e-12 * abs(bound) if bound > -math.inf else bound


@compiled
def _enlist(self: _Bounds, state: JointState) -> None:
    """Mark the candidates as _LOOSE: all, or those on a sampled shortlist."""
    fill(self.quality, _EXACT if self.draws else _LOOSE)
    self.quality[state.best] = _LOOSE
    for _ in range(self.draws):
        state.draw(state, self.score)
        self.quality[argmax(self.score)] = _LOOSE


@kernel
def _choose(self: _Bounds, state: JointState) -> int:
    """Keep refining whichever score is highest. Once that one is exact, no other can be larger."""
    lines, score = state.lines, self.score
    set_means(lines, state.mean, state.best)
    _enlist(self, state)
    for x in range(len(score)):
        scale = predictive_sd(state, x) if self.quality[x] == _LOOSE else 0.0
        score[x] = _lifted(log_loose_bound(lines, state.row(state, x), scale)) if scale > 0 else -math.inf
        self.quality[x] = _LOOSE if score[x] > -math.inf else _EXACT
    while True:
        x = argmax(score)
        if self.quality[x] == _EXACT:
            return pick(score, state)
        row, scale = state.row(state, x), predictive_sd(state, x)
        if self.quality[x] == _LOOSE:
            score[x] = min(_lifted(log_tight_bound(lines, row, scale)), score[x])
        else:
            score[x] = log_gain(lines, row, scale)
        self.quality[x] += 1
