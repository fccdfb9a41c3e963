"""The fantasy of a belief that offers no covariances. A twin of it is told that each pending result is its mean."""

from dataclasses import replace

import numpy as np

from optlearn.beliefs.fantasies.base import Fantasy
from optlearn.beliefs.history import History, new_history
from optlearn.beliefs.independent.normal import IndependentNormal
from optlearn.beliefs.mutable import MutableBelief
from optlearn.beliefs.posterior import EVERYTHING, Posterior, copy_state
from optlearn.compiler.arrays import ReadOnly
from optlearn.compiler.kernels import kernel


class _IndependentFantasy(Fantasy):
    actual: ReadOnly[Posterior]
    ahead: Posterior
    """The twin."""
    no_history: History


def independent_fantasy(belief: MutableBelief) -> tuple[Fantasy, MutableBelief]:
    twin = belief.twin() if belief.twin else IndependentNormal(np.zeros(len(belief.posterior.mean)), 0, 0)._mutable()
    fantasy = _IndependentFantasy(
        actual=belief.posterior, ahead=twin.posterior, no_history=new_history(0), catch_up=_catch_up, expect=_expect
    )
    return fantasy, replace(
        belief, posterior=twin.posterior, capabilities=replace(twin.capabilities, draw=belief.capabilities.draw)
    )


@kernel
def _catch_up(self: _IndependentFantasy) -> None:
    copy_state(self.ahead, self.actual)


@kernel
def _expect(self: _IndependentFantasy, x: int) -> None:
    self.ahead.update(self.no_history, x, self.ahead.mean[x])
    self.ahead.changed = EVERYTHING
