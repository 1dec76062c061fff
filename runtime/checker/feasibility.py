"""The proof that a point is feasible, to the rounding of the data."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.checker.exact import Image
from ddm.runtime.checker.rounding import unpacked
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.sets.enclosure import Enclosure
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.protocol import ConvexSet

# Rounding excuses a point's row only as if no variable were above this multiple of its reach.
FARTHEST = 1e6
REACH_PASSES = 10

# A point is inside a curved set by this multiple of what rounding may do to its rows.
CLEARLY = 2.0

# A variable with a tiny coefficient is not what holds a row, so its play is at most this share.
MOST_PLAY = 1e-6


def with_constants(problem: Problem) -> Matrix:
    """`[A b]`."""
    beside = sparse.hstack([problem.A.sparse, sparse.csr_array(problem.b[:, None])])
    return Matrix(sparse.csr_array(beside), problem.A.panels)


@np.errstate(all="ignore")
def proves_feasible(problem: Problem, x: Array, strict: Mask | None = None) -> bool:
    """Whether `x` meets the linear rows to rounding, and lies in each curved set however the data
    was rounded. The blocks that hold `strict` rows are cones, and must be interior."""
    problem, width = unpacked(problem), len(x)
    strict = np.zeros(len(problem.b), dtype=bool) if strict is None else strict
    equal = problem.rows_where(lambda each: isinstance(each, Equalities))
    signed = problem.rows_where(lambda each: isinstance(each, HalfLines))
    with suppress(OverflowError):
        sizes = np.minimum(np.abs(x), FARTHEST * _reach(problem))
        image = Image(with_constants(problem), np.append(x, 1.0), np.append(sizes, 1.0))
        if (found := image.corrected(equal, signed, np.arange(width + 1) < width)) is None:
            return False
        exact, doubt = found[1], np.zeros(len(strict))
        if (rows := np.flatnonzero(strict | ~(equal | signed))).size:
            play = _play(image, x, (equal | signed) & image.nearly_zero)
            doubt[rows] = image.inexact_rounding(rows) + problem.A.magnitudes_times(play)[rows]
        exact = exact.doubted(CLEARLY * doubt)
        return all(
            _holds(each, exact.part(own, each.dimension), strict[own][: each.count])
            for each, own in problem.parts
            if each.count
        )
    return False


def _holds(each: ConvexSet, u: Enclosure, strict: Mask) -> bool:
    blocks = np.flatnonzero(strict)
    interior = not blocks.size or each.take(blocks).recedes_strictly(u.take(blocks)).all()
    return bool(interior and each.contains(u).all())


def _play(image: Image, x: Array, tight: Mask) -> Array:
    """How far the rounding of the tight linear rows may have let each variable move."""
    rows, play = np.flatnonzero(tight & (image.excuse > 0)), np.zeros(len(x) + 1)
    B = sparse.coo_array(abs(image.rows(rows)))
    B.eliminate_zeros()
    np.maximum.at(play, B.col, image.excuse[rows][B.row] / B.data)
    return np.minimum(play[:-1], MOST_PLAY * np.abs(x))


def _reach(problem: Problem) -> Array:
    """The largest size that the constants ask of each variable, passed on from row to row.

    Far beyond it, rounding would excuse any conflict between the constants.
    """
    A = sparse.coo_array(abs(problem.A.to_sparse()))
    A.eliminate_zeros()
    rows, reach = np.abs(problem.b), np.zeros(len(problem.c))
    for _ in range(REACH_PASSES):
        asked, terms = np.zeros(len(reach)), np.zeros(len(rows))
        np.maximum.at(asked, A.col, rows[A.row] / A.data)
        reach = np.where(reach > 0, reach, asked)
        if reach.all():
            break
        np.maximum.at(terms, A.row, A.data * reach[A.col])
        rows = np.where(rows > 0, rows, terms)
    return reach
