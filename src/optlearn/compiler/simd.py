"""Eight floats at a time: explicit vector (SIMD) instructions for compiled code.

Automatic vectorisation gives up on maxima and on short arrays, which is most of what policies
compute. `Lanes` support arithmetic and comparisons, with plain numbers repeated across all lanes.
LLVM maps them to whatever the CPU has. The elementwise functions accept plain floats as well, so a
formula is written once for both.

These are declarations; `_backend/simd.py` has the instructions.
"""

# mypy: disable-error-code="empty-body"

from typing import Any, TypeAlias

from optlearn.compiler.arrays import Vector

WIDTH = 8
Lanes: TypeAlias = Any
"""Eight floats, or one. They exist only in compiled code, so Python has no type for them."""
Mask: TypeAlias = Any


def maximum(left: Lanes, right: Lanes) -> Lanes:
    """The larger in each lane; `right` where either is NaN."""


def minimum(left: Lanes, right: Lanes) -> Lanes:
    """The smaller in each lane; `right` where either is NaN."""


def where(mask: Mask, chosen: Lanes, otherwise: Lanes) -> Lanes:
    """`chosen` in the lanes of the mask, and `otherwise` in the rest."""


def sqrt(value: Lanes) -> Lanes:
    """The square root of each lane."""


def multiply_add(left: Lanes, right: Lanes, addend: Lanes) -> Lanes:
    """left × right + addend, in one instruction where the CPU has it."""


def polynomial(value: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    """A tuple of coefficients, constant first, by Estrin's scheme, whose steps can overlap."""


def low_bits_as_exponent(value: Lanes) -> Lanes:
    """2^(k − 1023), where k is in the low bits of `value`."""


def exponent_as_low_bits(value: Lanes) -> Lanes:
    """2^52 + 1023 + floor(log2 value), for a positive value."""


def mantissa(value: Lanes) -> Lanes:
    """The value scaled by a power of two into [1, 2)."""


def repeated(value: float) -> Lanes:
    """A number in every lane."""


def positions(start: int) -> Lanes:
    """start, start + 1, ..., as floats."""


def joined(first: Lanes, second: Lanes, third: Lanes) -> Lanes:
    """Three groups as one, for elementwise work.

    A long formula mostly waits for its own steps. Three evaluations can fill each other's waits, but only
    if their instructions alternate, as those of a joined group do.
    """


def parted(lanes: Lanes) -> tuple[Lanes, ...]:
    """The groups that were `joined`."""


def load(array: Vector, start: int, fill: float) -> Lanes:
    """array[start : start + WIDTH], with `fill` past the end."""


def load_padded(array: Vector, start: int) -> Lanes:
    """A cheaper `load`, for an array that does not end within the group."""


def store(array: Vector, start: int, lanes: Lanes) -> None:
    """array[start : start + WIDTH] = lanes, dropping those past the end."""


def largest(lanes: Lanes) -> float:
    """Of all the lanes."""


def smallest(lanes: Lanes) -> float:
    """Of all the lanes."""


def total(lanes: Lanes) -> float:
    """The sum of the lanes, in pairs."""


def bits_of(mask: Mask) -> int:
    """The mask as an integer with bit i for lane i."""


def lowest_bit(bits: int) -> int:
    """The position of the lowest bit that is set."""
