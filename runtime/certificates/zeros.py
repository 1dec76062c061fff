"""Makes exact, in the problem's own units, the zeros and bounds that a purified point is near."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.checker.optimality import Columns, Rows, in_dual_domain
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines

MOST_SWEEPS = 6

# A sum with no constant that is off by this share of its terms has only noise for terms.
ALL_NOISE = 1e-6


def on_bounds(problem: Problem, x: Array, y: Array | None = None) -> Array:
    """`x` within its bounds, and on each one that has a price."""
    A = problem.A.sparse
    single = np.diff(A.indptr) == 1
    for panel in problem.A.panels:
        single[panel.row_selection] = False
    equal = problem.rows_where(lambda each: isinstance(each, Equalities))
    single &= equal | problem.rows_where(lambda each: isinstance(each, HalfLines))
    rows = np.flatnonzero(single)
    rows = rows[A.data[A.indptr[rows]] != 0]
    columns, slopes = A.indices[A.indptr[rows]], A.data[A.indptr[rows]]
    bounds, x = -problem.b[rows] / slopes + 0.0, x.copy()
    held = equal[rows] if y is None else equal[rows] | (y[rows] > 0)
    x[columns[held]] = bounds[held]
    np.maximum.at(x, columns[slopes > 0], bounds[slopes > 0])
    np.minimum.at(x, columns[slopes < 0], bounds[slopes < 0])
    return x


def without_noise(problem: Problem, x: Array, y: Array) -> tuple[Array, Array]:
    """Zeros for the variables of a row that fails with no constant, and likewise for prices."""
    A = problem.A
    half_lines = problem.rows_where(lambda each: isinstance(each, HalfLines))
    for _ in range(MOST_SWEEPS):
        rows = Rows.at(problem, x)
        errors = np.where(half_lines & (y > 0), rows.values, rows.violations)
        noisy = (problem.b == 0) & (np.abs(errors) > ALL_NOISE * rows.sizes)
        if not noisy.any():
            break
        x = np.where(A.transpose_magnitudes_times(noisy * 1.0) > 0, 0.0, x)
    for _ in range(MOST_SWEEPS):
        y = in_dual_domain(problem, y)
        columns = Columns.at(problem, x, y)
        noisy = (problem.c == 0) & (np.abs(columns.errors) > ALL_NOISE * columns.sizes)
        if not noisy.any():
            break
        y = np.where(A.magnitudes_times(noisy * 1.0) > 0, 0.0, y)
        if problem.P is not None:
            x = np.where(abs(problem.P) @ (noisy * 1.0) > 0, 0.0, x)
    return x, y
