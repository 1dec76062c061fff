"""The zeros of a smooth formula on an interval: exact where possible, else to 60 digits."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from fractions import Fraction

import sympy
from flint import arb
from sympy import Expr, Symbol

from ddm.dsl.functions import atoms, balls
from ddm.dsl.functions.algebra import (
    DIGITS,
    affine,
    derivative,
    exponential,
    factored,
    power,
    substitute,
)
from ddm.dsl.functions.facts import Piece
from ddm.dsl.functions.proofs import proved_sign
from ddm.dsl.functions.ranges import enclosure
from ddm.dsl.functions.sign_search import crossing, landmarks, search_signs

MOST_ROOTS = 32
# Two numbers that agree this well are one, since some are known to 60 digits only.
SAME = 1e-45
_BOXES = 400
_NEVER_ZERO = (sympy.exp, sympy.cosh, atoms.normcdf, atoms.erfc, atoms.gamma)
_INVERSES: dict[type, Callable[[Expr], list[Expr]]] = {
    sympy.exp: lambda y: [sympy.log(y)],
    sympy.log: lambda y: [exponential(y)],
    sympy.sinh: lambda y: [sympy.asinh(y)],
    sympy.asinh: lambda y: [sympy.sinh(y)],
    sympy.tanh: lambda y: [sympy.atanh(y)],
    sympy.atanh: lambda y: [sympy.tanh(y)],
    sympy.cosh: lambda y: [sympy.acosh(y), -sympy.acosh(y)],
    sympy.LambertW: lambda y: [y * exponential(y)],
}


class Unlocated(Exception):
    """The zeros of `expression` are too many, or move with the constants by no known formula."""

    def __init__(self, expression: Expr, many: bool) -> None:
        self.expression, self.many = expression, many


def order(a: Expr, b: Expr, values: balls.Values | None = None) -> int | None:
    """The sign of `a - b`, for numbers that may be infinite or rounded."""
    if a == b:
        return 0
    first, second = balls.number(a, values), balls.number(b, values)
    if first.is_nan() or second.is_nan():
        return None
    if not (first.is_finite() and second.is_finite()):
        return 0 if first == second else 1 if first > second else -1
    difference = balls.number(a - b, values)
    inexact = a.has(sympy.Float) or b.has(sympy.Float)
    if inexact and abs(difference) < SAME * (abs(first) + abs(second)):
        return 0
    return balls.sign_of(difference) or 0


def zeros(
    expression: Expr,
    z: Symbol,
    low: Expr,
    high: Expr,
    samples: Sequence[balls.Values],
    searched: list[Piece],
) -> list[Expr]:
    """All the zeros between the ends, and perhaps other points, real or not.

    Formulas whose zeros had to be looked for, and so may not be all, are added to `searched`.
    """
    if not expression.has(z) or isinstance(expression, _NEVER_ZERO):
        return []
    if isinstance(expression, atoms.Choice):
        return [
            x for part in expression.args[1:] for x in zeros(part, z, low, high, samples, searched)
        ]
    if expression.is_Pow:
        falls = expression.exp.is_Number and expression.exp < 0
        return [] if falls else zeros(expression.base, z, low, high, samples, searched)
    if expression.is_Mul:
        return [x for part in expression.args for x in zeros(part, z, low, high, samples, searched)]
    solved = _isolate(expression, sympy.S.Zero, z)
    if solved is None:
        solved = _periodic(expression, z, low, high)
    if solved is not None:
        return solved
    span = {z: (enclosure(low, {})[0], enclosure(high, {})[1])}
    least, most = enclosure(expression, span)
    if least > 0 or most < 0:
        return []
    product = factored(expression)
    if not product.is_Add and product != expression:
        return zeros(product, z, low, high, samples, searched)
    solved = _quadratic(product, z)
    if solved is not None:
        return solved
    found = _search(expression, z, low, high, samples)
    if not _has_no_other_zeros(expression, z, low, high, found):
        searched.append(Piece(low, high, expression))
    return found


def _has_no_other_zeros(
    expression: Expr, z: Symbol, low: Expr, high: Expr, found: list[Expr]
) -> bool:
    """On each side of 0 it must keep its sign, or be monotone; or be convex with two zeros."""
    if (expression.free_symbols | low.free_symbols | high.free_symbols) != {z}:
        return False
    roots = sorted((x for x in found if order(low, x) == -1 == order(x, high)), key=float)
    slope = derivative(expression, z)
    if len(roots) == 2 and proved_sign(derivative(slope, z), z, low, high):
        return True
    inner = [sympy.S.Zero] * (order(low, sympy.S.Zero) == -1 == order(sympy.S.Zero, high))
    for a, b in itertools.pairwise([low, *inner, high]):
        holds_one = any(order(a, x) != 1 != order(x, b) for x in roots)
        if not proved_sign(slope if holds_one else expression, z, a, b):
            return False
    return True


def _isolate(left: Expr, right: Expr, z: Symbol) -> list[Expr] | None:
    """Solves `left = right` by undoing one operation at a time, if z is in one place."""
    if right.has(sympy.I, sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        return []
    if (line := affine(left, z)) is not None:
        return [(right - line[1]) / line[0]]
    inside = [part for part in left.args if part.has(z)]
    if len(inside) != 1:
        return None
    if left.is_Add or left.is_Mul:
        rest = left.func(*(part for part in left.args if not part.has(z)))
        targets = [right - rest if left.is_Add else right / rest]
    elif left.is_Pow and left.exp.has(z):
        targets = [sympy.log(right) / sympy.log(left.base)]
    elif left.is_Pow and left.exp.is_odd:
        root = power(atoms.magnitude(right), 1 / left.exp)
        targets = [atoms.Choice(right, root, -root)]
    elif left.is_Pow:
        if right.is_Number and right < 0:
            return []
        root = power(right, 1 / left.exp)
        root = root.replace(sympy.Abs, lambda u: u) if left.exp.is_even else atoms.inert(root)
        targets = [root, -root] if left.exp.is_even else [root]
    elif type(left) in _INVERSES:
        targets = _INVERSES[type(left)](right)
    else:
        return None
    solved = [_isolate(inside[0], target, z) for target in targets]
    return None if None in solved else [x for part in solved for x in part or []]


def _periodic(expression: Expr, z: Symbol, low: Expr, high: Expr) -> list[Expr] | None:
    """The zeros of a sine or a cosine whose argument runs between two known numbers."""
    line = affine(expression.args[0], z) if isinstance(expression, (sympy.sin, sympy.cos)) else None
    if line is None:
        return None
    phase = line[1] - (sympy.pi / 2 if isinstance(expression, sympy.cos) else 0)
    turns = [factored((line[0] * end + phase) / sympy.pi) for end in (low, high)]
    if not all(turn.is_number and turn.is_finite for turn in turns):
        return None
    first, last = sorted(round(float(turn)) for turn in turns)
    if last - first > MOST_ROOTS:
        raise Unlocated(expression, many=True)
    return [(n * sympy.pi - phase) / line[0] for n in range(first, last + 1)]


def _quadratic(expression: Expr, z: Symbol) -> list[Expr] | None:
    line = affine(derivative(expression, z), z)
    if line is None:
        return None
    a, b, c = line[0], line[1], substitute(expression, {z: sympy.S.Zero})
    root = power(factored(b**2 - 2 * a * c), sympy.S.Half).replace(sympy.Abs, lambda u: u)
    return [] if root.has(sympy.I) else [(-b - root) / a, (root - b) / a]


def _search(
    expression: Expr, z: Symbol, low: Expr, high: Expr, samples: Sequence[balls.Values]
) -> list[Expr]:
    exact = [
        x
        for x in landmarks(expression, z)
        if all(abs(balls.Taylor(expression, z, v).value(x)) < balls.TINY for v in samples)
    ]
    moves = bool((expression.free_symbols | low.free_symbols | high.free_symbols) - {z})
    found = list(exact)
    for values in samples[:8] if moves else samples[:1]:
        for root in _numerical(expression, z, low, high, values, _BOXES // (8 if moves else 1)):
            # Bisection only creeps towards an exact zero, where the formula is flat.
            places = [balls.number(x, values) for x in found]
            if any(abs(root - x) < SAME * (abs(x) + 1e-10) for x in places):
                continue
            if expression.free_symbols != {z}:
                raise Unlocated(expression, many=False)
            found.append(recognise(root, expression, z))
    return found


def _numerical(
    expression: Expr, z: Symbol, low: Expr, high: Expr, values: balls.Values, boxes: int
) -> list[arb]:
    """Where the sign changes, and where the formula touches zero as its slope changes sign."""
    taylor, bits = balls.Taylor(expression, z, values), 4 * DIGITS
    found = []
    for formula in (expression, derivative(expression, z)):
        seen = search_signs(formula, z, low, high, values, boxes)
        brackets = [(a, b) for (a, s), (b, t) in itertools.pairwise(seen.signs()) if s != t]
        if len(brackets) > MOST_ROOTS and formula is expression:
            raise Unlocated(expression, many=True)
        for a, b in brackets[: 2 * MOST_ROOTS]:
            root = crossing(balls.Taylor(formula, z, values), a, b, bits)
            nearby = abs(taylor.value(a)) + abs(taylor.value(b))
            if formula is expression or abs(taylor.value(root)) < SAME * nearby:
                found.append(root)
        if seen.complete:
            break
    return found


def recognise(root: arb, expression: Expr, z: Symbol) -> Expr:
    taylor = balls.Taylor(expression, z)
    for unit in (sympy.S.One, sympy.pi):
        guess = unit * sympy.Rational(Fraction(float(root) / float(unit)).limit_denominator(10**4))
        if (
            abs(float(guess) - float(root)) <= 1e-12 * abs(float(root))
            and abs(taylor.value(guess)) < balls.TINY
        ):
            return guess
    return sympy.Float(root.mid().str(DIGITS + 5, radius=False), DIGITS)
