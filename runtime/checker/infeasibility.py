"""The proof that a problem has no point: Farkas's certificate, to the rounding of the data."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.checker.exact import Image
from ddm.runtime.checker.margins import is_negative
from ddm.runtime.checker.rounding import (
    multiplicities,
    unpacked,
    unweighted,
)
from ddm.runtime.problem import Problem
from ddm.runtime.sets.enclosure import EPSILON


@np.errstate(all="ignore")
def proves_infeasible(problem: Problem, y: Array) -> bool:
    """Whether `A'y = 0` and `b.y + support(y) < 0`, with `y` in the dual domain."""
    counts, problem = multiplicities(problem), unpacked(problem)
    y, M = unweighted(y, counts), problem.A.scaled(counts, np.ones(len(problem.c))).transposed()
    with suppress(OverflowError):
        image, every = Image(M, y), np.ones(len(problem.c), dtype=bool)
        if (found := image.corrected(every, ~every)) is None:
            return False
        exact, supports = found[0].enclosure(), [np.zeros(0)]
        for each, rows in problem.parts:
            part = exact.part(rows, each.dimension)
            if (blocks := np.flatnonzero(part.centre.any(axis=0))).size:
                supports.append(each.take(blocks).support_bound(part.take(blocks)))
        bounds = np.concatenate(supports)
        support = float(bounds.sum() + len(bounds) * EPSILON * np.abs(bounds).sum())
        return is_negative(problem.b * counts, support, found[0], image, every)
    return False
