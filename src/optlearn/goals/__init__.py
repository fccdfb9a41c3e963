"""What the measuring is for: how the final choice is scored, and what one more measurement adds to that."""

from optlearn.goals import base, estimating, picking
from optlearn.spec import Registry

GOALS: Registry[base.Goal] = Registry("goal")
GOALS.add(base.Best, picking.Target, picking.RiskAverse, estimating.LeastSquares, estimating.Entropy)
