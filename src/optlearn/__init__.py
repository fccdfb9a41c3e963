"""Optimal learning: with a small budget of noisy, costly measurements, what should be measured next?

The names listed here are the public interface. They load on first use, so that the command line
starts quickly. Their examples assume `import optlearn as ol`, with NumPy as `np` and pandas as `pd`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "1.1.0"

_MODULES = {
    "BetaBernoulli": "beliefs.bernoulli",
    "CorrelatedNormal": "beliefs.correlated",
    "GaussianProcess": "beliefs.process.belief",
    "GraphNormal": "beliefs.graph",
    "HierarchicalNormal": "beliefs.hierarchical",
    "IndependentNormal": "beliefs.independent",
    "InputError": "errors",
    "Learner": "advice.learner",
    "LinearNormal": "beliefs.linear",
    "NormalGamma": "beliefs.normal_gamma",
    "gittins_index": "numerics.gittins",
    "knowledge_gradient": "simulation.decisions",
    "next_measurement": "simulation.decisions",
    "optimal_value": "theory.optimal",
    "simulate": "simulation.library",
    "snakefile": "bundle",
    "suggest": "advice.suggestion",
    "value_of_information": "theory.information",
}
__all__ = list(_MODULES)

if TYPE_CHECKING:
    from optlearn.advice.learner import Learner as Learner
    from optlearn.advice.suggestion import suggest as suggest
    from optlearn.beliefs.bernoulli import BetaBernoulli as BetaBernoulli
    from optlearn.beliefs.correlated import CorrelatedNormal as CorrelatedNormal
    from optlearn.beliefs.graph import GraphNormal as GraphNormal
    from optlearn.beliefs.hierarchical import HierarchicalNormal as HierarchicalNormal
    from optlearn.beliefs.independent import IndependentNormal as IndependentNormal
    from optlearn.beliefs.linear import LinearNormal as LinearNormal
    from optlearn.beliefs.normal_gamma import NormalGamma as NormalGamma
    from optlearn.beliefs.process.belief import GaussianProcess as GaussianProcess
    from optlearn.bundle import snakefile as snakefile
    from optlearn.errors import InputError as InputError
    from optlearn.numerics.gittins import gittins_index as gittins_index
    from optlearn.simulation.decisions import knowledge_gradient as knowledge_gradient
    from optlearn.simulation.decisions import next_measurement as next_measurement
    from optlearn.simulation.library import simulate as simulate
    from optlearn.theory.information import value_of_information as value_of_information
    from optlearn.theory.optimal import optimal_value as optimal_value


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'optlearn' has no attribute {name!r}")
    return getattr(import_module(f"optlearn.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
