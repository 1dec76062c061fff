"""Iterative refinement: the problem of the correction to a point that is nearly optimal.

The origin moves to the point, so that large terms no longer drown small slacks (Gleixner, Steffy
and Wolter, 2016). Blocks that are settled are held where they are, and their prices are taken out
of the costs, so that what is cheap beside them is all that remains to be solved for.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from ddm.runtime.arrays import EPSILON, Array, Indices, Mask
from ddm.runtime.compensated import compensated_sum
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities
from ddm.runtime.sets.protocol import ConvexSet
from ddm.runtime.transforms.protocol import Point, Transform
from ddm.runtime.transforms.rows import batched, scattered

# A sum within this share of its terms is what rounding left of a zero.
CANCELLED = 2 * EPSILON


@dataclass(frozen=True, eq=False)
class Refinement(Transform):
    """Its points are offsets from `origin`. Row `i` is the old row `order[i]`.

    It has the answers of the problem before only if the held blocks are right.
    """

    origin: Point
    order: Indices

    @classmethod
    def apply(cls, problem: Problem, point: Point, held: Mask) -> Self:
        """`held` marks the rows of whole blocks, which become equalities."""
        A, x, y = problem.A, point.x, np.where(held, point.y, 0.0)
        b = compensated_sum(problem.b, (A, x))
        b[held] = 0.0
        curvature = [] if problem.P is None else [(Matrix(problem.P), x)]
        c = compensated_sum(problem.c, (A.transposed(), -y), *curvature)
        parts: list[tuple[ConvexSet, Indices]] = [
            (Equalities(int(held.sum())), np.flatnonzero(held))
        ]
        for each, rows in problem.parts:
            blocks = np.flatnonzero(~held[rows][: each.count])
            parts.append((each.take(blocks), rows.start + np.flatnonzero(~held[rows])))
        sets, order = batched(parts)
        moved = Problem(c, A.take_rows(order), b[order], sets, problem.P, problem.objective(x))
        return cls(moved, Point(x, y), order)

    def undo(self, point: Point) -> Point:
        origin, y = self.origin, scattered(point.y, self.order, len(self.order))
        return Point(_sum(point.tau * origin.x, point.x), _sum(point.tau * origin.y, y), point.tau)

    def forward(self, point: Point) -> Point:
        origin, tau = self.origin, point.tau
        return Point(point.x - tau * origin.x, (point.y - tau * origin.y)[self.order], tau)


def _sum(origin: Array, offset: Array) -> Array:
    total = origin + offset
    return np.where(np.abs(total) <= CANCELLED * np.abs(origin), 0.0, total)
