"""Policies that act on draws from the posterior."""

import math
from typing import Annotated

from pydantic import Field

from optlearn.beliefs.state import State
from optlearn.compiler.kernels import kernel
from optlearn.numerics.streams import uniform
from optlearn.policies.base import Policy
from optlearn.policies.chooser import Chooser, pick
from optlearn.spec import Probability


class Thompson(Policy):
    """Draw all true values jointly from the posterior, and measure the highest."""

    kind = "thompson"
    title = "Thompson sampling"
    effort = 10.0

    def chooser(self, state: State) -> Chooser:
        return Chooser(state, _highest_draw)


@kernel
def _highest_draw(self: Chooser, state: State) -> int:
    state.draw(state, self.score)
    return pick(self.score, state)


class TopTwoThompson(Policy):
    """With probability β measure the highest of a posterior draw; otherwise draw until another
    alternative is highest, and measure that (Russo 2016)."""

    kind = "top_two_thompson"
    title = "Top-two Thompson"
    effort = 100.0
    beta: Probability = 0.5
    """The share of measurements that go to the first draw's best."""
    redraws: Annotated[int, Field(ge=1, le=1_000_000)] = 100
    """Once the posterior is nearly sure, waiting takes too long. After this many draws, the challenger
    is the alternative that came closest to winning one."""

    def chooser(self, state: State) -> Chooser:
        return _TopTwo(state, _leader_or_challenger, beta=self.beta, redraws=self.redraws)


class _TopTwo(Chooser):
    beta: float
    redraws: int


@kernel
def _leader_or_challenger(self: _TopTwo, state: State) -> int:
    state.draw(state, self.score)
    first = pick(self.score, state)
    challenger, closest = first, -math.inf
    for _ in range(0 if uniform(state.random) < self.beta else self.redraws):
        state.draw(state, self.score)
        lead, self.score[first] = self.score[first], -math.inf
        x = pick(self.score, state)
        if self.score[x] - lead > closest:
            challenger, closest = x, self.score[x] - lead
        if closest > 0:
            break
    return challenger
