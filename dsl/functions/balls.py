"""Values and derivatives of a formula as balls, which are sure to hold the true numbers.

A ball that is not finite means that the formula is undefined there, or beyond the precision.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

import flint
import sympy
from flint import arb, arb_series
from sympy import Expr, Symbol

from ddm.dsl.functions import atoms
from ddm.dsl.functions.algebra import complemented
from ddm.dsl.functions.sympy_budget import spend
from ddm.runtime.functions.lock import LOCK

Values = Mapping[Symbol, Expr]
Point: TypeAlias = float | arb | Expr

# Bits to try in turn. The last resolves a third derivative that cancels like z^8 at 1e300.
PRECISIONS = (128, 512, 2048, 10240)
# Enough for a correctly rounded float64, nearly always.
GOOD_BITS = 60
# Below the least float64, 2^-1074, and above the greatest.
TINY, HUGE = arb(2) ** -1100, arb(2) ** 1030
_LONGEST_SERIES = 24
# Work in Python calls: of a function on a ball and of compiling a step; it doubles at these bits.
_CALL_WEIGHT, _COMPILE_WEIGHT, _DOUBLING_BITS = 3, 30, 1000
_NAN = arb("nan")


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with LOCK:
        saved = flint.ctx.prec, flint.ctx.cap
        flint.ctx.prec, flint.ctx.cap = bits, _LONGEST_SERIES
        try:
            yield
        finally:
            flint.ctx.prec, flint.ctx.cap = saved


def sign_of(ball: arb) -> int | None:
    return 1 if ball > 0 else -1 if ball < 0 else 0 if ball.is_zero() else None


def fixes_float(ball: arb) -> bool:
    """Whether the ball settles a float64, which may be zero or infinite."""
    if not ball.is_finite():
        return False
    return ball.rel_accuracy_bits() >= GOOD_BITS or abs(ball) < TINY or abs(ball) > HUGE


class Taylor:
    """A formula in `z`, ready to be evaluated many times with fixed `values` of its constants."""

    def __init__(self, expression: Expr, z: Symbol | None, values: Values | None = None) -> None:
        self._z, self._values = z, values or {}
        self._steps: list[tuple[Callable[..., Any], Callable[..., Any], list[int]]] = []
        self._slots: dict[Expr, int] = {z: 0}
        self._varies = [True]
        self._fixed: dict[int, list[Any]] = {}
        self._points: dict[Expr, Taylor] = {}
        self._result = self._compile(expression)
        calls = (
            node for node in self._slots if node is not None and not (node.is_Add or node.is_Mul)
        )
        self._weight = sum(self._varies) + _CALL_WEIGHT * sum(bool(node.args) for node in calls)
        spend(_COMPILE_WEIGHT * len(self._steps))

    def coefficients(self, x: arb, count: int) -> list[arb]:
        """The first Taylor coefficients over the ball `x`, at the current precision."""
        spend(self._weight * count * (1 + (flint.ctx.prec / _DOUBLING_BITS) ** 1.7))
        try:
            slots = self._constants().copy()
            slots[0] = x if count == 1 else arb_series([x, 1], prec=count)
            for slot, (on_ball, on_series, inputs) in enumerate(self._steps, 1):
                if self._varies[slot]:
                    slots[slot] = (on_ball if count == 1 else on_series)(
                        *(slots[i] for i in inputs)
                    )
        except (ValueError, ZeroDivisionError):
            return [_NAN] * count
        result = slots[self._result]
        found = [result] if isinstance(result, arb) else result.coeffs()
        return found + [arb(0)] * (count - len(found))

    def derivatives(
        self,
        x: Point,
        count: int = 4,
        offset: float | arb = 0.0,
        enough: Callable[[list[arb]], bool] = lambda balls: all(map(fixes_float, balls)),
        precisions: tuple[int, ...] = PRECISIONS,
    ) -> list[arb]:
        """The value and derivatives at `x + offset`, at the first precision that is `enough`."""
        for bits in precisions:
            with precision(bits):
                found = self.coefficients(self._locate(x) + offset, count)
                found = [ball * math.factorial(n) for n, ball in enumerate(found)]
                if enough(found):
                    break
        return found

    def value(self, x: Point, offset: float | arb = 0.0) -> arb:
        return self.derivatives(x, 1, offset, precisions=PRECISIONS[:-1])[0]

    def sign(self, x: Point) -> int | None:
        """The sign at `x`, or None where it is undefined or cannot be told from zero."""
        found = self.derivatives(x, 1, 0.0, lambda b: sign_of(b[0]) is not None, PRECISIONS[:-1])
        return sign_of(found[0])

    def _locate(self, x: Point) -> arb:
        if not isinstance(x, Expr):
            return arb(x)
        if x not in self._points:
            self._points[x] = Taylor(x, None, self._values)
        return self._points[x].coefficients(_NAN, 1)[0]

    def _constants(self) -> list[Any]:
        if flint.ctx.prec not in self._fixed:
            slots: list[Any] = [None]
            for slot, (on_ball, _, inputs) in enumerate(self._steps, 1):
                slots.append(None if self._varies[slot] else on_ball(*(slots[i] for i in inputs)))
            self._fixed[flint.ctx.prec] = slots
        return self._fixed[flint.ctx.prec]

    def _compile(self, node: Expr) -> int:
        if node in self._slots:
            return self._slots[node]
        same = self._equivalent(node)
        if same is not node:
            self._slots[node] = self._compile(same)
            return self._slots[node]
        on_ball, on_series, arguments = _operation(node)
        inputs = [self._compile(argument) for argument in arguments]
        self._steps.append((on_ball, on_series, inputs))
        self._varies.append(any(self._varies[i] for i in inputs))
        self._slots[node] = len(self._steps)
        return len(self._steps)

    def _equivalent(self, node: Expr) -> Expr:
        if node in self._values:
            return self._values[node]
        if node.is_Add:
            return complemented(node)
        if isinstance(node, atoms.Choice) and not node.args[0].has(self._z):
            return node.args[1 if sign(node.args[0], self._values) == 1 else 2]
        if isinstance(node, atoms.normcdf):
            return atoms.erfc(-node.args[0] / sympy.sqrt(2)) / 2
        if isinstance(node, sympy.Abs):
            return atoms.magnitude(node.args[0])
        if isinstance(node, sympy.cot):
            return sympy.cos(node.args[0]) / sympy.sin(node.args[0])
        if node.is_Pow and node.exp.free_symbols and not node.exp.has(self._z):
            # A negative base is fine for those constants that make the exponent whole.
            exponent = number(node.exp, self._values)
            if exponent.is_integer() and abs(exponent) < 2**20 and node.base.has(self._z):
                return sympy.Pow(node.base, int(float(exponent)), evaluate=False)
        if isinstance(node, atoms.Atom) and type(node) not in (*_FUNCTIONS, *_STRUCTURAL):
            return node.meaning()
        return node


def number(expression: Expr, values: Values | None = None) -> arb:
    """The value of an expression without `z`. Infinities give infinite balls."""
    return Taylor(expression, None, values).value(0.0)


def sign(expression: Expr, values: Values | None = None) -> int | None:
    """The sign of a number. What no precision tells from zero is zero; None if it is undefined."""
    if expression.is_Number and expression is not sympy.nan:
        return int(sympy.sign(expression))
    taylor = Taylor(expression, None, values)
    found = taylor.sign(0.0)
    return 0 if found is None and abs(taylor.value(0.0)) < TINY else found


def _operation(node: Expr) -> tuple[Callable[..., Any], Callable[..., Any], tuple[Expr, ...]]:
    """How to evaluate the node on balls and on series, and from which arguments."""
    if node.is_Add:
        return _sum, _sum, node.args
    if node.is_Mul:
        return _product, _product, node.args
    if node.is_Pow and node.exp.is_Integer:
        whole = int(node.exp)
        return (
            (lambda u: u**whole),
            (lambda u: (u if whole > 0 else u.inv()) ** abs(whole)),
            node.args[:1],
        )
    if node.is_Pow:
        return pow, _power_series, node.args
    if isinstance(node, atoms.Choice):
        return _choose, _choose, node.args
    if isinstance(node, atoms.polygamma):
        order = int(node.args[0])
        return (
            (lambda u: _polygamma_ball(order, u)),
            (lambda u: _polygamma(order, u)),
            node.args[1:],
        )
    if type(node) in _FUNCTIONS and len(node.args) == 1:
        name, on_series = _FUNCTIONS[type(node)]
        return getattr(arb, name), on_series or getattr(arb_series, name), node.args
    return (lambda: _literal(node)), _sum, ()


def _literal(node: Expr) -> arb:
    if node.is_Rational:
        return arb(int(node.p)) / int(node.q)
    if node.is_Float:
        negative, mantissa, exponent, _ = node._mpf_
        return arb((-1) ** negative * int(mantissa)) * arb(2) ** int(exponent)
    named = {
        sympy.pi: arb.pi,
        sympy.E: arb.const_e,
        sympy.EulerGamma: arb.const_euler,
        sympy.oo: arb.pos_inf,
        -sympy.oo: arb.neg_inf,
    }
    return named.get(node, arb.nan)()


def _sum(first: Any, *others: Any) -> Any:
    return sum(others, first)


def _product(first: Any, *others: Any) -> Any:
    return math.prod(others, start=first)


def _head(u: Any) -> Any:
    return u if isinstance(u, arb) else u[0]


def _choose(test: Any, chosen: Any, otherwise: Any) -> Any:
    head = _head(test)
    return chosen if head > 0 else otherwise if head <= 0 else test * _NAN + _NAN


def _power_series(base: Any, exponent: Any) -> Any:
    if not _head(base) > 0:
        raise ValueError
    return base**exponent if isinstance(exponent, arb) else (exponent * base.log()).exp()


def _with_head(head: arb, series: Any) -> Any:
    return arb_series([head, *series.coeffs()[1:]], prec=series.prec)


def _integrated(name: str, slope: Callable[[Any], Any]) -> tuple[str, Callable[[Any], Any]]:
    """The series of a function from its value and the series of its slope."""
    return name, lambda u: (slope(u) * u.derivative()).integral() + getattr(u[0], name)()


def _hyperbolic(u: Any, odd: bool) -> Any:
    """sinh or cosh by the addition formula, which does not cancel near zero."""
    step = _with_head(arb(0), u)
    up, down = step.exp(), (-step).exp()
    first, second = u[0].sinh_cosh()[:: 1 if odd else -1]
    return ((up + down) * first + (up - down) * second) / 2


def _polygamma(order: int, u: Any) -> Any:
    series = arb_series([u[0], 1], prec=u.prec + order + 1).lgamma()
    for _ in range(order + 1):
        series = series.derivative()
    return series(_with_head(arb(0), u))


def _polygamma_ball(order: int, u: arb) -> arb:
    return arb_series([u, 1], prec=order + 2).lgamma()[order + 1] * math.factorial(order + 1)


_STRUCTURAL = (atoms.Choice, atoms.polygamma)
# The name of the method on balls, and the function on series where it is not the same method.
_FUNCTIONS: dict[type, tuple[str, Callable[[Any], Any] | None]] = {
    sympy.exp: ("exp", None),
    sympy.log: ("log", None),
    sympy.sin: ("sin", None),
    sympy.cos: ("cos", None),
    sympy.tan: ("tan", None),
    sympy.asin: ("asin", None),
    sympy.acos: ("acos", None),
    sympy.atan: ("atan", None),
    sympy.erf: ("erf", None),
    sympy.LambertW: ("lambertw", None),
    atoms.erfc: ("erfc", None),
    atoms.gamma: ("gamma", None),
    atoms.loggamma: ("lgamma", None),
    atoms.expm1: ("expm1", lambda u: _with_head(u[0].expm1(), u.exp())),
    sympy.sinh: ("sinh", lambda u: _hyperbolic(u, odd=True)),
    sympy.cosh: ("cosh", lambda u: _hyperbolic(u, odd=False)),
    sympy.tanh: _integrated("tanh", lambda u: _hyperbolic(u, odd=False).inv() ** 2),
    sympy.asinh: _integrated("asinh", lambda u: (u * u + 1).rsqrt()),
    sympy.acosh: _integrated("acosh", lambda u: ((u - 1) * (u + 1)).rsqrt()),
    sympy.atanh: _integrated("atanh", lambda u: ((1 - u) * (1 + u)).inv()),
}
