"""A user's `barrier` statement: its terms, and the checks that it is a barrier for the set."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np
import sympy
from flint import arb
from sympy import Expr, Rational, S

from ddm.codegen.oracles.concordance import TOLERANCE, Grid, grids
from ddm.codegen.oracles.places import MODERATE, as_float, places
from ddm.codegen.oracles.records import EPIGRAPH, Statement
from ddm.dsl.functions import Function, balls
from ddm.dsl.functions.algebra import substitute
from ddm.dsl.functions.statements import barrier_formula
from ddm.dsl.functions.text import show
from ddm.errors import Error
from ddm.grammar import tree
from ddm.runtime.functions.oracles import Oracle

# Distances from the boundary. Between them -log(distance) grows by 42, and a bounded term hardly.
NEAR, NEARER = Rational(1, 2**60), Rational(1, 2**120)
LEAST_GROWTH = 0.1
# The checks that refuse a barrier keep to points where a plainly evaluated formula has digits.
TRUSTED = 1e6
MOST_BALLS = 200
# Beside the Hessian's own entries, a negative pivot this small may be rounding.
CONVEXITY_NOISE = 1e-12


def read_statement(
    declaration: tree.BarrierDeclaration, function: Function, earlier: Mapping[str, Function]
) -> Statement:
    read = barrier_formula(declaration, function, earlier)
    formula = substitute(
        read.formula, {read.t: -EPIGRAPH if function.curvature == "concave" else EPIGRAPH}
    )
    logs, rest = [], S.Zero
    for weight, term in _terms(S.One, formula, function):
        if isinstance(term, sympy.log):
            logs.append((-weight, term.args[0]))
        else:
            rest += weight * term
    return Statement(formula, read.theta, tuple(logs), rest)


def _terms(weight: Expr, formula: Expr, function: Function) -> Iterator[tuple[Expr, Expr]]:
    for term in sympy.Add.make_args(formula):
        factor, varying = term.as_independent(function.variable, EPIGRAPH, as_Add=False)
        if varying.is_Add:
            yield from _terms(weight * factor, varying, function)
        else:
            yield weight * factor, varying


@np.errstate(all="ignore")
def check_statement(
    declaration: tree.BarrierDeclaration, statement: Statement, function: Function, oracle: Oracle
) -> None:
    """Raises `Error` with a point at which the formula fails to be a barrier with this theta."""
    span = declaration.formula.span
    relation = ">" if function.curvature == "concave" else "<"
    z, t = (name.name for name in declaration.parameters[:2])
    inside = f"{function.name}({z}) {relation} {t}"
    remedy = f"it must be convex where {inside}, and grow without bound at the boundary"
    for grid in grids(function, oracle):
        sizes = np.abs(grid.local.point)
        trusted = np.all((sizes < TRUSTED) & (sizes > 1 / TRUSTED), axis=0)
        # In float64 the formula may also have overflowed, so a ball has the last word.
        for index in np.flatnonzero(trusted & ~np.isfinite(grid.local.value))[:MOST_BALLS]:
            if not _exact_value(statement, grid, index).is_finite():
                raise Error(
                    f"this barrier is not defined at {grid.where(index)}, inside the set",
                    span,
                    remedy,
                )
        trusted &= np.isfinite(grid.local.value)
        across, normal, shear = grid.local.hessian
        bent = (across < -CONVEXITY_NOISE * normal * shear**2) | (normal <= 0)
        for index in np.flatnonzero(trusted & bent)[:1]:
            raise Error(f"this barrier is not convex at {grid.where(index)}", span, remedy)
        if (place := _bounded_place(statement, function, grid.values)) is not None:
            raise Error(
                f"this barrier stays finite at the boundary, near {z} = {place:.6g}", span, remedy
            )
        needed = np.where(trusted, grid.decrement(), 0.0)
        if not np.nanmax(needed, initial=0.0) <= grid.theta * (1 + TOLERANCE):
            index = np.nanargmax(needed)
            raise Error(
                f"theta is {show(statement.theta, function.names)}, but this barrier needs at least"
                f" {needed[index]:.4g} at {grid.where(index)}",
                declaration.theta.span,
                "for a sum of logarithms of concave functions, the sum of their weights will do",
            )


def _exact_value(statement: Statement, grid: Grid, index: np.intp) -> arb:
    z, t = (float(each[index]) for each in grid.local.point)
    values = {**grid.values, EPIGRAPH: Rational(t)}
    return balls.Taylor(statement.formula, grid.function.variable, values).value(z)


def _bounded_place(statement: Statement, function: Function, values: balls.Values) -> float | None:
    """A point of the boundary towards which the barrier does not grow."""
    z, sign = function.variable, -1 if function.curvature == "concave" else 1

    def grows(path: Expr, x: balls.Point, offsets: tuple[float, float]) -> bool:
        near, nearer = (
            balls.Taylor(path, z, {**values, EPIGRAPH: gap}).value(x, offset)
            for gap, offset in zip((NEAR, NEARER), offsets, strict=True)
        )
        return not nearer - near < LEAST_GROWTH

    above = substitute(statement.formula, {EPIGRAPH: sign * function.formula + EPIGRAPH})
    for x in sorted(places(function, values, MODERATE), key=lambda x: abs(abs(x) - 1)):
        if not grows(above, x, (0.0, 0.0)):
            return x
    for end, inward in ((function.lower, 1), (function.upper, -1)):
        if end.value is not None and math.isfinite(
            as_float(end.at, values) + as_float(end.value, values)
        ):
            level = substitute(statement.formula, {EPIGRAPH: sign * end.value + 1})
            if not grows(level, end.at, (inward * float(NEAR), inward * float(NEARER))):
                return as_float(end.at, values)
    return None
