"""What a run may spend, and has spent."""

import math

from optlearn.compiler.arrays import Vector
from optlearn.compiler.kernels import inlined
from optlearn.compiler.structs import Struct

SLACK = 1 + 1e-12
"""Room for rounding in a budget: ten measurements at 0.1 fit into 1."""
_ENDLESS = 2**62


class Budget(Struct):
    """A measurement is paid for when it is started."""

    cost: Vector
    """The price of measuring each alternative."""
    cheapest: float
    total: float
    """It may be inf."""
    limit: float = math.inf
    """Where a stopping rule cuts the spending short. Plans ignore it."""
    spent: float
    horizon: int
    """The number of measurements that the total is sure to pay for."""
    discount: float
    """The factor by which each later reward counts less."""
    parallel: int
    """The measurements in a round, all started before any of their results is seen."""


def new_budget(cost: Vector, total: float, discount: float = 1.0, parallel: int = 1, spent: float = 0.0) -> Budget:
    horizon = int(min(total * SLACK / cost.max(), _ENDLESS))
    return Budget(
        cost=cost, cheapest=cost.min(), total=total, spent=spent, horizon=horizon, discount=discount, parallel=parallel
    )


@inlined
def can_pay(budget: Budget, price: float) -> bool:
    return budget.spent + price <= min(budget.total, budget.limit) * SLACK


@inlined
def affordable(budget: Budget, alternative: int) -> float:
    """How many more measurements of one alternative the budget allows."""
    left = budget.total * SLACK - budget.spent
    return float(math.floor(min(left / budget.cost[alternative], 1e15)))
