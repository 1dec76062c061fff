"""Replaces nearly collinear dense columns by an orthogonal basis of their span.

Along such a pair the optimum may be very far away while the dual residual is already tiny, and
normal equations cannot see the direction at all. Years beside their squares are an example.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import linalg, sparse

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.matrix import Matrix, Panel
from ddm.runtime.problem import Problem
from ddm.runtime.transforms.protocol import Point, Transform

# A column is dense if it has this share of the longest one's entries.
DENSE_SHARE = 0.25

# The columns must fill this share of the rows that they reach, or a basis would be much denser.
LEAST_FILL = 0.25

# Columns of length 1 are nearly collinear if one is this near to the span of the others. Below the
# second distance it differs by rounding alone, and stays as it is.
COLLINEAR, DEPENDENT = 1e-4, 1e-11

# Rows for each column in the sample that clears most data.
SAMPLED_ROWS = 3

# The test costs the cube of the number of columns.
MOST_COLUMNS = 1000


def _dense_columns(problem: Problem) -> Indices:
    """Those in the quadratic term stay, since a new basis would only move the trouble there."""
    A = problem.A
    counts = np.bincount(A.sparse.indices, minlength=A.shape[1])
    for panel in A.panels:
        counts[panel.column_selection] += len(panel.rows)
    if problem.P is not None:
        counts[problem.P.diagonal() > 0] = 0
    longest = counts.max(initial=0)
    dense, used = np.flatnonzero(counts >= DENSE_SHARE * longest), np.flatnonzero(counts)
    # A triangular factor of data has short columns too.
    dense = used if len(used) <= min(2 * len(dense), longest + 1) else dense
    return dense if 1 < len(dense) <= min(longest + 1, MOST_COLUMNS) else dense[:0]


def _rows_reached(A: Matrix) -> tuple[Indices, int]:
    """And the number of entries."""
    reached = np.diff(A.sparse.indptr) > 0
    for panel in A.panels:
        reached[panel.row_selection] = True
    return np.flatnonzero(reached), A.sparse.nnz + sum(panel.values.size for panel in A.panels)


def _plainly_independent(values: Array) -> bool:
    """By a Cholesky factor of the Gram matrix, whose pivots are squares of the distances."""
    gram = values.T @ values
    try:
        pivots = np.diagonal(np.linalg.cholesky(gram))
    except np.linalg.LinAlgError:
        return False
    return bool(np.all(pivots > 2 * COLLINEAR * np.sqrt(np.diagonal(gram))))


def _orthogonal_columns(problem: Problem) -> tuple[Panel, Array] | None:
    """The new columns, and the basis that gives them from the old."""
    if not (columns := _dense_columns(problem)).size:
        return None
    part = problem.A.take_columns(columns)
    rows, entries = _rows_reached(part)
    if entries < LEAST_FILL * len(rows) * len(columns):
        return None
    sample = rows[:: max(len(rows) // (SAMPLED_ROWS * len(columns)), 1)]
    if _plainly_independent(part.take_rows(sample).to_dense()):
        return None
    values = part.take_rows(rows).to_dense()
    if _plainly_independent(values):
        return None
    lengths = np.linalg.norm(values, axis=0)
    lengths[lengths == 0] = 1.0
    R, order = linalg.qr(values / lengths, mode="r", pivoting=True, overwrite_a=True)
    distances = np.abs(np.diagonal(R))
    rank = int(np.count_nonzero(distances > DEPENDENT))
    if not distances[:rank].min(initial=1.0) < COLLINEAR:
        return None
    kept = order[:rank]
    # The new columns have entries of about 1, as the old ones had.
    basis = linalg.solve_triangular(R[:rank, :rank], np.eye(rank)) * np.sqrt(len(rows))
    basis /= lengths[kept, None]
    return Panel(rows, columns[kept], values[:, kept] @ basis), basis


@dataclass(frozen=True, eq=False)
class CollinearColumns(Transform):
    """`x[columns] = basis @ new[columns]`, with an upper triangular basis."""

    columns: Indices
    basis: Array

    @classmethod
    def apply(cls, problem: Problem) -> Self | None:
        if (found := _orthogonal_columns(problem)) is None:
            return None
        (panel, basis), A = found, problem.A
        others = np.setdiff1d(np.arange(A.shape[1]), panel.columns)
        rest = A.take_columns(others)
        stored = rest.sparse
        widened = sparse.csr_array((stored.data, others[stored.indices], stored.indptr), A.shape)
        panels = (*(replace(each, columns=others[each.columns]) for each in rest.panels), panel)
        c = problem.c.copy()
        c[panel.columns] = c[panel.columns] @ basis
        return cls(replace(problem, A=Matrix(widened, panels), c=c), panel.columns, basis)

    def undo(self, point: Point) -> Point:
        x = point.x.copy()
        x[self.columns] = self.basis @ x[self.columns]
        return point._replace(x=x)

    def forward(self, point: Point) -> Point:
        x = point.x.copy()
        x[self.columns] = linalg.solve_triangular(self.basis, x[self.columns], check_finite=False)
        return point._replace(x=x)
