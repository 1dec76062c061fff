"""The Newton system as a least-squares problem in `F A`, with `F'F = W`, solved by QR.

It costs far more than a Schur complement, but its error grows only with the square root of that
matrix's condition number. Problems with no interior point need those digits at the end.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg

from ddm.runtime.arrays import Array
from ddm.runtime.kkt.layout import Kind, Layout, Scalings, Step

# The most multiply-adds of one factorization, and the most entries of `A`.
MOST_FLOPS = 2e10
MOST_ENTRIES = 2e7

# Each column is regularized by this share of its length.
REGULARIZATION = 1e-14

# An equality is a row that outweighs all others by this factor.
EQUALITY_WEIGHT = 1e3


def is_affordable(layout: Layout) -> bool:
    entries = (layout.rows.size + layout.columns) * layout.columns
    diagonal = layout.P is None or bool(layout.P.nnz == np.count_nonzero(layout.P.diagonal()))
    return diagonal and 0 < entries <= MOST_ENTRIES and 2 * entries * layout.columns <= MOST_FLOPS


class DenseQr:
    def __init__(self, layout: Layout, metrics: Scalings) -> None:
        self._layout, self._equalities = layout, layout.rows.of_kind(Kind.EQUALITY)
        self._parts = [
            (metric, rows)
            for metric, rows in zip(metrics, layout.rows.slices, strict=True)
            if metric is not None
        ]
        columns = layout.A.transposed().to_dense()
        for metric, rows in self._parts:
            for column in columns:
                if column[rows].any():
                    column[rows] = metric.root_times(column[rows])
        lengths = np.linalg.norm(columns, axis=1)
        self._weight = EQUALITY_WEIGHT * max(float(lengths.max()), 1.0)
        columns[:, self._equalities] *= self._weight
        ridge = (REGULARIZATION * np.where(lengths > 0, lengths, 1.0)) ** 2
        ridge = np.sqrt(ridge if layout.P is None else ridge + layout.P.diagonal())
        # Householder's method copes with rows of very different weight if the heavy come first.
        self._order = np.argsort(-np.abs(columns).max(axis=0), kind="stable")
        stacked = np.hstack([columns[:, self._order], np.diag(ridge)]).T
        if not np.isfinite(stacked).all():
            raise np.linalg.LinAlgError("the Newton system is not finite")
        Q, self._R, self._pivots = linalg.qr(stacked, mode="economic", pivoting=True)
        self._Q = Q[np.argsort(self._order)]

    def solve(self, dual: Array, primal: Array, centre: Array | None) -> Step:
        target = primal * self._weight
        for metric, rows in self._parts:
            target[rows] = metric.root_times(primal[rows])
            if centre is not None:
                target[rows] += metric.root_transpose_solve(centre[rows])
        pull = linalg.solve_triangular(self._R, dual[self._pivots], "T", check_finite=False)
        fitted, dx = target @ self._Q - pull, np.empty(len(dual))
        dx[self._pivots] = linalg.solve_triangular(self._R, fitted, check_finite=False)
        dy = target - self._Q @ fitted
        dy[self._equalities] *= self._weight
        for metric, rows in self._parts:
            dy[rows] = metric.root_transpose_times(dy[rows])
        return Step(dx, np.where(self._equalities, 0.0, self._layout.A.times(dx) - primal), dy)
