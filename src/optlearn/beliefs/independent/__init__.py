"""A result tells of one alternative alone: normal, normal-gamma and beta beliefs."""

from optlearn.beliefs.independent.normal import IndependentNormal

__all__ = ["IndependentNormal"]  # where the pickles of releases 1.0 and 1.1 look for it
