"""Policies that act on draws from the posterior."""

import math
from typing import Annotated

from pydantic import Field

from optlearn.beliefs.capabilities import Draw
from optlearn.common.spec import Probability
from optlearn.compiler.kernels import kernel
from optlearn.numerics.streams import uniform
from optlearn.policies.base import Policy
from optlearn.policies.chooser import Chooser, pick
from optlearn.policies.context import PolicyContext


class Thompson(Policy):
    """Draw all true values jointly from the posterior, and measure the highest."""

    kind = "thompson"
    title = "Thompson sampling"
    breaks_ties = False
    effort = 10.0

    def chooser(self, context: PolicyContext) -> Chooser:
        return _Sampler(context, _highest_draw, draw=context.capabilities.draw)


class _Sampler(Chooser):
    draw: Draw


@kernel
def _highest_draw(self: _Sampler) -> int:
    self.draw(self.random, self.score)
    return pick(self, self.score)


class TopTwoThompson(Policy):
    """With probability β measure the highest of a posterior draw; otherwise draw until another
    alternative is highest, and measure that (Russo 2016)."""

    kind = "top_two_thompson"
    title = "Top-two Thompson"
    breaks_ties = False
    effort = 100.0
    beta: Probability = 0.5
    """The share of measurements that go to the first draw's best."""
    redraws: Annotated[int, Field(ge=1, le=1_000_000)] = 100
    """Once the posterior is nearly sure, waiting takes too long. After this many draws, the challenger
    is the alternative that came closest to winning one."""

    def chooser(self, context: PolicyContext) -> Chooser:
        return _TopTwoSampler(
            context, _leader_or_challenger, draw=context.capabilities.draw, beta=self.beta, redraws=self.redraws
        )


class _TopTwoSampler(_Sampler):
    beta: float
    redraws: int


@kernel
def _leader_or_challenger(self: _TopTwoSampler) -> int:
    self.draw(self.random, self.score)
    first = pick(self, self.score)
    if uniform(self.random) < self.beta:
        return first
    challenger = first
    closest = -math.inf
    for _ in range(self.redraws):
        self.draw(self.random, self.score)
        lead = self.score[first]
        self.score[first] = -math.inf
        x = pick(self, self.score)
        if self.score[x] - lead > closest:
            challenger = x
            closest = self.score[x] - lead
        if closest > 0:
            break
    return challenger
