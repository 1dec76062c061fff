"""Closed forms of inverses. Algebra proposes branches, and a round trip picks the right one.

sympy's `solve` is not used: it returns wrong branches, and its cost cannot be foreseen.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

import sympy
from sympy import Dummy, Expr, Symbol

from ddm.codegen.oracles.places import MODERATE, places
from ddm.dsl.functions import Function, balls
from ddm.dsl.functions.algebra import exponential, factored, is_tame, nodes, power, size, substitute
from ddm.dsl.functions.constants import assignments
from ddm.dsl.functions.sympy_budget import bounded

# Larger formulas have no inverse worth printing.
LARGEST_FORMULA = 80
# Balls are narrowed to 60 bits, and a right inverse agrees with them about that well.
ROUND_TRIP = 1e-15
LEAST_POINTS = 3

_UNDO: dict[type, Callable[[Expr], list[Expr]]] = {
    sympy.exp: lambda y: [sympy.log(y)],
    sympy.log: lambda y: [exponential(y)],
    sympy.sinh: lambda y: [sympy.asinh(y)],
    sympy.asinh: lambda y: [sympy.sinh(y)],
    sympy.cosh: lambda y: [sympy.acosh(y), -sympy.acosh(y)],
    sympy.tanh: lambda y: [sympy.atanh(y)],
    sympy.atanh: lambda y: [sympy.tanh(y)],
    sympy.tan: lambda y: [sympy.atan(y)],
    sympy.atan: lambda y: [sympy.tan(y)],
    sympy.asin: lambda y: [sympy.sin(y)],
}


def branches(left: Expr, right: Expr, z: Symbol) -> list[Expr]:
    """Candidates for the z with `left = right`."""
    if size(left) > LARGEST_FORMULA:
        return []
    found = _undone(left, right, z) or bounded(lambda: _by_algebra(left, right, z)) or []
    return [each for each in found if not each.has(sympy.I, sympy.zoo, sympy.nan, sympy.Abs)]


def round_trips(
    candidate: Expr, forward: Mapping[Symbol, Expr], function: Function, above: float | None = None
) -> bool:
    """Whether `candidate` gives z back when its symbols are the `forward` formulas in z.

    Points at which the precision does not settle the matter are passed over, but not most.
    """
    z = function.variable
    loop = bounded(lambda: substitute(candidate, forward))
    if loop is None or loop.has(sympy.I, sympy.zoo, sympy.nan):
        return False
    for rank, values in enumerate(assignments(function)):
        taylor, agreed = balls.Taylor(loop, z, values), 0
        for x in places(function, values, MODERATE):
            if above is None or x > above:
                back = taylor.derivatives(x, 1, precisions=balls.PRECISIONS[:2])[0]
                if abs(back - x) > ROUND_TRIP * abs(x):
                    return False
                agreed += bool(abs(back - x) <= ROUND_TRIP * abs(x))
        if agreed < (1 if rank else LEAST_POINTS):
            return False
    return True


def _undone(left: Expr, right: Expr, z: Symbol) -> list[Expr]:
    """Undoes one operation at a time, if z is in one place."""
    if left == z:
        return [right]
    inside = [part for part in left.args if part.has(z)]
    if len(inside) != 1:
        return []
    if left.is_Add or left.is_Mul:
        rest = left.func(*(part for part in left.args if not part.has(z)))
        targets = [right - rest if left.is_Add else right / rest]
    elif left.is_Pow and left.exp.has(z):
        targets = [sympy.log(right) / sympy.log(left.base)]
    elif left.is_Pow:
        root = power(right, 1 / left.exp)
        targets = [root, -root] if left.exp.is_even else [root]
        if left.exp.is_odd and abs(left.exp) > 1:
            targets.append(-power(-right, 1 / left.exp))
    else:
        targets = _UNDO.get(type(left), lambda _: [])(right)
    return [x for target in targets for x in _undone(inside[0], target, z)]


def _by_algebra(left: Expr, right: Expr, z: Symbol) -> list[Expr]:
    """Factors, or solves a quadratic equation in z or in an exponential of it."""
    if not is_tame(left):
        return []
    if found := _undone(factored(left), right, z):
        return found
    unknown = Dummy("u", positive=True)
    for inner in (
        z,
        *(node for node in nodes(left) if isinstance(node, sympy.exp) and node.has(z)),
    ):
        rational = left.subs(inner, unknown)
        if not rational.has(z) and rational.is_rational_function(unknown):
            numerator = sympy.together(rational - right).as_numer_denom()[0]
            return [x for root in _roots(numerator, unknown) for x in _undone(inner, root, z)]
    return []


def _roots(polynomial: Expr, unknown: Symbol) -> Iterator[Expr]:
    """Both ways of writing each root of a quadratic, since one of them may cancel."""
    match sympy.Poly(polynomial, unknown).all_coeffs():
        case [b, c]:
            yield -c / b
        case [a, b, c]:
            root = sympy.sqrt(sympy.expand(b * b - 4 * a * c))
            for side in (1, -1):
                yield from ((side * root - b) / (2 * a), -2 * c / (side * root + b))
