"""The operations that a form may use, on flint's balls: any precision and any exponent.

A ball that is not finite is the result of an undefined operation, or of too little precision. It
spoils only what depends on it. flint is imported on first use, which most solves never reach.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

from ddm.runtime.functions.lock import LOCK

if TYPE_CHECKING:
    from flint import arb

Ball: TypeAlias = "arb"
Operand: TypeAlias = "arb | int | float"

# The exponential of an argument above 2 to this power is taken at that power: not even a
# logarithm brings it back into float64.
_SATURATED = 4000
# Beyond 2 to this power, erfc and the hyperbolic functions are an exponential times a mild factor.
_TAIL = 8


@contextmanager
def precision(bits: int) -> Iterator[Arithmetic]:
    """The arithmetic of this precision. Operators on balls, too, must stay inside the block."""
    from flint import arb, ctx

    with LOCK:
        usual = ctx.prec
        try:
            ctx.prec = bits
            yield Arithmetic(bits, arb)
        finally:
            ctx.prec = usual


def has_bits(ball: Ball, count: int) -> bool:
    return bool(ball.rel_accuracy_bits() >= count)


def sign(ball: Ball) -> int:
    """1 or -1 if the ball is well clear of zero, and else 0."""
    return int(ball > 0) - int(ball < 0) if has_bits(ball, 0) else 0


def top(ball: Ball) -> float:
    """The power of two that bounds the ball's middle and its radius."""
    if not ball.is_finite():
        return math.inf
    parts = (part.man_exp() for part in (ball.mid(), ball.rad()))
    return max((int(e) + int(m).bit_length() for m, e in parts if m), default=-math.inf)


class Arithmetic:
    """The operations at one precision. A function without a method here is flint's own.

    Where an argument's exponent is itself a long number, some of flint's functions give up. Those
    take the first term of their series instead.
    """

    def __init__(self, bits: int, kind: type[Ball]) -> None:
        self._bits, self._kind = bits, kind

    def exact(self, number: Operand) -> Ball:
        ball = number if isinstance(number, self._kind) else self._kind(number)
        return ball if ball.is_finite() else self._kind.nan()

    def ldexp(self, number: Operand, exponent: int) -> Ball:
        return self.exact(number) * self._kind((1, exponent))

    def pi(self) -> Ball:
        return self._kind.pi()

    def ratio(self, numerator: int, denominator: int) -> Ball:
        return self.exact(numerator) / denominator

    def choose(self, test: Operand, chosen: Operand, otherwise: Operand) -> Ball:
        return self.exact(chosen if sign(self.exact(test)) > 0 else otherwise)

    def power(self, base: Operand, exponent: Operand) -> Ball:
        u, p = self.exact(base), self.exact(exponent)
        return u if u.is_zero() and sign(p) > 0 else self.exp(p * u.log())

    def exp(self, number: Operand) -> Ball:
        u = self.exact(number)
        size = top(u)
        if size <= self._bits or not sign(u):
            return u.exp()
        if size > _SATURATED:
            return self.ldexp(self._kind(sign(u) > 0, sign(u) < 0), sign(u) << _SATURATED)
        # flint gives up on an argument with many more bits before the point than the precision.
        with precision(int(size)):
            return u.exp()

    def expm1(self, number: Operand) -> Ball:
        u = self.exact(number)
        return self.exp(u) - 1 if top(u) > _TAIL else self._through_zero("expm1", u)

    def sinh(self, number: Operand) -> Ball:
        u = self.exact(number)
        return (self.exp(u) - self.exp(-u)) / 2 if top(u) > _TAIL else self._through_zero("sinh", u)

    def cosh(self, number: Operand) -> Ball:
        u = self.exact(number)
        return (self.exp(u) + self.exp(-u)) / 2 if top(u) > _TAIL else u.cosh()

    def tanh(self, number: Operand) -> Ball:
        return self._through_zero("tanh", self.exact(number))

    def erfc(self, number: Operand) -> Ball:
        u = self.exact(number)
        return self.exp(-u * u) * self.erfcx(u) if u > 2**_TAIL else self._apply("erfc", u)

    def erfcx(self, number: Operand) -> Ball:
        """exp(u^2) erfc(u), which for u > 0 is U(1/2, 1/2, u^2) / sqrt(pi) with Tricomi's U."""
        u = self.exact(number)
        if u > 2**_TAIL:
            return (u * u).hypgeom_u(0.5, 0.5) / self.pi().sqrt()
        return self.exp(u * u) * u.erfc()

    def log_normcdf(self, number: Operand) -> Ball:
        u = self.exact(number)
        x = u / self.exact(2).sqrt()
        return (self.erfcx(-x) / 2).log() - u * u / 2 if u < 0 else (-self.erfc(x) / 2).log1p()

    def loggamma(self, number: Operand) -> Ball:
        u = self.exact(number)
        if top(u) > 2 * self._bits:
            # The other terms of Stirling's series are below log u together.
            return self._within(u * (u.log() - 1), u.log())
        return self._apply("lgamma", u)

    def gamma(self, number: Operand) -> Ball:
        return self.exp(self.loggamma(number))

    def polygamma(self, order: int, number: Operand) -> Ball:
        """The n-th derivative of digamma, for u > 0: (-1)^(n + 1) n! zeta(n + 1, u) if n > 0."""
        u = self.exact(number)
        if not u > 0:
            return self._kind.nan()
        if order == 0:
            return u.digamma()
        if top(u) > 2 * self._bits:
            # The sum lies between its integral, and that plus its first term.
            zeta = self._within(1 / u**order / order, 1 / u ** (order + 1))
        else:
            zeta = self.exact(order + 1).zeta(u)
        return zeta * math.factorial(order) * (1 if order % 2 else -1)

    def __getattr__(self, name: str) -> Callable[[Operand], Ball]:
        return partial(self._apply, name)

    def _through_zero(self, name: str, u: Ball) -> Ball:
        """A function that differs from u by less than u^2 near zero."""
        return self._within(u, u * u) if top(u) < -self._bits else self._apply(name, u)

    def _within(self, middle: Ball, radius: Ball) -> Ball:
        return middle + self._kind(0, 1) * radius

    def _apply(self, name: str, number: Operand) -> Ball:
        # A bounded function such as the sine would make a number of what is undefined.
        u = self.exact(number)
        return getattr(u, name)() if u.is_finite() else u
