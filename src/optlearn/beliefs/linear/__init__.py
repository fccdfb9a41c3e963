"""Values that are linear in unknown weights: of features, or of a graph's edges."""

from optlearn.beliefs.linear.belief import LinearNormal

__all__ = ["LinearNormal"]  # where the pickles of releases 1.0 and 1.1 look for it
