"""Functions made from one that has been analysed."""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, oo

from ddm.dsl.functions.analysis import analyse_draft
from ddm.dsl.functions.constants import Constants
from ddm.dsl.functions.draft import Draft
from ddm.dsl.functions.facts import Curvature, End, Function, Join, Monotonicity, Sign
from ddm.dsl.functions.text import show
from ddm.runtime.functions.lock import LOCK

_CURVATURES: dict[Curvature, Curvature] = {"convex": "concave", "concave": "convex"}
_SIGNS: dict[Sign, Sign] = {"nonnegative": "nonpositive", "nonpositive": "nonnegative"}
_WAYS: dict[Monotonicity, Monotonicity] = {"increasing": "decreasing", "decreasing": "increasing"}


def negated(f: Function) -> Function:
    def end(old: End) -> End:
        value, slope, intercept = (
            None if e is None else -e for e in (old.value, old.slope, old.intercept)
        )
        return replace(old, value=value, slope=slope, intercept=intercept)

    above, below = f.monotonicity_on_nonnegative, f.monotonicity_on_nonpositive
    return replace(
        f,
        text=show(-f.formula, f.names),
        formula=-f.formula,
        pieces=tuple(replace(piece, formula=-piece.formula) for piece in f.pieces),
        joins=tuple(Join(j.at, -j.value, -j.left_slope, -j.right_slope, j.kink) for j in f.joins),
        lower=end(f.lower),
        upper=end(f.upper),
        curvature=_CURVATURES.get(f.curvature, f.curvature),
        sign=_SIGNS.get(f.sign, f.sign),
        monotonicity=_WAYS.get(f.monotonicity, f.monotonicity),
        monotonicity_on_nonnegative=_WAYS.get(above, above),
        monotonicity_on_nonpositive=_WAYS.get(below, below),
    )


def minus_line(f: Function, slope: Expr, intercept: Expr) -> Function:
    """`f - slope z - intercept`, with its sign and monotonicity left unknown."""

    def less(a: Expr | None, b: Expr) -> Expr | None:
        return None if a is None else a - b

    def end(old: End) -> End:
        rest, offset = less(old.slope, slope), less(old.intercept, intercept)
        if old.at in (oo, -oo):
            value = offset if rest == 0 else None
        else:
            value = less(old.value, slope * old.at + intercept)
        return replace(old, value=value, slope=rest, intercept=offset)

    line = slope * f.variable + intercept
    return replace(
        f,
        text=show(f.formula - line, f.names),
        formula=f.formula - line,
        pieces=tuple(replace(piece, formula=piece.formula - line) for piece in f.pieces),
        joins=tuple(
            replace(
                join,
                value=join.value - slope * join.at - intercept,
                left_slope=join.left_slope - slope,
                right_slope=join.right_slope - slope,
            )
            for join in f.joins
        ),
        lower=end(f.lower),
        upper=end(f.upper),
        sign="unknown",
        monotonicity="unknown",
        monotonicity_on_nonnegative="unknown",
        monotonicity_on_nonpositive="unknown",
        even=f.even and slope == 0,
    )


def from_formula(formula: Expr, low: Expr, high: Expr, like: Function) -> Function:
    """Analyses a formula that is real and smooth between the ends, with the constants of `like`."""
    z = like.variable
    bounds = [side * (z - at) for at, side in ((low, 1), (high, -1)) if at not in (oo, -oo)]
    given = Constants(like.constants, like.conditions, like.samples)
    text = show(formula, like.names)
    with LOCK:
        return analyse_draft(
            Draft(like.name, like.names, text, None, z, given, formula, (*bounds,))
        )
