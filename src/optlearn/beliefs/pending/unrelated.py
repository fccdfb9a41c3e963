"""The outlook of a belief that offers no covariances. A twin of it is told that each pending result is its mean."""

from dataclasses import replace

import numpy as np

from optlearn.beliefs.history import History, new_history
from optlearn.beliefs.independent import IndependentNormal
from optlearn.beliefs.live import LiveBelief
from optlearn.beliefs.pending.outlook import Outlook
from optlearn.beliefs.posterior import EVERYTHING, Posterior, copy_state
from optlearn.compiler.kernels import kernel
from optlearn.compiler.layout import ReadOnly


class _Unrelated(Outlook):
    actual: ReadOnly[Posterior]
    ahead: Posterior
    """The twin."""
    no_history: History


def unrelated_outlook(belief: LiveBelief) -> tuple[Outlook, LiveBelief]:
    twin = belief.twin() if belief.twin else IndependentNormal(np.zeros(len(belief.posterior.mean)), 0, 0)._live()
    outlook = _Unrelated(
        actual=belief.posterior, ahead=twin.posterior, no_history=new_history(0), catch_up=_catch_up, expect=_expect
    )
    return outlook, replace(belief, posterior=twin.posterior, offers=replace(twin.offers, draw=belief.offers.draw))


@kernel
def _catch_up(self: _Unrelated) -> None:
    copy_state(self.ahead, self.actual)


@kernel
def _expect(self: _Unrelated, x: int) -> None:
    self.ahead.update(self.no_history, x, self.ahead.mean[x])
    self.ahead.changed = EVERYTHING
