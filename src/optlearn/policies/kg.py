"""The knowledge-gradient policy: measure where one observation adds most to the best posterior mean."""

import math

from optlearn.beliefs.independent import IndependentState, change_sd, gap
from optlearn.beliefs.joint import JointState
from optlearn.beliefs.normal_gamma import NormalGammaState
from optlearn.beliefs.state import EVERYTHING, State, affordable
from optlearn.compiler.arrays import Vector, zeros
from optlearn.compiler.kernels import compiled, inlined, kernel
from optlearn.compiler.lanes import Lanes, bits_of, load, lowest_bit, multiply_add, positions, store, where
from optlearn.errors import InputError
from optlearn.numerics.elementary import rough_log
from optlearn.numerics.normal import LOG_DENSITY_AT_0, log_improvement, rough_loss_ratio
from optlearn.numerics.scans import groups, max_except, top_two
from optlearn.policies.base import Policy
from optlearn.policies.chooser import Chooser, pick, stale
from optlearn.policies.kg_joint import joint_chooser
from optlearn.policies.kg_student import student_chooser
from optlearn.spec import Count

_MARGIN = 3e-4  # more than twice the error of a rough score


class KnowledgeGradient(Policy):
    """Measure the alternative with the largest expected gain in the best posterior mean,
    E[max μ′] − max μ. For independent normal beliefs that is σ̃ f(−|μ − best other μ|/σ̃).
    With unknown variance it is also called LL1."""

    kind = "kg"
    title = "KG"
    effort = 0.7
    on_graphs = True
    shortlist: Count | None = None
    """For correlated and linear beliefs with very many alternatives: consider measuring only the leader and
    the best of each of this many posterior draws. By default all are considered."""

    def check(self, state: State) -> None:
        if self.shortlist and not isinstance(state, JointState):
            raise InputError("applies only to correlated and linear beliefs", "shortlist")

    def chooser(self, state: State) -> Chooser:
        if isinstance(state, IndependentState):
            return independent_chooser(state)
        if isinstance(state, JointState):
            return joint_chooser(state, self.shortlist or 0)
        if isinstance(state, NormalGammaState):
            return student_chooser(state)
        return Chooser(state, _choose_exhaustively)

    def seconds_per_decision(self, state: State) -> float:
        share = min(10 * (self.shortlist or math.inf) / len(state.mean), 1)
        return super().seconds_per_decision(state) + state.gradient_seconds * share


class KgPerCost(Policy):
    """Among the alternatives that the budget still allows, measure the largest knowledge gradient per
    unit of cost."""

    kind = "kg_per_cost"
    title = "KG per cost"
    on_graphs = True
    effort = 40.0

    def chooser(self, state: State) -> Chooser:
        return Chooser(state, _choose_per_cost)

    def seconds_per_decision(self, state: State) -> float:
        return super().seconds_per_decision(state) + 10 * state.gradient_seconds


@kernel
def _choose_per_cost(self: Chooser, state: State) -> int:
    state.gradients(state, self.score)
    for x in range(len(self.score)):
        worth = max(self.score[x] - math.log(state.cost[x]), -1e308)  # worthless still beats unaffordable
        self.score[x] = worth if affordable(state, x) >= 1 else -math.inf
    return pick(self.score, state)


class HybridKg(Policy):
    """KG that decides from the means and variances alone, while the belief may still update with
    correlations (Powell and Frazier's tutorial, section 9.3)."""

    kind = "hybrid_kg"
    title = "Hybrid KG"
    effort = 4.0

    def chooser(self, state: State) -> Chooser:
        return independent_chooser(state)


@kernel
def _choose_exhaustively(self: Chooser, state: State) -> int:
    state.gradients(state, self.score)
    return pick(self.score, state)


class _Screen(Chooser):
    change_sd: Vector
    inverse_sd: Vector
    lead: float
    """The best mean when the scores were last computed."""
    runner_up: float
    chosen_mean: float
    """The mean of the last choice when it was made. Its score is −inf until its observation is in."""


def independent_chooser(state: State) -> Chooser:
    size = len(state.mean)
    return _Screen(state, _choose, change_sd=zeros(size), inverse_sd=zeros(size))


@inlined
def _rough_score(gap: Lanes, sd: Lanes, inverse_sd: Lanes) -> Lanes:
    """log σ̃ f(−gap/σ̃) to within 1e-4."""
    z = gap * inverse_sd
    score = multiply_add(z * -0.5, z, LOG_DENSITY_AT_0) + rough_log(sd * rough_loss_ratio(z))
    return where(sd > 0.0, score, -math.inf)


@inlined
def _rescore_one(self: _Screen, x: int, gap: float) -> None:
    self.score[x] = _rough_score(gap, self.change_sd[x], self.inverse_sd[x])


@inlined
def _rescore_all(self: _Screen, state: State, lead: float) -> None:
    for start in groups(len(self.score)):
        sd, inverse = load(self.change_sd, start, 0.0), load(self.inverse_sd, start, 0.0)
        store(self.score, start, _rough_score(lead - load(state.mean, start, 0.0), sd, inverse))


@compiled
def _settle_near_ties(self: _Screen, state: State, floor: float) -> int:
    """Make exact every score above `floor`. The others are too low to win whatever their error."""
    known_gap, known_sd, known_score = math.nan, math.nan, math.nan
    for start in groups(len(self.score)):
        waiting = bits_of(load(self.score, start, -math.inf) > floor)
        while waiting:
            x = start + lowest_bit(waiting)
            waiting &= waiting - 1
            if gap(state, x, self.runner_up) != known_gap or self.change_sd[x] != known_sd:
                known_gap, known_sd = gap(state, x, self.runner_up), self.change_sd[x]
                known_score = log_improvement(known_gap, known_sd)
            self.score[x] = known_score
    return pick(self.score, state)


@inlined
def _only_twins(self: _Screen, state: State, first: int, floor: float) -> bool:
    """Whether all that score above `floor` come after `first` and have its belief, as unmeasured ones often do."""
    others = 0
    for start in groups(len(self.score)):
        mean, sd = load(state.mean, start, 0.0), load(self.change_sd, start, 0.0)
        differs = (mean != state.mean[first]) | (sd != self.change_sd[first]) | (positions(start) < first)
        others |= bits_of((load(self.score, start, -math.inf) > floor) & differs)
    return others == 0


@inlined
def _floor(score: float) -> float:
    return score - (_MARGIN + 1e-12 * abs(score))


@inlined
def _best_score(self: _Screen, state: State, first: int, second_score: float) -> int:
    floor = _floor(self.score[first])
    if second_score < floor or (not state.random_ties and _only_twins(self, state, first, floor)):
        return first
    return _settle_near_ties(self, state, floor)


@inlined
def _refresh_sds(self: _Screen, state: State) -> None:
    for x in stale(state):
        self.change_sd[x] = change_sd(state.variance[x], state.noise_variance[x])
        self.inverse_sd[x] = 1 / self.change_sd[x]


@kernel
def _choose(self: _Screen, state: State) -> int:
    """Rank on rough scores that are kept between steps.

    A score depends on the alternative's own belief and on the best mean, or for the leader the second
    best. Mostly those stay put, and the last choice is not chosen again. Ranking the others first
    then lets the processor go on to the next step while this observation is still being computed.
    """
    x, lead = state.changed, state.mean[state.best]
    _refresh_sds(self, state)
    if x != EVERYTHING and max(state.mean[x], self.chosen_mean) < self.runner_up:
        first, second_score = top_two(self.score)
        _rescore_one(self, x, self.lead - state.mean[x])
        if self.score[x] > self.score[first]:
            first, second_score = x, self.score[first]
        else:
            second_score = max(second_score, self.score[x])
    else:
        self.runner_up = max_except(state.mean, state.best)
        if x == EVERYTHING or lead != self.lead:
            _rescore_all(self, state, lead)
            self.lead = lead
        else:
            _rescore_one(self, x, lead - state.mean[x])
        _rescore_one(self, state.best, lead - self.runner_up)
        first, second_score = top_two(self.score)
    choice = _best_score(self, state, first, second_score)
    self.score[choice], self.chosen_mean = -math.inf, state.mean[choice]
    return choice
