"""KG with unknown variance, also called LL1 (Chick, Branke and Schmidt 2010)."""

import math

from optlearn.beliefs.independent import gap
from optlearn.beliefs.normal_gamma import NormalGammaState, change_scale
from optlearn.beliefs.state import EVERYTHING
from optlearn.compiler.arrays import Vector, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.lanes import WIDTH, load, minimum, positions, store, where
from optlearn.numerics import student
from optlearn.numerics.elementary import rough_log
from optlearn.numerics.scans import groups, max_except, top_two
from optlearn.policies.chooser import Chooser, pick, stale


class _Brackets(Chooser):
    """`score` is an upper bound on the log gradient."""

    slack: Vector
    """How far below its bound, relatively, a gradient can be."""
    scale: Vector
    first_term: Vector
    """`student.first_term_at_0` of the degrees of freedom."""
    lead: float


def student_chooser(state: NormalGammaState) -> Chooser:
    return _Brackets(state, _choose, **{name: zeros(len(state.mean)) for name in ("slack", "scale", "first_term")})


@inlined
def _bracket(self: _Brackets, state: NormalGammaState, runner_up: float) -> None:
    """While the best mean stays put, only the leader's bracket and that of the last choice can change."""
    lead, everything = state.mean[state.best], state.changed == EVERYTHING or state.mean[state.best] != self.lead
    self.lead = lead
    for start in groups(len(self.score)):
        if not (everything or start == state.changed & -WIDTH or start == state.best & -WIDTH):
            continue
        scale, freedom = load(self.scale, start, 0.0), load(state.freedom, start, 2.0)
        other = where(positions(start) == state.best, runner_up, load(state.mean, start, 0.0))
        s = minimum((lead - other) / scale, 1e20)
        low, high = student.loss_share_bounds(s * s, freedom)
        score = rough_log(scale * load(self.first_term, start, 1.0) * high) + student.log_decay(s * s, freedom)
        store(self.score, start, where(scale > 0.0, score, -math.inf))
        store(self.slack, start, high / low - 1.0)


@compiled
def _settle(self: _Brackets, state: NormalGammaState, floor: float, runner_up: float) -> int:
    for x in range(len(self.score)):
        if self.score[x] > floor:
            self.score[x] = student.log_student_improvement(gap(state, x, runner_up), self.scale[x], state.freedom[x])
    return pick(self.score, state)


@kernel
def _choose(self: _Brackets, state: NormalGammaState) -> int:
    """Bracket every gradient, and compute exactly only if the best bracket overlaps another."""
    for x in stale(state):
        self.scale[x], d = change_scale(state, x), state.freedom[x]
        if state.changed == EVERYTHING:
            self.first_term[x] = student.first_term_at_0(d)
        else:  # one more degree of freedom, by Γ(a + 1) = a Γ(a)
            self.first_term[x] = math.sqrt(d * (d - 1)) / (2 * math.pi * (d - 2) * self.first_term[x])
    runner_up = max_except(state.mean, state.best)
    _bracket(self, state, runner_up)
    first, second_score = top_two(self.score)
    floor = self.score[first] - (self.slack[first] + 3e-4 + 1e-9 * abs(self.score[first]))  # for `rough_log`
    return first if second_score < floor else _settle(self, state, floor, runner_up)
