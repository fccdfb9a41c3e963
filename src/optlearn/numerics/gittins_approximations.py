"""Closed-form approximations of the Gittins index for known variance."""

import math

from optlearn.compiler.kernels import compiled, kernel


@compiled
def brezzi_lai(n: float, discount: float) -> float:
    """The mean of Yao's two bounds (Powell and Frazier's tutorial, eq. 27 and 28)."""
    s = -1 / (n * math.log(discount))
    if s <= 0.2:
        psi = math.sqrt(s / 2)
    elif s <= 1:
        psi = 0.49 - 0.11 / math.sqrt(s)
    elif s <= 5:
        psi = 0.63 - 0.26 / math.sqrt(s)
    elif s <= 15:
        psi = 0.77 - 0.58 / math.sqrt(s)
    else:
        psi = math.sqrt(2 * math.log(s) - math.log(math.log(s)) - math.log(16 * math.pi))
    return (psi + math.sqrt(s / 2)) / (2 * math.sqrt(n)) - 0.583 / math.sqrt(n * (n + 1))


@compiled
def chick_gans(n: float, discount: float) -> float:
    """Powell (2010), eq. 7 and 8, with 2 log s for the misprinted s log s."""
    s = -1 / (n * math.log(discount))
    if s <= 1 / 7:
        b = s / math.sqrt(2)
    elif s <= 100:
        b = math.exp(-0.02645 * math.log(s) ** 2 + 0.89106 * math.log(s) - 0.4873)
    else:
        b = math.sqrt(s * (2 * math.log(s) - math.log(math.log(s)) - math.log(16 * math.pi)))
    return b * math.sqrt(-math.log(discount))


@kernel
def approximate_index(n: float, discount: float, by_chick_gans: bool) -> float:
    return chick_gans(n, discount) if by_chick_gans else brezzi_lai(n, discount)
