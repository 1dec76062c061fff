"""Plain interval arithmetic over unbounded ranges, where balls cannot go."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import sympy
from flint import arb
from sympy import Expr, Symbol

from ddm.dsl.functions import atoms, balls
from ddm.dsl.functions.algebra import nodes

Range = tuple[float, float]

INF = math.inf
EVERYTHING = (-INF, INF)
# Increasing functions: the method on balls, the domain and the range.
_INCREASING: dict[type, tuple[str, Range, Range]] = {
    sympy.exp: ("exp", EVERYTHING, (0.0, INF)),
    sympy.log: ("log", (0.0, INF), EVERYTHING),
    sympy.sinh: ("sinh", EVERYTHING, EVERYTHING),
    sympy.tanh: ("tanh", EVERYTHING, (-1.0, 1.0)),
    sympy.asinh: ("asinh", EVERYTHING, EVERYTHING),
    sympy.acosh: ("acosh", (1.0, INF), (0.0, INF)),
    sympy.atanh: ("atanh", (-1.0, 1.0), EVERYTHING),
    sympy.atan: ("atan", EVERYTHING, (-1.5708, 1.5708)),
    sympy.asin: ("asin", (-1.0, 1.0), (-1.5708, 1.5708)),
    sympy.erf: ("erf", EVERYTHING, (-1.0, 1.0)),
    sympy.LambertW: ("lambertw", (-0.3678, INF), (-1.0, INF)),
}
_BOUNDED: dict[type, Range] = {
    sympy.sin: (-1.0, 1.0),
    sympy.cos: (-1.0, 1.0),
    sympy.acos: (0.0, 3.1416),
    atoms.normcdf: (0.0, 1.0),
    atoms.erfc: (0.0, 2.0),
    atoms.gamma: (0.0, INF),
}


def enclosure(expression: Expr, given: Mapping[Symbol, Range]) -> Range:
    """Bounds on the expression wherever it is real, with its symbols in the `given` ranges."""
    found: dict[Expr, Range] = dict(given)
    with balls.precision(balls.PRECISIONS[0]):
        for node in nodes(expression):
            if node not in found:
                found[node] = _range(node, [found[argument] for argument in node.args])
    return found[expression]


def outward(ball: arb) -> Range:
    if ball.is_nan():
        return EVERYTHING
    low, high = float(ball.lower()), float(ball.upper())
    if math.isnan(low) or math.isnan(high):
        return EVERYTHING
    return (
        low if arb(low) <= ball else math.nextafter(low, -INF),
        high if arb(high) >= ball else math.nextafter(high, INF),
    )


def _hull(parts: list[Range]) -> Range:
    return min(part[0] for part in parts), max(part[1] for part in parts)


def _range(node: Expr, parts: list[Range]) -> Range:
    if node.is_Symbol:
        return (0.0, INF) if node.is_positive else EVERYTHING
    if not node.free_symbols:
        return outward(balls.number(node))
    if node.is_Add:
        lows, highs = zip(*parts, strict=True)
        return outward(sum(map(arb, lows), arb(0)))[0], outward(sum(map(arb, highs), arb(0)))[1]
    if node.is_Mul:
        total = parts[0]
        for part in parts[1:]:
            total = _times(total, part)
        return total
    if node.is_Pow:
        return _power(parts[0], node.exp, parts[1])
    if isinstance(node, atoms.Choice):
        return _hull(parts[1:])
    if isinstance(node, atoms.polygamma) and node.args[0] > 0:
        return (0.0, INF) if node.args[0] % 2 else (-INF, 0.0)
    if isinstance(node, sympy.cosh):
        return _increasing(arb.cosh, _magnitude(parts[0]), (0.0, INF), (1.0, INF))
    if type(node) in _INCREASING:
        return _apply(type(node), parts[0])
    return _BOUNDED.get(type(node), EVERYTHING)


def _apply(function: type, argument: Range) -> Range:
    name, domain, image = _INCREASING[function]
    return _increasing(getattr(arb, name), argument, domain, image)


def _increasing(
    function: Callable[[arb], arb], argument: Range, domain: Range, image: Range
) -> Range:
    low = outward(function(arb(argument[0])))[0] if argument[0] > domain[0] else image[0]
    high = outward(function(arb(argument[1])))[1] if argument[1] < domain[1] else image[1]
    return max(low, image[0]), min(high, image[1])


def _times(first: Range, second: Range) -> Range:
    return _hull([outward(arb(a) * b) if a and b else (0.0, 0.0) for a in first for b in second])


def _magnitude(argument: Range) -> Range:
    low, high = argument
    return max(low, -high, 0.0), max(-low, high)


def _power(base: Range, exponent: Expr, exponent_range: Range) -> Range:
    size = _apply(sympy.exp, _times(_apply(sympy.log, _magnitude(base)), exponent_range))
    if base[0] >= 0 or exponent.is_even or (exponent.is_Number and exponent % 1 != 0):
        return size
    if exponent.is_odd:
        return (-size[1], -size[0]) if base[1] <= 0 else (-size[1], size[1])
    # The language takes a power with a symbolic exponent only of a nonnegative base.
    return size
