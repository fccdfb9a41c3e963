"""KG with unknown variance, also called LL1 (Chick, Branke and Schmidt 2010)."""

import math

from optlearn.beliefs.capabilities import StudentShapes
from optlearn.beliefs.posterior import EVERYTHING, gap
from optlearn.compiler.arrays import Vector, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.simd import load, minimum, positions, store, where
from optlearn.numerics import student
from optlearn.numerics.elementary import ROUGH_LOG_MARGIN, rough_log
from optlearn.numerics.scans import group_of, groups, max_except, top_two
from optlearn.policies.chooser import Chooser, pick, stale
from optlearn.policies.context import PolicyContext


class _Brackets(Chooser):
    """`score` is an upper bound on the log gradient."""

    slack: Vector
    """How far below its bound, relatively, a gradient can be."""
    scale: Vector
    first_term: Vector
    """`student.first_term_at_0` of the degrees of freedom."""
    lead: float = 0.0
    shapes: StudentShapes


def student_chooser(context: PolicyContext, shapes: StudentShapes) -> Chooser:
    size = context.size
    return _Brackets(context, _choose, shapes=shapes, slack=zeros(size), scale=zeros(size), first_term=zeros(size))


@inlined
def _bracket(self: _Brackets, runner_up: float) -> None:
    """While the best mean stays put, only the leader's bracket and that of the last choice can change."""
    posterior = self.posterior
    lead = posterior.mean[posterior.best]
    everything = self.changed == EVERYTHING or posterior.mean[posterior.best] != self.lead
    self.lead = lead
    for start in groups(len(self.score)):
        if not (everything or start == group_of(self.changed) or start == group_of(posterior.best)):
            continue
        scale = load(self.scale, start, 0.0)
        freedom = load(self.shapes.freedom, start, 2.0)
        other = where(positions(start) == posterior.best, runner_up, load(posterior.mean, start, 0.0))
        s = minimum((lead - other) / scale, 1e20)
        low, high = student.loss_share_bounds(s * s, freedom)
        score = rough_log(scale * load(self.first_term, start, 1.0) * high) + student.log_decay(s * s, freedom)
        store(self.score, start, where(scale > 0.0, score, -math.inf))
        store(self.slack, start, high / low - 1.0)


@compiled
def _settle(self: _Brackets, floor: float, runner_up: float) -> int:
    for x in range(len(self.score)):
        if self.score[x] > floor:
            self.score[x] = student.log_student_improvement(
                gap(self.posterior, x, runner_up), self.scale[x], self.shapes.freedom[x]
            )
    return pick(self, self.score)


@kernel
def _choose(self: _Brackets) -> int:
    """Bracket every gradient, and compute exactly only if the best bracket overlaps another."""
    for x in stale(self):
        self.scale[x] = student.change_scale(self.posterior.variance[x], self.shapes.weight[x])
        d = self.shapes.freedom[x]
        if self.changed == EVERYTHING:
            self.first_term[x] = student.first_term_at_0(d)
        else:  # one more degree of freedom, by Γ(a + 1) = a Γ(a)
            self.first_term[x] = math.sqrt(d * (d - 1)) / (2 * math.pi * (d - 2) * self.first_term[x])
    runner_up = max_except(self.posterior.mean, self.posterior.best)
    _bracket(self, runner_up)
    first, second_score = top_two(self.score)
    floor = self.score[first] - (self.slack[first] + ROUGH_LOG_MARGIN + 1e-9 * abs(self.score[first]))
    return first if second_score < floor else _settle(self, floor, runner_up)
