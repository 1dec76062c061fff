"""Makes exact the bounds and the zeros that a purified point is near."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, largest
from ddm.runtime.checker.optimality import in_dual_domain
from ddm.runtime.checker.sums import Columns, Rows, by_set
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.transforms.rows import linear_rows

MOST_SWEEPS = 20

# Only an entry below this share of the largest may be noise.
SMALL = 1e-9

# A sum with no constant that is off by this share of its terms has only noise for terms.
ALL_NOISE = 1e-9


def on_bounds(problem: Problem, x: Array, y: Array | None = None) -> Array:
    """`x` within its bounds, and on each one that has a price."""
    A = problem.A.sparse
    equal, half_lines = linear_rows(problem)
    rows = np.flatnonzero((np.diff(A.indptr) == 1) & (equal | half_lines))
    rows = rows[A.data[A.indptr[rows]] != 0]
    columns, slopes = A.indices[A.indptr[rows]], A.data[A.indptr[rows]]
    bounds, x = -problem.b[rows] / slopes + 0.0, x.copy()
    held = equal[rows] if y is None else equal[rows] | (y[rows] > 0)
    x[columns[held]] = bounds[held]
    np.maximum.at(x, columns[slopes > 0], bounds[slopes > 0])
    np.minimum.at(x, columns[slopes < 0], bounds[slopes < 0])
    return x


def without_noise(problem: Problem, x: Array, y: Array) -> tuple[Array, Array] | None:
    """Zeros for the small variables of a row that fails with no constant, and likewise for prices.

    None if there are none. The problem must be equilibrated, or nothing can be called small.
    """
    A, P, changed = problem.A, problem.P, False
    half_lines = problem.rows_where(lambda each: isinstance(each, HalfLines))
    small_x, small_y = (np.abs(v) <= SMALL * max(largest(v), 1.0) for v in (x, y))
    for _ in range(MOST_SWEEPS):
        rows, columns = Rows.at(problem, x), Columns.at(problem, x, in_dual_domain(problem, y))
        errors = np.where(half_lines & (y > 0), rows.values, rows.violations)
        down = (problem.b == 0) & (np.abs(errors) > ALL_NOISE * rows.sizes)
        across = (problem.c == 0) & (np.abs(columns.errors) > ALL_NOISE * columns.sizes)
        in_rows = A.transpose_magnitudes_times(down * 1.0)
        if P is not None:
            in_rows += abs(P) @ (across * 1.0)
        zero_x = small_x & (x != 0) & (in_rows > 0)
        zero_y = small_y & (y != 0) & (A.magnitudes_times(across * 1.0) > 0)
        if not (zero_x.any() or zero_y.any()):
            break
        x, y, changed = x * ~zero_x, y * ~zero_y, True
    return (x, y) if changed else None


def on_epigraphs(problem: Problem, x: Array) -> Array:
    """`x` with each epigraph variable that is in no other row raised to its function's value.

    Where a function is flat at zero, the least noise leaves a point on its boundary wholly outside.
    """
    A, columns = sparse.csc_array(problem.A.sparse), problem.columns_of_length(1)
    rows, first = np.unique(A.indices[A.indptr[columns]], return_index=True)
    chosen = problem.rows_where(lambda each: not each.is_cone)[rows] & (
        problem.c[columns[first]] != 0
    )
    rows, columns = rows[chosen], columns[first][chosen]
    u, movable = problem.A.times(x) + problem.b, np.zeros(len(problem.b))
    movable[rows] = 1.0
    moved, x = by_set(problem, lambda each, *v: each.project_within(*v), u, movable), x.copy()
    x[columns] += (moved - u)[rows] / A.data[A.indptr[columns]]
    return x
