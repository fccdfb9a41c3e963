"""A belief that is set up for a run: everything that the rest of the package may know about it."""

from collections.abc import Callable
from dataclasses import dataclass

from optlearn.beliefs.offers import Offers
from optlearn.beliefs.opening import NO_OPENING, Opening
from optlearn.beliefs.posterior import Posterior


@dataclass(frozen=True)
class Timing:
    """Rough CPU seconds, for sizing jobs. A few nanoseconds count as 0."""

    update: float = 0.0
    refit: float = 0.0
    """Once a round."""
    gradient: float = 0.0
    """Of finding the largest knowledge gradient."""


@dataclass(frozen=True)
class LiveBelief:
    posterior: Posterior
    offers: Offers
    opening: Opening = NO_OPENING
    timing: Timing = Timing()
    twin: Callable[[], "LiveBelief"] | None = None
    """Makes another with the same `state`, in which to try out results while the real ones are pending. A belief
    that offers covariances needs none. Any other without one is then taken for independent normal."""
