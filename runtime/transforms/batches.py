"""Joins the sets of each kind into one batch."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ddm.runtime.arrays import Indices
from ddm.runtime.problem import Problem
from ddm.runtime.transforms.protocol import Point, Transform
from ddm.runtime.transforms.rows import batched, scattered


@dataclass(frozen=True, eq=False)
class Batches(Transform):
    """Row `i` is the old row `order[i]`."""

    order: Indices

    @classmethod
    def apply(cls, problem: Problem) -> Self | None:
        sets, order = batched([(each, np.arange(r.start, r.stop)) for each, r in problem.parts])
        if len(sets) == len(problem.sets):
            return None
        joined = replace(problem, A=problem.A.take_rows(order), b=problem.b[order], sets=sets)
        return cls(joined, order)

    def undo(self, point: Point) -> Point:
        return point._replace(y=scattered(point.y, self.order, len(self.order)))

    def forward(self, point: Point) -> Point:
        return point._replace(y=point.y[self.order])
