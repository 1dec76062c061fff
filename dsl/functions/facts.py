"""What is known of a function of one variable.

Every expression here is in the variable `z` and the constants `k0`, `k1`, ..., whatever the user
called them, so it can be printed into code. Every fact is about the function as declared, convex
or concave, and is claimed for all constants that meet the conditions.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from ddm.grammar import tree

if TYPE_CHECKING:
    from sympy import Expr, Rational, Symbol

Relation = Literal[">", ">=", "!=", "=="]
Curvature = Literal["convex", "concave", "affine"]
Sign = Literal["nonnegative", "nonpositive", "zero", "unknown"]
# Not strict: "increasing" means that the function never falls.
Monotonicity = Literal["increasing", "decreasing", "constant", "unknown"]


@dataclass(frozen=True)
class Condition:
    """`expression relation 0`, on the constants alone. `text` is in the user's names."""

    expression: Expr
    relation: Relation
    text: str


@dataclass(frozen=True)
class Piece:
    """A formula without abs, max, min or a condition on z, smooth between `low` and `high`.

    At each of the `removable` points the formula is 0/0 or the like, and its limit is meant.
    """

    low: Expr
    high: Expr
    formula: Expr
    removable: tuple[Expr, ...] = ()


@dataclass(frozen=True)
class Join:
    """Where two pieces meet. The value is continuous there, and the slope jumps at a kink."""

    at: Expr
    value: Expr
    left_slope: Expr
    right_slope: Expr
    kink: bool


@dataclass(frozen=True)
class End:
    """One end of the domain. Limits may be infinite, and are None where they were not found.

    `closed` says that f is finite at a finite end, so that the closed epigraph reaches it, even
    if the user wrote `<`. `intercept` is the limit of f - slope z at an infinite end, where that
    is finite: the line `slope z + intercept` is then an asymptote. It is `attained` if f
    coincides with it on the last piece.
    """

    at: Expr
    closed: bool
    value: Expr | None
    slope: Expr | None
    intercept: Expr | None = None
    attained: bool = False


@dataclass(frozen=True)
class Evidence:
    """How the curvature was shown. `text` says so in a phrase, with the range if only checked."""

    proved: bool
    text: str


@dataclass(frozen=True)
class Function:
    name: str
    # The user's names for the variable and then the constants, and the formula in those names.
    names: tuple[str, ...]
    text: str
    variable: Symbol
    constants: tuple[Symbol, ...]
    conditions: tuple[Condition, ...]
    # Allowed values of the constants, typical ones first; one empty tuple if there are none.
    samples: tuple[tuple[Rational, ...], ...]
    # The whole formula, with abs, max, min and conditions as `Choice`; then its smooth pieces.
    formula: Expr
    pieces: tuple[Piece, ...]
    joins: tuple[Join, ...]
    lower: End
    upper: End
    curvature: Curvature
    evidence: Evidence
    sign: Sign
    monotonicity: Monotonicity
    monotonicity_on_nonnegative: Monotonicity
    monotonicity_on_nonpositive: Monotonicity
    # The domain is symmetric and f(-z) = f(z).
    even: bool
    # The values of the last constants, for calls that leave them out.
    defaults: tuple[tree.Expression, ...] = ()

    def defaults_after(self, given: int) -> tuple[tree.Expression, ...]:
        """The defaults that complete a call with this many arguments. None do if it has too few."""
        missing = len(self.names) - given
        return self.defaults[-missing:] if 0 < missing <= len(self.defaults) else ()
