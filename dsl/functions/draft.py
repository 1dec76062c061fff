"""A function before its analysis, with the means to speak of it in its author's terms."""

from __future__ import annotations

from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from ddm.dsl.functions import balls, text
from ddm.dsl.functions.constants import Constants, assignments
from ddm.dsl.functions.limits import limit
from ddm.dsl.functions.proofs import proved_sign
from ddm.errors import Span


@dataclass(frozen=True)
class Draft:
    name: str
    names: tuple[str, ...]
    text: str
    span: Span | None
    z: Symbol
    given: Constants
    formula: Expr
    # Each is nonnegative on the domain.
    requirements: tuple[Expr, ...]
    # Each vanishes at a point that the stated domain leaves out.
    excluded: tuple[Expr, ...] = ()

    @property
    def samples(self) -> list[dict[Symbol, Expr]]:
        return assignments(self.given)

    def limit(self, expression: Expr, point: Expr, side: int) -> Expr | None:
        return limit(expression, self.z, point, side, self.given)

    def proved_sign(self, number: Expr) -> int | None:
        """The sign of an expression in the constants, if it can be proved."""
        return proved_sign(number, self.z, sympy.S.Zero, sympy.S.Zero, self.given.conditions)

    def show(self, expression: Expr) -> str:
        return text.show(expression, self.names)

    def place(self, point: Expr | float, values: balls.Values | None = None) -> str:
        """`z = 1.5`, with the constants if they are given."""
        shown = self.show(point) if isinstance(point, sympy.Expr) else f"{point:.10g}"
        constants = ", ".join(f"{self.show(k)} = {self.show(v)}" for k, v in (values or {}).items())
        return f"{self.names[0]} = {shown}" + (f" with {constants}" if constants else "")

    def interval(self, low: Expr, high: Expr, closed: bool = True) -> str:
        return text.interval(self.show(low), self.show(high), self.names[0], (closed, closed))
