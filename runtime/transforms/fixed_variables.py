"""Drops variables that an equality fixes or that nothing uses, and empty rows that hold."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Mask
from ddm.runtime.problem import Problem
from ddm.runtime.transforms.protocol import ROUNDING, Point, Transform
from ddm.runtime.transforms.rows import linear_rows, scattered


def _needed_rows(problem: Problem, b: Array, terms: Array, free: Mask) -> Mask:
    """The rows of blocks that hold a free variable or that fail."""
    needed = problem.A.magnitudes_times(free.astype(float)) > 0
    for each, rows in problem.parts:
        idle = ~needed[rows].reshape(each.dimension, each.count).any(axis=0)
        if idle.any():
            own = rows.start + np.flatnonzero(np.tile(idle, each.dimension))
            nearest = each.take(np.flatnonzero(idle)).project(b[own])
            needed[own] = ~(np.abs(b[own] - nearest) <= ROUNDING * terms[own])
    return needed


@dataclass(frozen=True, eq=False)
class FixedVariables(Transform):
    """Of `before`, the `rows` and `columns` stay. The other variables have their `values`.

    The equality `singles[k]` fixes the variable `fixed[k]`, whose coefficient there is `pivots[k]`.
    """

    before: Problem
    rows: Indices
    columns: Indices
    values: Array
    singles: Indices
    fixed: Indices
    pivots: Array

    @classmethod
    def apply(cls, problem: Problem) -> Self | None:
        A, P, stored = problem.A, problem.P, problem.A.sparse
        singles = np.flatnonzero(linear_rows(problem)[0] & (np.diff(stored.indptr) == 1))
        fixed, first = np.unique(stored.indices[stored.indptr[singles]], return_index=True)
        singles = singles[first]
        pivots, values = stored.data[stored.indptr[singles]], np.zeros(len(problem.c))
        values[fixed] = -problem.b[singles] / pivots
        free = problem.c != 0 if P is None else (problem.c != 0) | (P.diagonal() != 0)
        free[A.used_columns()] = True
        free[fixed] = False
        filled = np.diff(stored.indptr) > 0
        for panel in A.panels:
            filled[panel.row_selection] = True
        if free.all() and all(
            filled[rows].reshape(each.dimension, -1).any(axis=0).all()
            for each, rows in problem.parts
        ):
            return None
        b, terms = problem.b + A.times(values), np.abs(problem.b) + A.magnitudes_times(values)
        b[np.abs(b) <= ROUNDING * terms] = 0.0
        columns = np.flatnonzero(free)
        smaller, rows = Problem(
            (problem.c if P is None else problem.c + P @ values)[columns],
            A.take_columns(columns),
            b,
            problem.sets,
            None if P is None else sparse.csr_array(P[columns][:, columns]),
            problem.objective(values),
        ).keeping(_needed_rows(problem, b, terms, free))
        if free.all() and len(rows) == len(b):
            return None
        return cls(smaller, problem, rows, columns, values, singles, fixed.astype(np.intp), pivots)

    def undo(self, point: Point) -> Point:
        before, tau = self.before, point.tau
        x, y = tau * self.values, scattered(point.y, self.rows, len(before.b))
        x[self.columns] = point.x
        if len(self.fixed):
            slope = tau * (before.c if before.P is None else before.c + before.P @ x)
            y[self.singles] = (slope - before.A.transpose_times(y))[self.fixed] / self.pivots
        return Point(x, y, tau)

    def forward(self, point: Point) -> Point:
        return Point(point.x[self.columns], point.y[self.rows], point.tau)
