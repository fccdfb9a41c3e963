"""What all jointly normal beliefs share: the knowledge gradient from rows of the covariance matrix."""

import math
import warnings
from collections.abc import Callable

from optlearn.beliefs.offers import Covariances, Draw, Offers
from optlearn.beliefs.posterior import Posterior
from optlearn.compiler.arrays import Vector
from optlearn.compiler.kernels import inlined, kernel
from optlearn.compiler.layout import ReadOnly
from optlearn.compiler.structs import Struct, bind
from optlearn.numerics.envelope import Lines, log_gain, new_lines, set_means

RESOLUTION = 1e-12
"""The share of a prior variance below which rounding takes over. No observation counts as more precise
than this, which is what keeps long runs of noise-free updates stable."""


def floor_for(variance: Vector, noise_variance: Vector) -> Vector:
    floor = RESOLUTION * variance
    lost = (noise_variance > 0) & (noise_variance < 10 * floor)
    if lost.any():
        x = lost.argmax()
        warnings.warn(
            f"alternative {x} has a prior variance of {variance[x]:.3g}, beside which a noise variance of "
            f"{noise_variance[x]:.3g} is lost to rounding, so its posterior will be inexact. Use a narrower "
            "prior, or noise 0 for exact measurements.",
            RuntimeWarning,
            stacklevel=3,
        )
    return floor


class JointPosterior(Posterior):
    floor: Vector
    """RESOLUTION times each prior variance."""


def joint_offers(posterior: JointPosterior, row: Callable[[int], Vector], draw: Draw) -> Offers:
    covariances = Covariances(row=row, floor=posterior.floor)
    envelopes = _Envelopes(posterior=posterior, covariances=covariances, lines=new_lines(len(posterior.mean)))
    return Offers(gradients=bind(_gradients, envelopes), draw=draw, covariances=covariances)


@inlined
def predictive_sd(posterior: Posterior, floor: Vector, x: int) -> float:
    """The standard deviation of the next observation, or 0 if it could teach nothing."""
    noise = posterior.noise_variance[x]
    as_good_as_known = 4 * floor[x] if noise <= floor[x] else 0.0
    if posterior.variance[x] <= as_good_as_known:
        return 0.0
    return math.sqrt(posterior.variance[x] + max(noise, floor[x]))


class _Envelopes(Struct):
    posterior: ReadOnly[Posterior]
    covariances: Covariances
    lines: Lines


@kernel
def _gradients(self: _Envelopes, log_gradient: Vector) -> None:
    """Frazier's (2009) algorithm 2."""
    set_means(self.lines, self.posterior.mean, self.posterior.best)
    for x in range(len(log_gradient)):
        scale = predictive_sd(self.posterior, self.covariances.floor, x)
        log_gradient[x] = log_gain(self.lines, self.covariances.row(x), scale) if scale > 0 else -math.inf
