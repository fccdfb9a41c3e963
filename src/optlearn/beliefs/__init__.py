"""What is known about the alternatives, and how an observation changes it."""

from optlearn.beliefs import (
    auto,
    bernoulli,
    fitted_correlated,
    fitted_independent,
    hierarchical,
    independent,
    models,
    normal_gamma,
)
from optlearn.spec import Registry

BELIEFS: Registry[models.BeliefModel] = Registry("belief")
BELIEFS.add(
    models.Prior,
    auto.Auto,
    independent.Marginals,
    independent.GivenNormal,
    independent.Noninformative,
    normal_gamma.UnknownVariance,
    bernoulli.BetaPrior,
    fitted_independent.FittedIndependent,
    fitted_correlated.FittedCorrelated,
    hierarchical.Hierarchical,
)
