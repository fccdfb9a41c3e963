"""A belief that is set up for a run: everything that the rest of the package may know about it."""

from dataclasses import dataclass

from optlearn.beliefs.offers import Offers
from optlearn.beliefs.opening import NO_OPENING, Opening
from optlearn.beliefs.posterior import Posterior


@dataclass(frozen=True)
class Timing:
    """Rough CPU seconds, for sizing jobs. A few nanoseconds count as 0."""

    update: float = 0.0
    gradient: float = 0.0
    """Of finding the largest knowledge gradient."""


@dataclass(frozen=True)
class LiveBelief:
    posterior: Posterior
    offers: Offers
    opening: Opening = NO_OPENING
    timing: Timing = Timing()
