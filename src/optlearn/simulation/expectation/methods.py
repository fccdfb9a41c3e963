"""Which instances have an expected opportunity cost, and how long it takes."""

from collections.abc import Callable
from dataclasses import dataclass

from optlearn.beliefs.choices import Choices
from optlearn.beliefs.correlated.belief import CorrelatedNormal
from optlearn.beliefs.independent.bernoulli import BetaBernoulli
from optlearn.beliefs.independent.normal import IndependentNormal
from optlearn.beliefs.independent.normal_gamma import NormalGamma
from optlearn.problems.base import Instance
from optlearn.simulation.expectation.base import Expectation
from optlearn.simulation.expectation.drawn import PAIRS, Drawn
from optlearn.simulation.expectation.unrelated import Betas, Normals, Students

CHEAP_SECONDS = 1e-4
"""What a replication may spend on the expected costs along its curve. The policy has no say, so that all pair up."""
_MOST_CORRELATED = 500  # each replication factorises a covariance matrix


@dataclass(frozen=True)
class Estimator:
    make: Callable[[Choices], Expectation]
    seconds: float
    """Roughly, for one cost."""


def method_for(instance: Instance) -> Estimator | None:
    prior = instance.prior
    size = instance.size
    if prior is None or not instance.bayesian or instance.final == "listed choice":
        return None
    if isinstance(prior, IndependentNormal):
        return Estimator(lambda choices: Normals(prior), 2e-7 + 1.5e-8 * size)
    if isinstance(prior, BetaBernoulli):
        return Estimator(lambda choices: Betas(prior), 3e-7 * size)
    if isinstance(prior, NormalGamma):
        has_variance = prior.shape.min() > 1
        return Estimator(lambda choices: Students(prior), 3e-7 * size) if has_variance else None
    seconds = PAIRS * (1e-6 + 1e-8 * size)
    if isinstance(prior, CorrelatedNormal):
        if size > _MOST_CORRELATED:
            return None
        seconds += 1e-8 * size**2
    return Estimator(lambda choices: Drawn(prior, choices), seconds)
