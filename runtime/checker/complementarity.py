"""Each block's share of the gap, held to a size of that block's own.

A gap that is small in total says nothing of a part that is 1e12 times cheaper than the rest. A
block has the gap `y.p + support(y)` at its point `p`, and the size `Y.|p|`. Here `Y_i` is `|y_i|`,
or the price at which row `i` would start to matter to a column.

A block that truly vanishes, as `exp(-60)` does in a sum, has no size of its own. Its gap may be
negligible beside the cheapest term of the objective, or beside the linear rows that it is a trace
in. That counts only if its slack, or as a last resort its price, is also near zero as the user
reads it: so the size is at most `sum |y|`, or `sum |p|`.
"""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.checker.sums import Columns, Rows, by_set, entry_sizes, reciprocal, share
from ddm.runtime.problem import Problem

# A variable is a trace in a row if it is below this share of the row's terms.
TRACE = 1e-4


def block_sums(problem: Problem, v: Array) -> Array:
    return by_set(problem, lambda each, own: own.reshape(each.dimension, -1).sum(axis=0), v)


def felt_prices(problem: Problem, prices: Array, forces: Array) -> Array:
    """`Y`, with `1 / Y_i = sum_j |A_ij| / forces_j`, and no less than the prices."""
    return np.maximum(prices, reciprocal(problem.A.magnitudes_times(reciprocal(forces))))


def cheapest_term(problem: Problem, x: Array, gradient: Array, values: Array) -> float:
    """The least `|gradient_j| X_j`. `X_j` is the change of `x_j` that would matter to a curved
    block, whose entry sizes are `values`. For a variable in none it is `|x_j|`."""
    weights = problem.A.transpose_magnitudes_times(problem.curved * reciprocal(values))
    worths = np.abs(gradient) * np.where(weights > 0, reciprocal(weights), np.abs(x))
    return float(worths[worths > 0].min()) if worths.any() else 0.0


def _trace_sizes(problem: Problem, y: Array, rows: Rows) -> Array:
    """For each curved row that is a trace, the size that would matter to a priced linear row."""
    linear = ~problem.curved
    weights = problem.A.transpose_magnitudes_times((linear & (y != 0)) * reciprocal(rows.terms))
    sizes = problem.A.magnitudes_times(reciprocal(weights))
    return np.where(~linear & (rows.terms <= TRACE * sizes), sizes, 0.0)


def complementarity(
    problem: Problem, x: Array, y: Array, rows: Rows, columns: Columns, gaps: Array, enough: float
) -> tuple[float, float]:
    """The largest gap over its block's size, with the last kind of size and without it.

    Below `enough` they may be overstated.
    """
    prices, values = entry_sizes(problem, y), entry_sizes(problem, rows.nearest)
    # Each size takes more passes over the data than the one before, and is needed more rarely.
    if (found := share(gaps, block_sums(problem, prices * values))) <= enough:
        return found, found
    sizes = block_sums(problem, felt_prices(problem, prices, columns.forces) * values)
    if (found := share(gaps, sizes)) <= enough:
        return found, found
    cheapest = cheapest_term(problem, x, columns.gradient, values)
    negligible = np.maximum(cheapest, block_sums(problem, prices * _trace_sizes(problem, y, rows)))
    sizes = np.maximum(sizes, np.minimum(negligible, block_sums(problem, prices)))
    unpriced = np.minimum(cheapest, block_sums(problem, values))
    return share(gaps, np.maximum(sizes, unpriced)), share(gaps, sizes)
