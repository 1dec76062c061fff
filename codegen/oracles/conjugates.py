"""Closed forms for the conjugates of a function and of its barrier.

Each must survive a round trip in ball arithmetic and in float64. At run time it is only a start:
the equation is checked there, and Newton's method takes over where rounding has spoilt it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from sympy import Expr, Rational, Symbol

from ddm.codegen import floats
from ddm.codegen.oracles.inverses import branches, round_trips
from ddm.codegen.oracles.places import MODERATE, places
from ddm.codegen.oracles.records import ON_W, ON_X, SLOPE, Rule
from ddm.dsl.functions import Function, balls
from ddm.dsl.functions.algebra import derivative, substitute
from ddm.dsl.functions.atoms import Choice
from ddm.dsl.functions.constants import assignments

# In float64 the round trip is as ill-conditioned as f' is flat, so half the digits must do.
FLOAT_ROUND_TRIP = 1e-7
# Each join nests the formula two deeper, and Python's parser stops at 200 open brackets.
MOST_JOINS = 60
# Duals of the height at which a stationary point is tried: far from the boundary, and near it.
_DUALS = (Rational(3, 700), Rational(7, 5), Rational(9000))


def slope_inverse(function: Function) -> Expr | None:
    """The z with `f'(z) = slope`, piece by piece. A slope that no piece has gives a join."""
    if len(function.joins) > MOST_JOINS:
        return None
    z, sign = function.variable, -1 if function.curvature == "concave" else 1
    found: Expr | None = None
    for join, piece in zip((None, *function.joins), function.pieces, strict=True):
        slope = derivative(piece.formula, z)
        if slope.has(z):
            lower, upper = (
                replace(function.lower, at=piece.low),
                replace(function.upper, at=piece.high),
            )
            part = replace(function, pieces=(piece,), joins=(), lower=lower, upper=upper)
            point = _verified(branches(slope, SLOPE, z), [{SLOPE: slope}], part)
        else:
            point = (join or function.joins[0]).at if function.joins else None
        if point is None:
            return None
        if join is not None:
            before = (
                Choice(sign * (join.left_slope - SLOPE), found, join.at) if join.kink else found
            )
            point = Choice(sign * (SLOPE - join.right_slope), point, before)
        found = point
    return found


def stationary_point(rule: Rule) -> Expr | None:
    """The x that minimizes `Phi + a x + b w`. With one height, its slack is `1 / b`."""
    curve, x = rule.curve, rule.curve.variable
    if len(curve.pieces) > 1 or rule.side == 0 or any((*rule.asymptotes, *rule.tangents)):
        return None
    ends = zip(rule.weights, (curve.lower, curve.upper), strict=True)
    push = sum(weight / (x - end.at) for weight, end in ends if weight != 0)
    dual = push - ON_W * derivative(curve.pieces[0].formula, x)
    trips = [{ON_X: substitute(dual, {ON_W: b}), ON_W: b} for b in _DUALS]
    return _verified(branches(dual, ON_X, x), trips, curve)


def _verified(
    candidates: list[Expr], trips: list[dict[Symbol, Expr]], function: Function
) -> Expr | None:
    for candidate in candidates:
        if all(
            round_trips(candidate, trip, function) and _in_float64(candidate, trip, function)
            for trip in trips
        ):
            return candidate
    return None


def _in_float64(candidate: Expr, forward: Mapping[Symbol, Expr], function: Function) -> bool:
    values = assignments(function)[0]
    points = places(function, values, MODERATE)
    taylors = [balls.Taylor(formula, function.variable, values) for formula in forward.values()]
    arguments = [[float(taylor.value(x)) for x in points] for taylor in taylors]
    source = floats.function_source("inverse", [*forward, *function.constants], [candidate])
    (back,) = floats.load(source)["inverse"](*arguments, *map(float, values.values()))
    return bool(np.allclose(back, points, rtol=FLOAT_ROUND_TRIP, atol=0))
