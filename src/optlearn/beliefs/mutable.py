"""A belief that is set up for a run: everything that the rest of the package may know about it."""

from collections.abc import Callable
from dataclasses import dataclass

from optlearn.beliefs.capabilities import Capabilities
from optlearn.beliefs.initial_design import NO_INITIAL_DESIGN, InitialDesign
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
class MutableBelief:
    posterior: Posterior
    capabilities: Capabilities
    initial_design: InitialDesign = NO_INITIAL_DESIGN
    timing: Timing = Timing()
    twin: Callable[[], "MutableBelief"] | None = None
    """Makes another with the same `state`, in which to try out results while the real ones are pending. A belief
    that offers covariances needs none. Any other without one is then taken for independent normal."""
