"""The rows of a problem being built: affine expressions, each required to lie in a set."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ddm.runtime.modelling.columns import OBJECTIVE, Columns
from ddm.runtime.modelling.expression import Expr, require_finite
from ddm.runtime.modelling.faults import BYTES_PER_ENTRY, BYTES_PER_UNKNOWN, check_memory
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.protocol import ConvexSet


@dataclass(eq=False, slots=True)
class Block:
    """Rows that must lie in one set.

    `start` is the first row's place in the problem, once that is assembled.
    """

    convex_set: ConvexSet
    parts: Sequence[Expr]
    owner: int
    start: int = 0

    @property
    def size(self) -> int:
        return self.convex_set.dimension * self.convex_set.count


class Rows:
    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.blocks: list[Block] = []
        self.owner = OBJECTIVE
        self._count = self._entries = 0

    def variable(self, count: int) -> Expr:
        return self.columns.add((count,))

    def add(self, convex_set: ConvexSet, parts: Sequence[Expr]) -> Block:
        """The parts are flattened and stacked in order."""
        block = Block(convex_set, parts, self.owner)
        assert block.size == sum(part.size for part in parts)
        self._count += block.size
        check_memory(self._count, BYTES_PER_UNKNOWN)
        self._entries += sum(part.linear.length for part in parts if part.linear)
        check_memory(self._entries, BYTES_PER_ENTRY)
        for part in parts:
            require_finite(part, "a term")
        if block.size:
            self.blocks.append(block)
        return block

    def zero(self, x: Expr) -> Block:
        return self.add(Equalities(x.size), [x])

    def nonnegative(self, x: Expr) -> Block:
        """An entry that is `inf` needs no row."""
        if (unbounded := x.offset == np.inf).any():
            x = x[~unbounded]
        return self.add(HalfLines(x.size), [x])
