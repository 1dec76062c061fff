"""The limit of a problem along directions of recession.

Along a direction of no rising cost, each block stays as it is or gives way to its set's limit.
The limit problem is a relaxation. If it has a point whose strict rows are interior, it has the
same infimum. So it shows growth without a ray, and an optimum that is not attained.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Mask, Sparse
from ddm.runtime.checker.exact import NEARLY_ZERO
from ddm.runtime.checker.feasibility import proves_feasible
from ddm.runtime.checker.recession import RecessionRows
from ddm.runtime.checker.rounding import mixed, multiplicities
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.protocol import ConvexSet
from ddm.runtime.sets.recession import Direction, Rows, grid, picked


@dataclass(frozen=True, eq=False)
class Limit:
    """A problem, or the limit of an `earlier` one along a direction.

    Its rows are `mixing` times those of the original, but for constants. No point of the original
    makes a `positive` row zero. `moved` marks the earlier rows whose blocks did not stay.
    If a tangent `is_rounded`, the limit's optimum need not bound the original's.
    """

    problem: Problem
    mixing: Sparse
    strict: Mask
    positive: Mask
    earlier: Limit | None = None
    directions: tuple[Array, ...] = ()
    moved: Mask | None = None
    is_rounded: bool = False

    @classmethod
    def of(cls, problem: Problem) -> Limit:
        none = np.zeros(len(problem.b), dtype=bool)
        return cls(problem, sparse.csr_array(sparse.eye_array(len(none))), none, none)

    @property
    def original(self) -> Problem:
        return self.problem if self.earlier is None else self.earlier.original

    @cached_property
    def recession(self) -> RecessionRows:
        return RecessionRows(self.problem)

    @np.errstate(all="ignore")
    def along(self, direction: Array) -> Limit | None:
        """None unless the direction is one of recession, and some block does not stay."""
        if (found := self.recession.receding(direction)) is None or not found.is_clear:
            return None
        problem, signs = self.recession.problem, _known_signs(self.problem)
        moved, new, is_rounded = np.zeros(len(signs), dtype=bool), list[Rows](), self.is_rounded
        for (each, rows), rising in zip(problem.parts, found.rising, strict=True):
            if each.count:
                image = found.image.part(rows, each.dimension)
                seen = Direction(image, rising, signs[rows].reshape(image.centre.shape))
                stay, others, rounded = each.limit(seen)
                is_rounded |= rounded
                moved[rows] = np.tile(~stay, each.dimension)
                own = [*self._staying(each, rows, stay), *others]
                lift = sparse.eye_array(rows.stop - rows.start, len(signs), k=rows.start)
                new += [part._replace(mixing=sparse.csr_array(part.mixing @ lift)) for part in own]
        if not moved.any() or (found.touching & ~moved).any():
            return None
        limit, mixing, strict, positive = _assembled(problem, new)
        mixing, directions = sparse.csr_array(mixing @ self.mixing), (*self.directions, direction)
        return Limit(limit, mixing, strict, positive, self, directions, moved, is_rounded)

    def _staying(self, each: ConvexSet, rows: slice, stay: Mask) -> Iterator[Rows]:
        if stay.any():
            kept = grid(each)[:, stay].ravel()
            marks = self.strict[rows][kept], self.positive[rows][kept]
            yield Rows(picked(each, kept), 0.0, *marks, each.take(np.flatnonzero(stay)))

    def is_strictly_feasible(self, x: Array) -> bool:
        """Whether `x` is feasible with its strict rows interior."""
        return proves_feasible(self.problem, x, self.strict)

    def is_reached_from(self, x: Array) -> bool:
        """Whether `x` is feasible in the original problem, and strictly so here."""
        return self.is_strictly_feasible(x) and (
            self.earlier is None or proves_feasible(self.original, x)
        )

    @cached_property
    def relaxed(self) -> Problem:
        """The problem without its positive rows."""
        return self.problem.keeping(~self.positive)[0]


def _assembled(problem: Problem, parts: list[Rows]) -> tuple[Problem, Sparse, Mask, Mask]:
    """The problem on new rows of an unpacked one, with the stored rows' mixing and the marks."""
    parts = [each for each in parts if each.mixing.shape[0]]
    sets = tuple(cast(ConvexSet, each.cone or HalfLines(each.mixing.shape[0])) for each in parts)
    none = sparse.csr_array((0, len(problem.b)))
    mixing = sparse.csr_array(sparse.vstack([none, *(each.mixing for each in parts)]))
    columns = [np.zeros((3, 0))]
    for each in parts:
        ones = np.ones(each.mixing.shape[0])
        columns.append(np.array([each.shift * ones, each.strict * ones, each.positive * ones]))
    shift, strict, positive = np.hstack(columns)
    b = mixed(Matrix(sparse.csr_array(problem.b[:, None])), mixing).to_dense()[:, 0] + shift
    limit = replace(problem, A=mixed(problem.A, mixing), b=b, sets=sets)
    weights, before = np.sqrt(multiplicities(limit)), np.sqrt(multiplicities(problem))
    limit = replace(limit, A=limit.A.scaled(weights, np.ones(len(problem.c))), b=weights * b)
    return limit, Matrix(mixing).scaled(weights, 1 / before).sparse, strict > 0, positive > 0


def _known_signs(problem: Problem) -> Array:
    """The sign that each row has within the bounds of the variables, or 0 if it may vary."""
    A, b, width = problem.A.sparse.copy(), problem.b, len(problem.c)
    A.eliminate_zeros()
    plain = np.ones(len(b), dtype=bool)
    for panel in problem.A.panels:
        plain[panel.rows] = False
    equal = problem.rows_where(lambda each: isinstance(each, Equalities))
    linear = equal | problem.rows_where(lambda each: isinstance(each, HalfLines))
    rows = np.flatnonzero(linear & plain & (np.diff(A.indptr) == 1))
    columns, a = A.indices[A.indptr[rows]], A.data[A.indptr[rows]]
    lower, upper = np.full(width, -np.inf), np.full(width, np.inf)
    np.maximum.at(lower, columns, np.where((a > 0) | equal[rows], -b[rows] / a, -np.inf))
    np.minimum.at(upper, columns, np.where((a < 0) | equal[rows], -b[rows] / a, np.inf))
    up, down = A * (A > 0), A * (A < 0)
    least, most = up @ lower + down @ upper + b, up @ upper + down @ lower + b
    doubt = NEARLY_ZERO * (np.abs(b) + abs(A) @ np.minimum(np.abs(lower), np.abs(upper)))
    return np.asarray(plain * (1.0 * (least > doubt) - (most < -doubt)))
