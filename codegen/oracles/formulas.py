"""A barrier as one formula, for people to read. The runtime works from its terms."""

from __future__ import annotations

from sympy import Add, Expr, S, Symbol, log

from ddm.codegen.oracles.records import EPIGRAPH, Derived, Rule
from ddm.dsl.functions.algebra import substitute
from ddm.dsl.functions.atoms import Choice


def built_theta(rule: Rule) -> Expr:
    kinks = sum(join.kink for join in rule.curve.joins)
    return (
        1 + (rule.side == 0) + kinks + sum((*rule.asymptotes, *rule.tangents)) + Add(*rule.weights)
    )


def built_barrier(derived: Derived) -> Expr:
    """The barrier that the rules build, in z and `EPIGRAPH`, for the convex one of f and -f."""
    rule, curve = derived.rule, derived.rule.curve
    z = curve.variable
    if rule.side is not None:
        inverse = substitute(curve.formula, {z: EPIGRAPH})
        slack = rule.side * z - inverse if rule.side else inverse**2 - z**2
        return -log(slack) - rule.weights[0] * log(EPIGRAPH - curve.lower.at)
    ends = zip(rule.asymptotes, (curve.lower, curve.upper), strict=True)
    floors = [*_continuations(rule), *(end.slope * z + end.intercept for used, end in ends if used)]
    # Tangents that move with the constants are found when the data is bound.
    sides = zip(rule.tangents, ("left", "right"), strict=True)
    named = (
        Symbol(f"{side}_slope") * z + Symbol(f"{side}_intercept") for used, side in sides if used
    )
    floors += derived.lines or named
    walls = zip(rule.weights, (z - curve.lower.at, curve.upper.at - z), strict=True)
    return -Add(
        *(log(EPIGRAPH - floor) for floor in floors), *(k * log(d) for k, d in walls if k != 0)
    )


def _continuations(rule: Rule) -> list[Expr]:
    """With its hinges taken out, f is smooth. Each stretch between kinks adds its own line back."""
    curve, z = rule.curve, rule.curve.variable
    rises = [(j.right_slope - j.left_slope) * (z - j.at) for j in curve.joins if j.kink]
    if not rises:
        return [curve.formula]
    found = []
    for stretch in range(len(rises) + 1):
        formula, passed = S.Zero, 0
        for join, piece in zip((None, *curve.joins), curve.pieces, strict=True):
            passed += join is not None and join.kink
            part = piece.formula - Add(*rises[:passed]) + Add(*rises[:stretch])
            formula = part if join is None else Choice(z - join.at, part, formula)
        found.append(formula)
    return found


def declared_barrier(derived: Derived) -> tuple[Expr, Expr]:
    """The barrier in use, with `EPIGRAPH` as the user means it, and its theta."""
    if derived.statement is None:
        formula, theta = built_barrier(derived), built_theta(derived.rule)
    else:
        formula, theta = derived.statement.formula, derived.statement.theta
    return substitute(formula, {EPIGRAPH: derived.sign * EPIGRAPH}), theta
