"""What the stages hand to each other. Formulas are for the convex one of f and -f."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from sympy import Expr, S, Symbol

from ddm.dsl.functions import Function

EPIGRAPH = Symbol("t", real=True)
# A slope of f, and the dual of the barrier's own two coordinates.
SLOPE = Symbol("slope", real=True)
ON_X, ON_W = Symbol("a", real=True), Symbol("b", positive=True)

Level = Literal["proved", "checked numerically", "not self-concordant"]


class Grade(NamedTuple):
    level: Level
    reason: str


@dataclass(frozen=True)
class Rule:
    """`-log(w - curve(x))` and further terms, each given for the lower and the upper side.

    `(x, w)` is `(z, t)` if `side` is None. Otherwise `curve` is an inverse, and `(x, w)` is
    `(t, side z)`, with both signs if `side` is 0. `grade` is None if the rule cannot tell.
    """

    name: str
    curve: Function
    weights: tuple[Expr, Expr] = (S.Zero, S.Zero)
    asymptotes: tuple[bool, bool] = (False, False)
    tangents: tuple[bool, bool] = (False, False)
    side: int | None = None
    grade: Grade | None = None
    # Whether the perspective's barrier is self-concordant too.
    conic: bool = False


@dataclass(frozen=True)
class Statement:
    """A user's barrier, `-sum weight log(argument) + rest`."""

    formula: Expr
    theta: Expr
    logs: tuple[tuple[Expr, Expr], ...]
    rest: Expr


@dataclass(frozen=True)
class Derived:
    """All that is derived for a function's oracle.

    `function` is as declared, and so is the slope that `slope_inverse` takes.

    `stationary` is the `x` that minimizes the rule's barrier plus `a x + b w`. `lines` holds the
    tangents, where the function has no constants. `sources` is the float64 code of the function and
    of the rule's inverse, under placeholder names.
    """

    function: Function
    rule: Rule
    grade: Grade
    slope_inverse: Expr | None
    stationary: Expr | None
    sources: tuple[str, str]
    statement: Statement | None = None
    lines: tuple[Expr, ...] = ()

    @property
    def sign(self) -> int:
        return -1 if self.function.curvature == "concave" else 1
