"""The proof that a problem has no point: Farkas's certificate, to the rounding of the data."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ddm.runtime.arrays import EPSILON, Array
from ddm.runtime.checker.exact import Image
from ddm.runtime.checker.margins import is_negative
from ddm.runtime.checker.rounding import multiplicities, unpacked, unweighted
from ddm.runtime.problem import Problem
from ddm.runtime.sets.enclosure import Enclosure

# Along a curved boundary, rounding moves a certificate by its own root. So where coefficients are
# inexact, a margin below the first share of its terms needs a `y` that is inside by the second.
THIN_MARGIN = 1e-6
CLEARLY_INSIDE = 1e-13


@np.errstate(all="ignore")
def proves_infeasible(problem: Problem, y: Array) -> bool:
    """Whether `A'y = 0` and `b.y + support(y) < 0`, with `y` in the dual domain."""
    counts, problem = multiplicities(problem), unpacked(problem)
    y, M = unweighted(y, counts), problem.A.scaled(counts, np.ones(len(problem.c))).transposed()
    with suppress(OverflowError):
        image, every = Image(M, y), np.ones(len(problem.c), dtype=bool)
        if (found := image.corrected(every, ~every)) is None:
            return False
        vector, cost = found[0], problem.b * counts
        exact = vector.enclosure()
        support = _support_bound(problem, exact)
        thin = not -(cost @ y + support) > THIN_MARGIN * (np.abs(cost) @ np.abs(y) + abs(support))
        if thin and image.excuse.any():
            support = _support_bound(problem, exact.doubted(CLEARLY_INSIDE * np.abs(y)))
        return is_negative(cost, support, vector, image, every)
    return False


def _support_bound(problem: Problem, y: Enclosure) -> float:
    each_set = [np.zeros(0)]
    for each, rows in problem.parts:
        part = y.part(rows, each.dimension)
        if (blocks := np.flatnonzero(part.centre.any(axis=0))).size:
            each_set.append(each.take(blocks).support_bound(part.take(blocks)))
    bounds = np.concatenate(each_set)
    return float(bounds.sum() + len(bounds) * EPSILON * np.abs(bounds).sum())
