"""Arrays that carry a first-order bound on their own rounding error.

The bound is infinite or NaN where nothing is known. The arrays are float64, or the platform's long
double, whose range is so large that an overflow in it is taken to be a true infinity.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ddm.runtime.functions.floats import plain

# Roundings that one call of numpy's elementary functions, or of scipy's special ones, may be off.
_ELEMENTARY, _SPECIAL = 2, 16
# An operand that is less sure than this is beyond a first-order bound.
_LINEAR = 2.0**-8
_DOUBLE_UNIT, _DOUBLE_LEAST = 2.0**-53, 5e-324


class Arithmetic:
    def __init__(self, kind: type[np.floating[Any]]) -> None:
        limits = np.finfo(kind)
        self.kind, self.unit, self.least = kind, limits.eps / 2, limits.smallest_subnormal
        self.long = limits.maxexp > np.finfo(float).maxexp

    def exact(self, value: Any) -> Bounded:
        if isinstance(value, Bounded):
            return value
        return Bounded(self, np.asarray(value, dtype=self.kind), None)

    def rounded(self, value: Any, inherited: Any, roundings: float = 1) -> Bounded:
        error = abs(value) * (roundings * self.unit)
        if inherited is not None:
            error = error + inherited
        return Bounded(self, value, np.where(np.isinf(value), 0, error) if self.long else error)

    def pi(self) -> Bounded:
        return self.rounded(4 * np.arctan(self.kind(1)), None)

    def ratio(self, top: int, bottom: int) -> Bounded:
        if max(abs(top), bottom) < 2**53:
            return self.exact(top) / bottom
        value = plain.ratio(top, bottom)
        return Bounded(self, self.kind(value), abs(value) * _DOUBLE_UNIT + _DOUBLE_LEAST)

    def choose(self, test: Any, chosen: Any, otherwise: Any) -> Bounded:
        taken, a, b = self.exact(test).value > 0, self.exact(chosen), self.exact(otherwise)
        return Bounded(self, np.where(taken, a.value, b.value), np.where(taken, a.error, b.error))

    def power(self, base: Any, exponent: Any) -> Bounded:
        a, b = self.exact(base), self.exact(exponent)
        value = np.power(a.value, b.value)
        change = abs(b.value) * a.error / a.value + abs(np.log(a.value)) * b.error
        exact = (a.value == 0) & (a.error == 0) & (b.value > b.error)
        value = np.where(exact | (change < _LINEAR), value, np.nan)
        return self.rounded(value, np.where(exact, 0, value * change + self.least), _ELEMENTARY)

    def polygamma(self, order: int, u: Any) -> Bounded:
        def slope(x: Any, y: Any) -> Any:
            return (order + 1) * abs(y) / x if order else (1 + 1 / x) / x

        def floor(x: Any, y: Any) -> Any:
            return 0 if order else 1

        return self._special(lambda x: plain.polygamma(order, x), slope, floor, self.exact(u))

    def __getattr__(self, name: str) -> Callable[[Any], Bounded]:
        if name in _SLOPES:
            return lambda u: self._elementary(name, self.exact(u))
        if name in _SPECIALS:
            return lambda u: self._special(getattr(plain, name), *_SPECIALS[name], self.exact(u))
        raise AttributeError(name)

    def _elementary(self, name: str, u: Bounded) -> Bounded:
        value = getattr(plain, name)(u.value)
        inherited = self.least
        if u.bound is not None:
            inherited = inherited + np.where(
                u.bound == 0, 0, _SLOPES[name](u.value, value) * u.bound
            )
            # The slope must hold over the error: a logarithm's or a root's shows that by itself.
            if name in _GROWING:
                settled = (u.bound < _LINEAR) | (abs(u.value) > _OUT_OF_RANGE + 2 * u.bound)
                value = np.where(settled, value, np.nan)
        if self.long and name not in _GROWING:
            value = np.where(np.isinf(value), np.nan, value)
        return self.rounded(value, inherited, _ELEMENTARY)

    def _special(self, function: Any, slope: Any, floor: Any, u: Bounded) -> Bounded:
        """A function of scipy's, in float64. Its error scales with `floor` as with its value."""
        x = np.asarray(u.value, dtype=float)
        y = function(x)
        y = np.where(np.isfinite(y) & np.isfinite(x), y, np.nan)
        own = (_SPECIAL * abs(y) + floor(x, y)) * _DOUBLE_UNIT + 2.3e-308 * (abs(y) < 1e-300) * (
            x != 0
        )
        moved = u.error + abs(u.value - x)
        return Bounded(
            self, y.astype(self.kind), own + np.where(moved == 0, 0, slope(x, y) * moved)
        )


# Beyond this, exp is zero or infinite even in long double.
_OUT_OF_RANGE = 12_000
_GROWING = ("exp", "expm1", "sinh", "cosh")
# A bound on the size of each function's slope, from its argument and its value.
_SLOPES: dict[str, Callable[[Any, Any], Any]] = {
    "exp": lambda x, y: y,
    "expm1": lambda x, y: y + 1,
    "log": lambda x, y: 1 / x,
    "log1p": lambda x, y: 1 / (1 + x),
    "sqrt": lambda x, y: 0.5 / y,
    "sin": lambda x, y: 1,
    "cos": lambda x, y: 1,
    "tan": lambda x, y: 1 + y * y,
    "asin": lambda x, y: 1 / np.sqrt((1 - x) * (1 + x)),
    "acos": lambda x, y: 1 / np.sqrt((1 - x) * (1 + x)),
    "atan": lambda x, y: 1 / (1 + x * x),
    "sinh": lambda x, y: abs(y) + 1,
    "cosh": lambda x, y: y,
    "tanh": lambda x, y: 1 / np.cosh(x) ** 2,
    "asinh": lambda x, y: 1 / np.hypot(1, x),
    "acosh": lambda x, y: 1 / (np.sqrt(x - 1) * np.sqrt(x + 1)),
    "atanh": lambda x, y: 1 / ((1 - x) * (1 + x)),
}
_SPECIALS: dict[str, tuple[Callable[[Any, Any], Any], Callable[[Any, Any], Any]]] = {
    "erf": (lambda x, y: 1.13 * np.exp(-x * x), lambda x, y: 0),
    "erfc": (lambda x, y: 1.13 * np.exp(-x * x), lambda x, y: np.clip(x, 0, 30) ** 2 * y),
    "erfcx": (
        lambda x, y: y * np.where(x < 0, 2 - 2 * x, 2 / (1 + x)),
        lambda x, y: np.minimum(x, 0) ** 2 * y,
    ),
    "log_normcdf": (
        lambda x, y: (abs(x) + 2) * np.minimum(-y, 1),
        lambda x, y: -3 * y * np.clip(x, 0, 40) ** 2,
    ),
    "gamma": (lambda x, y: y * (abs(np.log(x)) + 1 / x), lambda x, y: y * x * abs(np.log(x))),
    "loggamma": (lambda x, y: abs(np.log(x)) + 1 / x, lambda x, y: 2),
    "lambertw": (lambda x, y: np.exp(-y) / (1 + y), lambda x, y: abs(y) / (1 + y)),
}


class Bounded:
    __slots__ = ("arithmetic", "bound", "value")
    # Makes numpy's scalars hand an operation over to this class.
    __array_ufunc__ = None

    def __init__(self, arithmetic: Arithmetic, value: Any, bound: Any) -> None:
        """`bound` is None for an exact value, which saves work."""
        self.arithmetic, self.value, self.bound = arithmetic, value, bound

    @property
    def error(self) -> Any:
        return 0.0 if self.bound is None else self.bound

    def __neg__(self) -> Bounded:
        return Bounded(self.arithmetic, -self.value, self.bound)

    def __add__(self, other: Any) -> Bounded:
        other = self.arithmetic.exact(other)
        return self.arithmetic.rounded(self.value + other.value, _total(self.bound, other.bound))

    def __sub__(self, other: Any) -> Bounded:
        other = self.arithmetic.exact(other)
        return self.arithmetic.rounded(self.value - other.value, _total(self.bound, other.bound))

    def __rsub__(self, other: Any) -> Bounded:
        return self.arithmetic.exact(other) - self

    def __mul__(self, other: Any) -> Bounded:
        m = self.arithmetic
        if _is_power_of_two(other):
            bound = None if self.bound is None else self.bound * abs(other)
            return Bounded(
                m, self.value * other, bound if abs(other) >= 1 else _total(bound, m.least)
            )
        other = m.exact(other)
        value, inherited = self.value * other.value, m.least
        if self.bound is not None:
            inherited = inherited + self.bound * (abs(other.value) + other.error)
        if other.bound is not None:
            inherited = inherited + other.bound * abs(self.value)
        if m.long:
            value = np.where(
                np.isinf(value) & ~(self._is_clear() & other._is_clear()), np.nan, value
            )
        return m.rounded(value, inherited)

    def __truediv__(self, other: Any) -> Bounded:
        m, halves = self.arithmetic, _is_power_of_two(other)
        other = m.exact(other)
        value = self.value / other.value
        inherited = self.bound
        if other.bound is not None:
            inherited = _total(inherited, abs(value) * other.bound)
        if not halves:
            # A divisor that may be zero, or has overflowed, tells nothing of the quotient.
            sound = other._is_clear() if m.long else other._is_clear() & np.isfinite(other.value)
            value = np.where(sound, value, np.nan)
        scaled = None if inherited is None else inherited / abs(other.value)
        return m.rounded(value, _total(scaled, m.least), 0 if halves and other.value >= 1 else 1)

    def __rtruediv__(self, other: Any) -> Bounded:
        return self.arithmetic.exact(other) / self

    __radd__, __rmul__ = __add__, __mul__

    def _is_clear(self) -> Any:
        """Whether the value is well away from zero, for its error."""
        return abs(self.value) * _LINEAR > self.error


def _total(first: Any, second: Any) -> Any:
    return second if first is None else first if second is None else first + second


def _is_power_of_two(number: Any) -> bool:
    return isinstance(number, (int, float)) and abs(math.frexp(number)[0]) == 0.5


DOUBLE = Arithmetic(np.float64)
# The same as DOUBLE on Windows and on Apple's processors, where more is left to `wide`.
LONG = Arithmetic(np.longdouble)
