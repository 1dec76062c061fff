"""The Newton system as a least-squares problem in `F A`, with `F'F = W`, solved by QR.

It costs far more than a Schur complement, but its error grows only with the square root of that
matrix's condition number. Problems with no interior point need those digits at the end.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg

from ddm.runtime import deadline
from ddm.runtime.arrays import Array
from ddm.runtime.kkt.equations import Equations, Scalings, Step

# The most multiply-adds of one factorization, and the most entries of `A`.
MOST_FLOPS = 2e10
MOST_ENTRIES = 2e7

# Each column is regularized by this share of its length.
REGULARIZATION = 1e-14

# An equality is a row that outweighs all others by this factor.
EQUALITY_WEIGHT = 1e3


def _flops(equations: Equations) -> float:
    return 2.0 * (equations.rows.size + equations.columns) * equations.columns**2


def is_affordable(equations: Equations) -> bool:
    entries = (equations.rows.size + equations.columns) * equations.columns
    diagonal = equations.P is None or bool(
        equations.P.nnz == np.count_nonzero(equations.P.diagonal())
    )
    return diagonal and 0 < entries <= MOST_ENTRIES and _flops(equations) <= MOST_FLOPS


class DenseQr:
    """A pivoted QR factorization of `F A`, stacked on a small ridge."""

    def __init__(self, equations: Equations, scalings: Scalings) -> None:
        deadline.require(_flops(equations))
        self._equations, self._equalities = equations, equations.rows.equalities
        self._parts = [
            (scaling, rows)
            for scaling, rows in zip(scalings, equations.rows.slices, strict=True)
            if scaling is not None
        ]
        columns = equations.A.transposed().to_dense()
        for scaling, rows in self._parts:
            for column in columns:
                deadline.check()
                if column[rows].any():
                    column[rows] = scaling.root_times(column[rows])
        lengths = np.linalg.norm(columns, axis=1)
        self._weight = EQUALITY_WEIGHT * max(float(lengths.max()), 1.0)
        columns[:, self._equalities] *= self._weight
        ridge = (REGULARIZATION * np.where(lengths > 0, lengths, 1.0)) ** 2
        ridge = np.sqrt(ridge if equations.P is None else ridge + equations.P.diagonal())
        # Householder's method copes with rows of very different weight if the heavy come first.
        self._order = np.argsort(-np.abs(columns).max(axis=0), kind="stable")
        stacked = np.hstack([columns[:, self._order], np.diag(ridge)]).T
        if not np.isfinite(stacked).all():
            raise np.linalg.LinAlgError("the Newton system is not finite")
        Q, self._R, self._pivots = linalg.qr(stacked, mode="economic", pivoting=True)
        self._Q = Q[np.argsort(self._order)]

    def solve(self, dual: Array, primal: Array, centre: Array | None) -> Step:
        target = primal * self._weight
        for scaling, rows in self._parts:
            target[rows] = scaling.root_times(primal[rows])
            if centre is not None:
                target[rows] += scaling.root_transpose_solve(centre[rows])
        pull = linalg.solve_triangular(self._R, dual[self._pivots], "T", check_finite=False)
        fitted, dx = target @ self._Q - pull, np.empty(len(dual))
        dx[self._pivots] = linalg.solve_triangular(self._R, fitted, check_finite=False)
        dy = target - self._Q @ fitted
        dy[self._equalities] *= self._weight
        for scaling, rows in self._parts:
            dy[rows] = scaling.root_transpose_times(dy[rows])
        return Step(dx, np.where(self._equalities, 0.0, self._equations.A.times(dx) - primal), dy)
