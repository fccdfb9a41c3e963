"""Optimal computing budget allocation."""

import math
from typing import Self

from pydantic import model_validator

from optlearn.beliefs.state import EVERYTHING, State
from optlearn.compiler.arrays import Indices, Vector, indices, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.lanes import (
    Lanes,
    bits_of,
    joined,
    load,
    maximum,
    minimum,
    parted,
    positions,
    sqrt,
    store,
    where,
)
from optlearn.errors import InputError
from optlearn.numerics.normal import rough_improvement, scaled_loss
from optlearn.numerics.scans import fill, groups, max_except, sum_of, top_two
from optlearn.policies.base import Policy
from optlearn.policies.batches import Batched, leader_moved, take_pending
from optlearn.policies.chooser import Chooser, pick, stale, stale_groups
from optlearn.spec import Count

_MARGIN = 1e-3  # more than twice the relative error of a rough score


class Ocba(Policy):
    """OCBA for linear loss: measure where the Bonferroni bound on the expected opportunity cost,
    Σ s f(−δ/s) over the pairs with the leader, would fall most (He, Chick and Chen 2007; Frazier 2009,
    algorithm 3). Unknown noise is replaced by its estimate."""

    kind = "ocba"
    title = "OCBA"
    effort = 3.0
    batch: Count = 1
    """Measurements per stage."""
    spread: Count = 1
    """Alternatives that share a stage equally; it must divide `batch`."""

    @model_validator(mode="after")
    def _divides(self) -> Self:
        if self.batch % self.spread and not self.tune:
            raise InputError(f"should divide the batch of {self.batch}", "spread")
        return self

    def check(self, state: State) -> None:
        if self.spread > len(state.mean):
            raise InputError(f"should not exceed the {len(state.mean)} alternatives", "spread")

    def chooser(self, state: State) -> Chooser:
        size, each = len(state.mean), self.batch // self.spread
        return _Ocba(
            state, _choose, self.batch, each=each, after=zeros(size), for_leader=zeros(size), exact=indices(size)
        )


class _Ocba(Batched):
    """Each pair with the leader has two terms: how far its loss falls if the leader is measured, in
    `for_leader`, and if the other member is, in `score`. The leader's score is the sum of the former."""

    each: int
    after: Vector
    """The variance that each alternative would have after its share of a stage."""
    for_leader: Vector
    exact: Indices
    """At the first index of each group of lanes, whether its terms are exact or rough."""
    log_scale: float


@inlined
def _pair_loss(gap: Lanes, variance: Lanes, log_scale: float, exact: bool) -> Lanes:
    if not exact:
        return rough_improvement(gap, variance, log_scale)
    sd = sqrt(variance)
    return sd * scaled_loss(maximum(gap / sd, 0.0), log_scale)  # 0/0 becomes 0


@inlined
def _score_group(self: _Ocba, state: State, start: int, exact: bool) -> None:
    best = state.best
    gap = state.mean[best] - load(state.mean, start, 0.0)
    own = load(state.variance, start, 1.0)
    lead = state.variance[best]
    variances = joined(own + lead, load(self.after, start, 1.0) + lead, own + self.after[best])
    now, after_own, after_lead = parted(_pair_loss(joined(gap, gap, gap), variances, self.log_scale, exact))
    store(self.score, start, where(positions(start) == best, -math.inf, now - after_own))
    store(self.for_leader, start, where(positions(start) == best, 0.0, now - after_lead))
    self.exact[start] = exact


@compiled
def _settle(self: _Ocba, state: State, floor: float) -> None:
    """Make exact every score from `floor` up, and enter the leader's."""
    leader_contends = sum_of(self.for_leader) >= floor
    for start in groups(len(self.score)):
        if not self.exact[start] and (leader_contends or bits_of(load(self.score, start, -math.inf) >= floor)):
            _score_group(self, state, start, True)
    self.score[state.best] = sum_of(self.for_leader)


@compiled
def _score_afresh(self: _Ocba, state: State) -> None:
    self.log_scale = closest_pair_exponent(state)
    fill(self.exact, 0)
    _settle(self, state, -math.inf)


@compiled
def closest_pair_exponent(state: State) -> float:
    """The smallest z²/2 among pairs with the leader: the scale that lifts the largest term near 1."""
    least, best = math.inf, state.best
    for x in range(len(state.mean)):
        variance = state.variance[x] + state.variance[best]
        if x != best and variance > 0:
            least = min(least, (state.mean[best] - state.mean[x]) ** 2 / (2 * variance))
    return least if least < math.inf else 0.0


@inlined
def _choose_one(self: _Ocba, state: State, everything: bool) -> int:
    """Rank on rough scores. A pair's terms depend on its two members alone, so most pairs keep theirs."""
    if state.changed == EVERYTHING:
        self.log_scale = closest_pair_exponent(state)
    for start in stale_groups(state, everything):
        _score_group(self, state, start, False)
    first, second_score = top_two(self.score)
    own, lead = self.score[first], sum_of(self.for_leader)
    floor = maximum(own, lead) * (1 - _MARGIN)
    in_range = 1e-200 < floor < 1e200
    if in_range and maximum(second_score, minimum(own, lead)) < floor:
        return first if own > lead else state.best
    if in_range:
        _settle(self, state, floor)
    else:
        _score_afresh(self, state)
    choice = pick(self.score, state)
    self.score[state.best] = -math.inf
    return choice


@kernel
def _choose(self: _Ocba, state: State) -> int:
    if self.left:
        return take_pending(self)
    everything = leader_moved(self, state)
    for x in stale(state):
        variance, noise = state.variance[x], state.noise_variance[x]
        self.after[x] = variance * maximum(noise / (noise + variance * self.each), 0.0)
    if self.batch == 1:
        return _choose_one(self, state, everything)
    _score_afresh(self, state)
    for _ in range(self.batch // self.each):
        x = pick(self.score, state)
        self.pending[x], self.score[x] = self.each, -math.inf
    self.left = self.batch
    return take_pending(self)


class OcbaPcs(Policy):
    """Chen's OCBA for the probability of correct selection: aim at sample sizes n ∝ noise/gap² for the
    others and n = √(noise Σ n²/noise) for the leader, and measure whichever is furthest behind
    (Chen et al. 2000)."""

    kind = "ocba_pcs"
    title = "OCBA-PCS"
    effort = 8.0
    batch: Count = 1
    """Measurements per stage."""

    def chooser(self, state: State) -> Chooser:
        return Batched(state, _most_starving, self.batch)


@kernel
def _most_starving(self: Batched, state: State) -> int:
    """Gaps are taken relative to the smallest, so that a tie with the leader is the limit of a small gap."""
    if self.left:
        return take_pending(self)
    best, share, noise = state.best, self.score, state.noise_variance
    closest = state.mean[best] - max_except(state.mean, best)
    squares, sizes = 0.0, float(self.batch)
    for x in range(len(share)):
        gap = state.mean[best] - state.mean[x]
        closeness = 0.0 if x == best else (closest / gap) ** 2 if gap > 0 else 1.0
        share[x] = noise[x] * closeness if state.variance[x] > 0 else 0.0
        squares += noise[x] * closeness**2
        sizes += noise[x] / state.variance[x] if state.variance[x] > 0 else 0.0
    share[best] = math.sqrt(noise[best] * squares) if state.variance[best] > 0 else 0.0
    level = sizes / max(sum_of(share), 1e-200)
    for x in range(len(share)):
        self.pending[x] = share[x] * level - noise[x] / state.variance[x] if state.variance[x] > 0 else -math.inf
    if self.batch == 1:
        return pick(self.pending, state)
    self.left = self.batch
    return take_pending(self)
