"""Checked expressions: each names an operation, and knows its shape, range and curvature."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from ddm.dsl.sizes import Shape, Size
from ddm.errors import Span


class Fault(NamedTuple):
    """Why the rules give no curvature."""

    message: str
    help: str | None = None


class Facts(NamedTuple):
    """What can be said without the data.

    `convex` and `concave` are hopeful: they hold if the signs of the data turn out well, which
    is checked when it is bound. `low` and `high` bound every entry, and are `vague` if the data
    may narrow them. A term is `hopeful` if a function in it relies on such signs. `fault` is set
    on the smallest term without a curvature.
    """

    constant: bool = False
    affine: bool = False
    convex: bool = False
    concave: bool = False
    low: float = -math.inf
    high: float = math.inf
    vague: bool = False
    hopeful: bool = False
    fault: Fault | None = None

    @property
    def is_curved(self) -> bool:
        """Whether it has any curvature, affine included."""
        return self.convex or self.concave

    def can_be(self, curvature: int) -> bool:
        return (self.affine, self.convex, self.concave)[curvature]

    @property
    def word(self) -> str:
        if self.affine or self.convex != self.concave:
            return "affine" if self.affine else "convex" if self.convex else "concave"
        return "curved"

    @property
    def sign(self) -> int:
        """0 if unknown."""
        return 1 if self.low >= 0 else -1 if self.high <= 0 else 0


def data_facts(low: float = -math.inf, high: float = math.inf, vague: bool = True) -> Facts:
    return Facts(True, True, True, True, low, high, vague)


@dataclass(eq=False, slots=True)
class Term:
    """A checked expression: an operation on its arguments.

    `detail` is what the operation needs besides its arguments. Equal terms have equal `key`s.

    `indexed` says that it depends on a loop's index, and `summed` that it adds up an array. `bulk`
    counts its operations above the affine ones, through `let`. `doubtful` says that its arguments'
    shapes can be matched only with the data. It `may_be_mask` if it only moves the entries of
    params, which may be given as true and false.
    """

    op: str
    arguments: tuple[Term, ...]
    shape: Shape
    span: Span
    facts: Facts
    detail: Any
    key: int
    indexed: bool = False
    summed: bool = False
    bulk: int = 0
    doubtful: bool = False
    may_be_mask: bool = False

    def at(self, span: Span) -> Term:
        """The same term, written at another place."""
        marks = self.indexed, self.summed, self.bulk, self.doubtful, self.may_be_mask
        return Term(
            self.op, self.arguments, self.shape, span, self.facts, self.detail, self.key, *marks
        )

    @property
    def number(self) -> float | None:
        return float(self.detail) if self.op == "number" else None

    @property
    def content(self) -> Term:
        """What a name given by `let` stands for."""
        term = self
        while term.op == "let":
            term = term.arguments[0]
        return term


@dataclass(eq=False)
class Symbol:
    """A param, a size, a variable, a loop's index, or a name given by `let`.

    `size` is its value as a size. A variable `is_fixed` if no data can change its shape.
    """

    name: str
    kind: str
    span: Span
    size: Size = None
    is_fixed: bool = False


class Power(NamedTuple):
    """`z^exponent`, or that of `abs(z)`. `is_quotient` marks `1 / z`, which has two branches."""

    exponent: float
    is_absolute: bool = False
    is_quotient: bool = False

    @property
    def is_odd(self) -> bool:
        return not self.is_absolute and self.exponent > 1 and self.exponent % 2 == 1

    @property
    def is_even(self) -> bool:
        """Whether it is computed as a power of `abs(z)`."""
        return self.is_absolute or (self.exponent > 1 and self.exponent % 1 == 0)


class Loop(NamedTuple):
    symbol: Symbol
    values: Term
    condition: Term | None


class Broken(Exception):
    """An expression uses a name whose declaration had an error, which is already reported."""
