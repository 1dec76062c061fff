"""Nesterov and Nemirovski's compatibility rule.

If `|f'''| <= 3 beta f'' / d`, where `1 / d^2` adds up the inverse squares of the distances to the
domain's ends, then `-log(t - f) - max(1, beta^2) sum log(distance)` is self-concordant.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import sympy
from flint import arb
from sympy import Expr, Rational, S, oo

from ddm.codegen.oracles.places import WIDE, as_float, places
from ddm.dsl.functions import Function, balls
from ddm.dsl.functions.algebra import derivative, factored
from ddm.dsl.functions.atoms import Choice
from ddm.dsl.functions.constants import assignments
from ddm.dsl.functions.proofs import proves_nonnegative
from ddm.dsl.functions.sympy_budget import bounded

# A heavier term than this would cost more iterations than the theory is worth.
LARGEST_BETA = 3
# A supremum that is approached in a tail may be met to rounding there.
_SLACK = 1e-9
_PRECISIONS = balls.PRECISIONS[:2]


class Compatible(NamedTuple):
    """A function's compatibility with the barrier of its domain.

    `conic` says that the perspective is compatible with weight one as well.
    """

    weight: Expr
    proved: bool
    conic: bool


def compatibility(function: Function) -> Compatible | None:
    """Nesterov and Nemirovski's compatibility of a function with its domain's barrier.

    None if the rule does not apply. Pieces may differ by lines, as at the kink of z^2 + |z|.
    """
    z, formula = function.variable, function.pieces[0].formula
    second, *others = (derivative(derivative(piece.formula, z), z) for piece in function.pieces)
    if any(other != second for other in others):
        return None
    if not second.has(z):
        return Compatible(S.One, True, True)
    distances = [z - end.at for end in (function.lower, function.upper) if end.at not in (oo, -oo)]
    if not distances:
        return None
    largest = _largest_ratio(function, formula)
    if largest is None:
        return None
    ratio = derivative(second, z) / second
    ratio = bounded(lambda: factored(ratio)) or ratio
    if len(distances) == 1:
        exact = bounded(lambda: factored(sympy.powsimp(ratio * distances[0])))
        if exact is not None and not exact.has(z):
            return _constant(function, exact, largest)
    beta = Rational(max(3, math.ceil(largest * (1 - _SLACK))), 3)
    if len(distances) == 1:
        scaled = ratio * distances[0]
        claims = [3 * beta - scaled, 3 * beta + scaled]
    else:
        claims = [9 * beta**2 * sum(d**-2 for d in distances) - ratio**2]
    span = z, function.lower.at, function.upper.at, function.conditions
    proved = function.evidence.proved and all(proves_nonnegative(claim, *span) for claim in claims)
    return Compatible(beta**2, proved, False)


def _constant(function: Function, ratio: Expr, largest: float) -> Compatible:
    """For `d f''' / f'' = c`, a perspective's bound is `sqrt(c^2 + (c + 3)^2)`."""
    conic = all(-3 <= as_float(ratio, values) <= 0 for values in assignments(function))
    span = function.variable, function.lower.at, function.upper.at, function.conditions
    if largest <= 3 and all(proves_nonnegative(3 + side * ratio, *span) for side in (1, -1)):
        return Compatible(S.One, True, conic)
    return Compatible(Choice(ratio**2 - 9, ratio**2 / 9, S.One), True, conic)


def _largest_ratio(function: Function, formula: Expr) -> float | None:
    """The largest `d |f'''| / f''` that is seen, or None if it is too large or seldom settled."""
    largest = 0.0
    for values in assignments(function):
        taylor = balls.Taylor(formula, function.variable, values)
        ends = [as_float(end.at, values) for end in (function.lower, function.upper)]
        points, settled = places(function, values, WIDE), 0
        for x in points:
            distance = 1 / math.hypot(*(1 / (x - end) for end in ends))
            enough = partial(_settles, distance=distance)
            if enough(found := taylor.derivatives(x, enough=enough, precisions=_PRECISIONS)):
                settled += 1
                largest = max(
                    largest, 0.0 if found[3] == 0 else abs(float(found[3] / found[2])) * distance
                )
            if largest > 3 * LARGEST_BETA * (1 + _SLACK):
                return None
        if 2 * settled <= len(points):
            return None
    return largest


def _settles(found: list[arb], distance: float) -> bool:
    ratio = found[3] / found[2] * distance
    return bool(
        found[3] == 0 or (ratio.is_finite() and ratio.rad() < _SLACK**1.5 * (1 + abs(ratio)))
    )
