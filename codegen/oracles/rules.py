"""Chooses a function's barrier from its formula and its ends, never from its name."""

from __future__ import annotations

import math
from dataclasses import replace

from sympy import Expr, S, oo

from ddm.codegen.oracles.compatibility import Compatible, compatibility
from ddm.codegen.oracles.inverses import branches, round_trips
from ddm.codegen.oracles.places import always_finite, as_float
from ddm.codegen.oracles.records import EPIGRAPH, Grade, Rule
from ddm.dsl.functions import Function
from ddm.dsl.functions.algebra import derivative, substitute
from ddm.dsl.functions.constants import assignments
from ddm.dsl.functions.derived import from_formula, negated
from ddm.dsl.functions.facts import End, Piece
from ddm.errors import Error


def choose_rule(declared: Function) -> Rule:
    """The first that applies: compatible with weight one, swapped, compatible, general."""
    f = negated(declared) if declared.curvature == "concave" else declared
    direct = compatibility(f)
    if direct is None or not (direct.proved and direct.weight == 1):
        swapped = _swapped(f)
        if swapped is not None:
            return swapped
    return _general(f) if direct is None else _compatible(f, direct)


def _finite_ends(f: Function, weight: Expr) -> tuple[Expr, Expr]:
    return S.Zero if f.lower.at == -oo else weight, S.Zero if f.upper.at == oo else weight


def _grade(found: Compatible, subject: str) -> Grade:
    claim = f"the third derivative of {subject} is compatible with the barrier of its domain"
    if found.proved:
        return Grade("proved", f"{claim} (Nesterov and Nemirovski's rule)")
    return Grade("checked numerically", f"{claim}, at every point tried")


def _compatible(f: Function, found: Compatible) -> Rule:
    weights = _finite_ends(f, found.weight)
    name = "the height above the function"
    if any(join.kink for join in f.joins):
        name = "the height above each piece of the function"
    if any(weights):
        name += ", and the distance to each end of its domain"
    return Rule(name, f, weights, grade=_grade(found, "the function"), conic=found.conic)


def _general(f: Function) -> Rule:
    """Heights above asymptotes keep the dual from its boundary.

    On the whole line, a side without an asymptote gets a tangent, so that the Hessian is definite
    even where the function is flat.
    """
    weights = _finite_ends(f, S.One)
    lower, upper = (
        end.at in (oo, -oo) and always_finite(end.slope, f) and always_finite(end.intercept, f)
        for end in (f.lower, f.upper)
    )
    tangents = (False, False) if any(weights) else (not lower, not upper)
    parts = [
        (any(join.kink for join in f.joins), "its continuation past each kink"),
        (lower or upper, "each asymptote"),
        (any(tangents), "a tangent on each side without an asymptote"),
    ]
    name = " and ".join(["the height above the function", *(text for used, text in parts if used)])
    if any(weights):
        name += ", and the distance to each end of its domain"
    return Rule(name, f, weights, (lower, upper), tangents)


def _swapped(f: Function) -> Rule | None:
    """The rule for an epigraph `|z| <= g(t)`, `z <= g(t)` or `z >= g(t)` with a compatible g."""
    shape = _swappable(f)
    if shape is None:
        return None
    side, formula, floor = shape
    z = f.variable
    for inverse in branches(formula, EPIGRAPH, z):
        if round_trips(inverse, {EPIGRAPH: formula}, f, above=None if side else 0.0):
            curve = (side or -1) * substitute(inverse, {EPIGRAPH: z})
            ends = End(floor, False, None, None), End(oo, False, None, None)
            outline = replace(
                f, pieces=(Piece(floor, oo, curve),), joins=(), lower=ends[0], upper=ends[1]
            )
            found = compatibility(outline)
            if found is None or not found.proved:
                return None
            try:
                analysed = from_formula(curve, floor, oo, f)
            except Error:
                return None
            name = (
                "the axes are swapped"
                if side
                else "the function is even, and bounds |z| by its inverse"
            )
            grade = _grade(found, "the inverse")
            return Rule(
                name, analysed, (found.weight, S.Zero), side=side, grade=grade, conic=found.conic
            )
    return None


def _swappable(f: Function) -> tuple[int, Expr, Expr] | None:
    """The side, the formula to invert, and the function's infimum."""
    last = f.pieces[-1]
    if f.even and _unbounded(f.upper, f) and (len(f.pieces) == 1 or last.low == 0):
        floor = (
            f.joins[len(f.joins) // 2].value
            if f.joins
            else substitute(last.formula, {f.variable: S.Zero})
        )
        return (0, last.formula, floor) if always_finite(floor, f) else None
    if len(f.pieces) > 1 or not derivative(last.formula, f.variable).has(f.variable):
        return None
    for side, flat, steep in ((-1, f.lower, f.upper), (1, f.upper, f.lower)):
        if flat.at in (oo, -oo) and always_finite(flat.value, f) and _unbounded(steep, f):
            return side, last.formula, flat.value
    return None


def _unbounded(end: End, f: Function) -> bool:
    return end.value is not None and all(as_float(end.value, v) == math.inf for v in assignments(f))
