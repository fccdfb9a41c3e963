"""Alternatives in groups, whose estimates are averaged over the levels."""

from optlearn.beliefs.hierarchical.belief import HierarchicalNormal

__all__ = ["HierarchicalNormal"]  # where the pickles of releases 1.0 and 1.1 look for it
