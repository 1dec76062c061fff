"""Single numbers of any precision and any exponent, as balls `(middle +- radius) 2^exponent`.

The runtime stands without the compiler's libraries, so this is built on Python's integers. The
decimal module would not do: its exponents end before exp(z) does, and it bounds no error.
"""

from __future__ import annotations

import math
from typing import TypeAlias

# Bits kept of a radius.
_RADIUS_BITS = 30
# The exponent of a ball that stands for any number. No defined value comes near half of it.
_ANY = 1 << 5000
_NEARLY_ANY = _ANY >> 1


class Unresolved(ArithmeticError):
    """The operation is undefined somewhere in the ball. More precision may help."""


class Wide:
    __slots__ = ("bits", "exponent", "middle", "radius")

    def __init__(self, middle: int, radius: int, exponent: int, bits: int) -> None:
        excess = max(middle.bit_length() - bits, radius.bit_length() - _RADIUS_BITS)
        if excess > 0:
            middle, radius, exponent = middle >> excess, (radius >> excess) + 2, exponent + excess
        self.middle, self.radius, self.exponent, self.bits = middle, radius, exponent, bits

    @staticmethod
    def of(number: Operand, bits: int) -> Wide:
        if isinstance(number, Wide):
            return number
        if isinstance(number, int):
            return Wide(number, 0, 0, bits)
        if not math.isfinite(number):
            return Wide.unknown(bits)
        fraction, exponent = math.frexp(number)
        return Wide(int(fraction * 2**53), 0, exponent - 53, bits)

    @staticmethod
    def unknown(bits: int) -> Wide:
        """The result of an undefined operation, which spoils only what depends on it."""
        return Wide(0, 1, _ANY, bits)

    @property
    def is_unknown(self) -> bool:
        return self.exponent > _NEARLY_ANY

    def at(self, bits: int) -> Wide:
        return Wide(self.middle, self.radius, self.exponent, bits)

    def scaled(self, power_of_two: int) -> Wide:
        return Wide(self.middle, self.radius, self.exponent + power_of_two, self.bits)

    def centre(self) -> Wide:
        return Wide(self.middle, 0, self.exponent, self.bits)

    def widened(self, by: Wide) -> Wide:
        """The ball, grown by twice the size of another."""
        return self + Wide(0, abs(by.middle) + by.radius, by.exponent + 1, self.bits)

    @property
    def is_zero(self) -> bool:
        return not (self.middle or self.radius)

    @property
    def top(self) -> int:
        """Every number in the ball is smaller in size than 2 to this power."""
        return self.exponent + (abs(self.middle) + self.radius).bit_length()

    @property
    def sign(self) -> int:
        """Zero unless the ball is well clear of zero."""
        return 0 if abs(self.middle) <= 2 * self.radius else 1 if self.middle > 0 else -1

    def has_bits(self, count: int) -> bool:
        return abs(self.middle) >= self.radius << count

    def floor(self) -> int:
        return _shifted(self.middle, self.exponent)

    def __float__(self) -> float:
        if self.middle == 0 or self.top < -1080:
            return 0.0
        excess = max(0, self.middle.bit_length() - 80)
        try:
            return math.ldexp(self.middle >> excess, self.exponent + excess)
        except OverflowError:
            return math.inf if self.middle > 0 else -math.inf

    def __neg__(self) -> Wide:
        return Wide(-self.middle, self.radius, self.exponent, self.bits)

    def __add__(self, number: Operand) -> Wide:
        other = Wide.of(number, self.bits)
        bits = max(self.bits, other.bits)
        if self.is_zero or other.is_zero:
            return (other if self.is_zero else self).at(bits)
        exponent = max(min(self.exponent, other.exponent), max(self.top, other.top) - bits - 8)
        middle = radius = 0
        for term in (self, other):
            shift = term.exponent - exponent
            middle += _shifted(term.middle, shift)
            radius += _shifted(term.radius, shift) + 2 * (shift < 0)
        return Wide(middle, radius, exponent, bits)

    def __sub__(self, number: Operand) -> Wide:
        return self + -number

    def __rsub__(self, number: Operand) -> Wide:
        return -self + number

    def __mul__(self, number: Operand) -> Wide:
        other = Wide.of(number, self.bits)
        radius = abs(self.middle) * other.radius + self.radius * (abs(other.middle) + other.radius)
        exponent = self.exponent + other.exponent
        if exponent > _NEARLY_ANY:
            return Wide.unknown(self.bits)
        return Wide(self.middle * other.middle, radius, exponent, max(self.bits, other.bits))

    def __truediv__(self, number: Operand) -> Wide:
        other = Wide.of(number, self.bits)
        if not other.sign:
            return Wide.unknown(self.bits)
        bits = max(self.bits, other.bits)
        shift = max(0, bits + other.middle.bit_length() - self.middle.bit_length())
        middle, rest = divmod(self.middle << shift, other.middle)
        spread = (self.radius << shift) + (abs(middle) + 1) * other.radius
        radius = spread // (abs(other.middle) - other.radius) + 2 if spread or rest else 0
        return Wide(middle, radius, self.exponent - other.exponent - shift, bits)

    def __rtruediv__(self, number: Operand) -> Wide:
        return Wide.of(number, self.bits) / self

    __radd__, __rmul__ = __add__, __mul__

    def sqrt(self) -> Wide:
        if self.is_zero:
            return self
        if self.sign != 1:
            raise Unresolved
        shift = 2 * self.bits + self.exponent % 2
        square = self.middle << shift
        root = math.isqrt(square)
        radius = (self.radius << shift) // root + 2 if self.radius or root * root != square else 0
        return Wide(root, radius, (self.exponent - shift) // 2, self.bits)


Operand: TypeAlias = Wide | int | float


def _shifted(number: int, shift: int) -> int:
    if shift >= 0:
        return number << shift
    return number >> min(-shift, number.bit_length() + 1)
