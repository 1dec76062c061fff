"""Writes each epigraph as the slice `y = 1` of its conic hull, the function's perspective.

That costs a row for each block. But a cone's rows can be rescaled, and each block then has a scale
of its own, which helps where the answer is many orders away from the start.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Mask
from ddm.runtime.problem import Problem
from ddm.runtime.sets.protocol import ConvexSet
from ddm.runtime.transforms.protocol import Point, Transform


@dataclass(frozen=True, eq=False)
class ConicHulls(Transform):
    """`old` marks the rows of `before`. Each other row is the constant 1 that starts a block."""

    before: Problem
    old: Mask

    @classmethod
    def apply(cls, problem: Problem) -> Self | None:
        height, width = problem.A.shape
        sets: list[ConvexSet] = []
        order, added = [np.zeros(0, dtype=np.intp)], 0
        for each, rows in problem.parts:
            if (hull := each.conic_hull()) is not None:
                order.append(height + added + np.arange(each.count))
                added += each.count
                each = hull
            sets.append(each)
            order.append(np.arange(rows.start, rows.stop))
        if not added:
            return None
        places = np.concatenate(order)
        A = problem.A.above(sparse.csr_array((added, width))).take_rows(places)
        b = np.append(problem.b, np.ones(added))[places]
        return cls(replace(problem, A=A, b=b, sets=tuple(sets)), problem, places < height)

    def undo(self, point: Point) -> Point:
        return point._replace(y=point.y[self.old])

    def forward(self, point: Point) -> Point:
        """The price of a block's constant is the support function of its set."""
        y = np.empty(len(self.old))
        y[self.old] = point.y
        pairs = zip(self.before.parts, self.problem.sets, strict=True)
        y[~self.old] = np.concatenate(
            [each.support(point.y[rows]) for (each, rows), hull in pairs if hull is not each]
        )
        return point._replace(y=y)
