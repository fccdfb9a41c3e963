"""Jointly normal beliefs with a full covariance matrix, given or fitted."""

from optlearn.beliefs.correlated.belief import CorrelatedNormal

__all__ = ["CorrelatedNormal"]  # where the pickles of releases 1.0 and 1.1 look for it
