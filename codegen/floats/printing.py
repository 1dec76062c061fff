"""Any formula as plain numpy source, with no claim about its rounding errors."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from ddm.dsl.functions import atoms, balls

_ELEMENTARY = ("exp", "expm1", "log", "log1p", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sign")
_CALLS = {
    **{name: f"np.{name}" for name in _ELEMENTARY},
    **{f"a{name}": f"np.arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: f"special.{name}" for name in ("erf", "erfc", "erfinv", "erfcinv", "gamma")},
    "Abs": "np.abs",
    "loggamma": "special.gammaln",
    "normcdf": "special.ndtr",
    "polygamma": "special.polygamma",
}
# Whole numbers below this are exact in float64.
_EXACT = 2**53


class _Printer(StrPrinter):  # type: ignore[misc]
    def _print(self, node: Expr, **settings: object) -> str:
        if isinstance(node, Expr) and not node.free_symbols:
            return _number(node)
        return str(super()._print(node, **settings))

    def _print_Function(self, call: Expr) -> str:
        if isinstance(call, atoms.Choice):
            test, chosen, otherwise = map(self._print, call.args)
            return f"np.where({test} > 0, {chosen}, {otherwise})"
        arguments = self.stringify(call.args, ", ")
        if isinstance(call, sympy.LambertW):
            return f"special.lambertw({arguments}).real"
        if isinstance(call, sympy.cot):
            return f"(1 / np.tan({arguments}))"
        return f"{_CALLS[call.func.__name__]}({arguments})"

    _print_LambertW = _print_Function

    def _print_Pow(self, node: Expr, rational: bool = False) -> str:
        if node.exp == sympy.S.Half:
            return f"np.sqrt({self._print(node.base)})"
        if node.exp == 2:
            return f"{self.parenthesize(node.base, PRECEDENCE['Pow'])}**2"
        # Python's own power raises, or turns complex, where numpy's gives inf or nan.
        return f"np.float_power({self._print(node.base)}, {self._print(node.exp)})"


def _number(node: Expr) -> str:
    if node.is_Integer and abs(node) < _EXACT:
        return str(node.p)
    ball = balls.number(node)
    value = float(complex(node.evalf(20)).real if ball.is_nan() and node.is_real else ball)
    return (
        repr(value)
        if math.isfinite(value)
        else repr(value).replace("inf", "np.inf").replace("nan", "np.nan")
    )


def expression_source(expression: Expr) -> str:
    """A numpy expression in which symbols go by their own names."""
    return str(_Printer().doprint(sympy.S.One * expression))


def function_source(name: str, symbols: Sequence[Symbol], expressions: Sequence[Expr]) -> str:
    """A function that returns one array for each expression, of its arguments' common shape."""
    names = sympy.numbered_symbols("v", real=True, exclude=symbols)
    shared, results = sympy.cse([sympy.S.One * e for e in expressions], names)
    arguments = ", ".join(map(str, symbols))
    lines = [f"def {name}({arguments}):"]
    lines += [f"    {symbol} = np.asarray({symbol}, dtype=float)" for symbol in symbols]
    lines += [
        f"    zero = np.zeros(np.broadcast({arguments}).shape)",
        '    with np.errstate(all="ignore"):',
    ]
    lines += [f"        {symbol} = {expression_source(value)}" for symbol, value in shared]
    lines += ["        return ("]
    lines += [f"            zero + ({expression_source(result)})," for result in results]
    return "\n".join([*lines, "        )", ""])
