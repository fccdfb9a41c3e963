import numpy as np

from optlearn.analysis.comparison import COLUMNS, Comparison


def compare(costs, best, cuts=()):
    """costs[policy, replication, instance]"""
    comparison = Comparison(list("abc")[: len(costs)], "a", "opportunity_cost", 0.5, 0.95)
    for rows in np.split(np.arange(costs.shape[1]), cuts):
        comparison.add(
            [
                dict.fromkeys(COLUMNS, 0 * best[rows]) | {"opportunity_cost": own[rows], "best_value": best[rows]}
                for own in costs
            ]
        )
    return comparison
