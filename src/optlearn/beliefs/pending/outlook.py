"""A belief as it will be once the pending results are in.

Nobody knows those results yet. The means are therefore those of today, and the variances are what the
results will leave. That alone keeps most policies from asking for the same thing over and over.

The knowledge gradient goes further. What a measurement adds to the value of information of the pending ones is
the average of its gradient over their outcomes, so an outlook's gradients are averages over scenarios.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import ndtri

from optlearn.compiler.arrays import Matrix
from optlearn.compiler.kernels import kernel
from optlearn.compiler.structs import Struct


class Outlook(Struct):
    catch_up: Callable[[], None]
    """Show the actual posterior, with nothing pending."""
    expect: Callable[[int], None]
    """Count one more pending measurement of an alternative."""


@kernel
def _stay(self: Outlook) -> None:
    pass


@kernel
def _ignore(self: Outlook, alternative: int) -> None:
    pass


NO_OUTLOOK = Outlook(catch_up=_stay, expect=_ignore)
"""For measuring one at a time, when the policy looks at the actual posterior."""


def scenario_count(size: int) -> int:
    """Each costs a pass over the alternatives."""
    if size <= 100:
        return 128
    return 32 if size <= 1000 else 8


@cache
def scenario_shares(pending: int, scenarios: int) -> Matrix:
    """A row per pending measurement: the quantile of its outcome in each scenario.

    It is a Latin hypercube in mirrored pairs, so every measurement has the same evenly spread outcomes.
    """
    half = scenarios // 2
    words = np.random.Philox(key=0).random_raw((pending, half))  # the same in every version of NumPy
    strata = words.argsort(axis=1)
    lower = (strata + 0.5) / scenarios
    shares = np.where(words % 2 == 0, lower, 1 - lower)
    return np.hstack([shares, 1 - shares])


def scenario_normals(pending: int, scenarios: int) -> Matrix:
    """The same as standard normal numbers, stretched to make up for the tails that so few points miss."""
    normals = ndtri(scenario_shares(pending, scenarios))
    return normals / normals[0].std()
