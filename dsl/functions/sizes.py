"""Limits on a formula and its numbers, which keep the symbolic work on it finite."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

import sympy
from sympy import Expr

from ddm.dsl.functions import atoms, balls
from ddm.dsl.functions.algebra import nodes, size
from ddm.errors import Error
from ddm.grammar import tree

# Nodes of a formula once the earlier functions in it are written out, and its depth.
LARGEST_FORMULA = 1000
DEEPEST_FORMULA = 100
MOST_REPEATS = 30
# The search for constants that meet the conditions grows with the product of these.
MOST_ARGUMENTS, MOST_CONDITIONS = 100, 200
# exp(exp(exp(exp(1)))) is already far beyond float64, and sympy tries to evaluate such numbers.
TALLEST_TOWER = 4
LONGEST_NUMBER = 400
# Numbers, and every result of constant arithmetic, stay within float64.
LARGEST_NUMBER = 1.7976931348623157e308
SMALLEST_NUMBER = 5e-324


class TooLarge(Error):
    """A formula is past a limit on its size."""


def check_heading(declaration: tree.FunctionDeclaration) -> None:
    for what, items, most in (
        ("arguments", declaration.parameters, MOST_ARGUMENTS),
        ("conditions", declaration.conditions, MOST_CONDITIONS),
    ):
        if len(items) > most:
            raise Error(
                f"a function can have at most {most} {what}",
                items[most].span,
                "a constant may be an array, and terms may be added up in the model",
            )


def literal(node: tree.Number) -> Expr:
    if len(node.text) > LONGEST_NUMBER:
        raise Error(f"this number has more than {LONGEST_NUMBER} digits", node.span)
    mantissa, _, exponent = node.text.lower().partition("e")
    if abs(int(exponent or 0)) > 2 * LONGEST_NUMBER:
        raise Error("this number is beyond the range of float64, 5e-324 to 1.8e308", node.span)
    return sympy.Rational(Fraction(Decimal(mantissa)) * Fraction(10) ** int(exponent or 0))


def check_size(result: Expr, node: tree.Node, parts: int | None = None) -> None:
    if (_parts(result) if parts is None else parts) > LARGEST_FORMULA:
        raise TooLarge(
            f"this formula has more than {LARGEST_FORMULA} parts once it is written out",
            node.span,
            "declare its terms as separate functions, and add them in the model",
        )
    if _tower(result) > TALLEST_TOWER:
        raise TooLarge(
            f"this has more than {TALLEST_TOWER} exponentials inside one another", node.span
        )
    exponents = (part.exp for part in nodes(result) if part.is_Pow and part.exp.is_Number)
    if any(abs(exponent) > LARGEST_NUMBER for exponent in exponents):
        raise TooLarge("this has an exponent beyond 1.8e308 once it is written out", node.span)
    _check_numbers(result, node)


def _parts(formula: Expr) -> int:
    """The test of a `max` or `min` only repeats its operands, and is counted in `MOST_REPEATS`."""
    whole = size(formula)
    if not LARGEST_FORMULA < whole <= MOST_REPEATS * LARGEST_FORMULA:
        return whole
    sizes: dict[Expr, int] = {}
    for node in nodes(formula):
        parts = node.args
        if isinstance(node, atoms.Choice) and parts[1] - parts[2] in (parts[0], -parts[0]):
            parts = parts[1:]
        sizes[node] = 1 + sum(sizes[part] for part in parts)
    return sizes[formula]


def _check_numbers(result: Expr, node: tree.Node) -> None:
    if result.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I):
        raise Error("this is not a real number", node.span)
    number = result.as_coeff_Mul()[0] if result.free_symbols else result
    if number.is_Rational and max(abs(number.p), number.q) < 2**1000:
        return
    value = abs(balls.number(number))
    if not value <= LARGEST_NUMBER or 0 < value < SMALLEST_NUMBER:
        raise Error("this number is beyond the range of float64, 5e-324 to 1.8e308", node.span)
    if number.is_Rational and max(abs(number.p), number.q) > 10 ** (10 * LONGEST_NUMBER):
        raise Error("this fraction has too many digits", node.span)


def _tower(formula: Expr) -> int:
    """How many exponentials are nested, less the logarithms that undo them."""
    depths: dict[Expr, int] = {}
    for node in nodes(formula):
        grows = isinstance(node, (sympy.exp, sympy.sinh, sympy.cosh, atoms.gamma))
        inner = [depths[part] for part in node.args]
        if node.is_Pow and not node.exp.is_Number:
            inner[1] += 1
        depths[node] = max(0, max(inner, default=0) + grows - isinstance(node, sympy.log))
    return max(depths.values())
