"""Makes exact, in the problem's own units, the zeros and bounds that a purified point is near."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.checker.optimality import in_dual_domain
from ddm.runtime.checker.sums import Columns, Rows
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines

MOST_SWEEPS = 6

# A sum with no constant that is off by this share of its terms has only noise for terms.
ALL_NOISE = 1e-9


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


def without_noise(problem: Problem, x: Array, y: Array) -> tuple[Array, Array] | None:
    """Zeros for the variables of a row that fails with no constant, and likewise for prices.

    None if there is no such row or column.
    """
    A, P, given = problem.A, problem.P, (x, y)
    half_lines = problem.rows_where(lambda each: isinstance(each, HalfLines))
    for _ in range(MOST_SWEEPS):
        y = in_dual_domain(problem, y)
        rows, columns = Rows.at(problem, x), Columns.at(problem, x, y)
        errors = np.where(half_lines & (y > 0), rows.values, rows.violations)
        down = (problem.b == 0) & (np.abs(errors) > ALL_NOISE * rows.sizes)
        across = (problem.c == 0) & (np.abs(columns.errors) > ALL_NOISE * columns.sizes)
        zero_x, zero_y = A.transpose_magnitudes_times(down * 1.0), A.magnitudes_times(across * 1.0)
        if P is not None:
            zero_x += abs(P) @ (across * 1.0)
        if not (zero_x.any() or zero_y.any()):
            break
        x, y = np.where(zero_x > 0, 0.0, x), np.where(zero_y > 0, 0.0, y)
    return None if x is given[0] else (x, y)
