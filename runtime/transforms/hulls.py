"""Writes each epigraph as the slice `y = 1` of its conic hull, the function's perspective.

That costs a row for each block. But a cone's rows can be rescaled, and each block then has a scale
of its own, which helps where the answer is many orders away from the start.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array
from ddm.runtime.problem import Problem
from ddm.runtime.sets.epigraph import Epigraph
from ddm.runtime.sets.perspective import Perspective
from ddm.runtime.sets.protocol import ConvexSet
from ddm.runtime.transforms.reduction import Reduction


def conic_hulls(problem: Problem) -> Reduction:
    height, width = problem.A.shape
    sets: list[ConvexSet] = []
    order, added = [np.zeros(0, dtype=np.intp)], 0
    for each, rows in problem.parts:
        if isinstance(each, Epigraph):
            order.append(height + added + np.arange(each.count))
            added += each.count
            each = Perspective(each.oracle, each.count, each.constants)
        sets.append(each)
        order.append(np.arange(rows.start, rows.stop))
    places = np.concatenate(order)
    A = problem.A.above(sparse.csr_array((added, width))).take_rows(places)
    b = np.append(problem.b, np.ones(added))[places]

    def restore(x: Array, y: Array, tau: float) -> tuple[Array, Array]:
        return x, y[places < height]

    return Reduction(replace(problem, A=A, b=b, sets=tuple(sets)), restore)
