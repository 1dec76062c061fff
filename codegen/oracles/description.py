"""An oracle's mathematics as formulas in the function as declared, for `ddm explain`."""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Expr, Symbol, log

from ddm.codegen.oracles.formulas import declared_barrier
from ddm.codegen.oracles.records import EPIGRAPH, ON_W, ON_X, SLOPE, Derived, Level
from ddm.dsl.functions.algebra import derivative, substitute
from ddm.runtime.functions.lock import LOCK

_Y, _ETA = Symbol("y", real=True), Symbol("eta", real=True)


@dataclass(frozen=True)
class Description:
    """A function's barrier and its properties, for `ddm explain`.

    `conjugate` is the supremum of `y z + eta t - barrier`, if that has a closed form.

    It is attained at the root `(z, t)` of the `equations`. `legendre` is the conjugate of the
    function itself, between the limits of its slope.
    """

    rule: str
    height: Symbol
    barrier: Expr
    theta: Expr
    grade: Level
    reason: str
    gradient: tuple[Expr, Expr]
    hessian: tuple[tuple[Expr, Expr], tuple[Expr, Expr]]
    duals: tuple[Symbol, Symbol]
    conjugate: Expr | None
    equations: tuple[Expr, Expr]
    legendre: Expr | None


def describe(derived: Derived) -> Description:
    function, z = derived.function, derived.function.variable
    with LOCK:
        barrier, theta = declared_barrier(derived)
        on_z, on_t = derivative(barrier, z), derivative(barrier, EPIGRAPH)
        mixed = derivative(on_t, z)
        legendre = None
        if derived.slope_inverse is not None:
            point = substitute(derived.slope_inverse, {SLOPE: _Y})
            formula = function.formula if function.joins else function.pieces[0].formula
            legendre = _Y * point - substitute(formula, {z: point})
        return Description(
            derived.rule.name if derived.statement is None else "the model's `barrier` statement",
            EPIGRAPH,
            barrier,
            theta,
            *derived.grade,
            (on_z, on_t),
            ((derivative(on_z, z), mixed), (mixed, derivative(on_t, EPIGRAPH))),
            (_Y, _ETA),
            closed_conjugate(derived),
            (on_z - _Y, on_t - _ETA),
            legendre,
        )


def closed_conjugate(derived: Derived) -> Expr | None:
    """`-(a x + b w + Phi)` at the stationary `x`, where `w = h(x) + 1 / b`."""
    if derived.stationary is None or derived.statement is not None:
        return None
    rule, x = derived.rule, derived.stationary
    curve = rule.curve
    height = substitute(curve.pieces[0].formula, {curve.variable: x})
    value = -ON_X * x - ON_W * height - 1 - log(ON_W)
    for weight, distance in zip(
        rule.weights, (x - curve.lower.at, curve.upper.at - x), strict=True
    ):
        if weight != 0:
            value += weight * log(distance)
    on_z, on_t = -_Y, -derived.sign * _ETA
    a, b = (on_z, on_t) if rule.side is None else (on_t, rule.side * on_z)
    return substitute(value, {ON_X: a, ON_W: b})
