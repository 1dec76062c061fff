"""The natural size of each row, each variable and the objective, found from the data alone.

Geometric means of the rows and columns undo a rescaling of the problem. Quadratic means then undo
the pull of tiny coefficients, and Ruiz's passes bring the largest ones to 1. Passes end early,
since along a chain of equations the sizes would drift without end. The rows of a cone share one
size, but for a stretch that keeps the cone. Those of any other set have the size 1.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.settings import Settings, current
from ddm.runtime.transforms.equilibration.cone_scaling import EXTREME, find_cone_scaling
from ddm.runtime.transforms.equilibration.entries import (
    Entries,
    joined,
    listed,
    matrix_entries,
    means,
)

GEOMETRIC_PASSES = 30
QUADRATIC_PASSES = 4
BALANCING_PASSES = 3

# Passes end early once the columns move by less than this power of two.
SETTLED = 0.15

# The user's own units are trusted, where the means differ by this many powers of two or less.
TRUSTED = 4.0

# The weight of a constant or a cost in those means, beside a coefficient's 1.
SIDE_WEIGHT = 0.25

# A coefficient this many powers of two from the fit is noise, or a bound that means "none".
OUTLIER = 20.0


@dataclass(frozen=True, eq=False)
class Units:
    """Powers of two, so that rescaling is exact."""

    rows: Array
    variables: Array
    objective: float


def _row_groups(problem: Problem) -> Indices:
    """Group 0 holds the rows of all sets that are not cones. One more row is the cost."""
    groups, first = np.zeros(len(problem.b), dtype=np.intp), 1
    for each, rows in problem.parts:
        if each.is_cone:
            groups[rows] = first + np.tile(np.arange(each.count), each.dimension)
            first += each.count
    return np.append(groups, first)


def _fit(entries: Entries, height: int, width: int) -> tuple[Array, Array]:
    """Logarithms of factors for the rows and the columns that bring the entries near 1."""
    i, j, logs, weights = entries
    # A row with one entry suits any size of its variable.
    telling = np.where(np.bincount(i, minlength=height)[i] > 1, weights, 0.0)
    rows, columns = np.zeros(height), np.zeros(width)
    for quadratic, most in ((False, GEOMETRIC_PASSES), (True, QUADRATIC_PASSES)):
        for _ in range(most):
            rows = -means(i, logs + columns[j], weights, height, quadratic)
            before, columns = columns, -means(j, logs + rows[i], telling, width, quadratic)
            if np.std(columns - before) < SETTLED:
                break
    middle = np.median(columns)
    columns[:-1] -= np.clip(columns[:-1] - middle, -TRUSTED, TRUSTED)
    return -means(i, logs + columns[j], weights, height, True), columns


def _largest(places: Indices, logs: Array, size: int) -> Array:
    largest = np.full(size, -np.inf)
    np.maximum.at(largest, places, logs)
    return largest


def _typical(logs: Array, telling: Mask | None = None) -> float:
    """The mean of the sizes that are not far above the telling ones, or else the least."""
    if not logs.size:
        return 0.0
    sample = logs if telling is None else logs[telling]
    middle = float(np.median(sample) if sample.size else logs.min())
    return middle + float(np.log2(np.exp2(logs[logs < middle + OUTLIER] - middle).mean()))


def find_units(problem: Problem, settings: Settings | None = None) -> Units:
    """The units in which the problem's coefficients, constants and costs are nearest to 1."""
    groups, (last, width) = _row_groups(problem), problem.A.shape
    height, A = int(groups[-1]), matrix_entries(problem.A, groups > 0)
    b = listed(np.arange(last), np.full(last, width), problem.b, SIDE_WEIGHT)
    c = listed(np.full(width, last), np.arange(width), problem.c, SIDE_WEIGHT)
    # A half-line that holds at zero may be a bound far from any answer, unless it is small.
    telling = ~(problem.rows_where(lambda each: isinstance(each, HalfLines)) & (problem.b > 0))
    telling = telling[b.rows]
    small = b.logs < _largest(A.rows, A.logs, last)[b.rows]
    # A constant speaks for its whole row, however long that is.
    weighty = b._replace(weights=np.bincount(A.rows, minlength=last)[b.rows].clip(1) * 1.0)
    stretches = np.zeros(len(groups))
    if (settings or current()).cone_scaling:
        stretches = find_cone_scaling(problem, groups, joined([A, weighty, c]))
    b = b._replace(weights=np.where(small & ~telling, weighty.weights * SIDE_WEIGHT, b.weights))
    A, b, c = (each.grouped(groups, stretches) for each in (A, b, c))
    rows, columns = _fit(joined([A, b.where(telling | small), c]), height + 1, width + 1)
    conic = bool(groups.all())
    shift = columns[width] if conic else -rows[0]
    rows, columns = rows[:height] + shift, columns[:width] - shift
    for _ in range(BALANCING_PASSES):
        logs = A.logs + rows[A.rows] + columns[A.columns]
        down, across = _largest(A.rows, logs, height), _largest(A.columns, logs, width)
        rows[1:] -= np.where(np.isfinite(down), down, 0.0)[1:] / 2
        columns -= np.where(np.isfinite(across), across, 0.0) / 2
    if conic:
        shift = _typical(b.logs + rows[b.rows], telling)
        rows, columns = rows - shift, columns + shift
    cost = _typical(c.logs + columns[c.columns])
    if problem.P is not None:
        P = listed(np.arange(width), np.arange(width), problem.P.diagonal(), 1.0)
        if P.logs.size:
            curvature = _typical(P.logs + 2 * columns[P.columns])
            cost = max(cost, curvature) if c.logs.size else curvature
    # A block is rounded as a whole, or its rows would no longer describe the same cone.
    sizes = _power(-rows)[groups[:-1]] / np.exp2(stretches[:-1])
    return Units(sizes, _power(columns), float(_power(np.array(cost))))


def _power(logs: Array) -> Array:
    return np.exp2(np.clip(np.round(logs), -EXTREME, EXTREME))
