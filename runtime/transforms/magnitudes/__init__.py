"""Units from a fit of all magnitudes at once, in which each function ties its value to its argument.

Equilibration sees only coefficients. It cannot know that `w^3 / t^2` is 1e27 where `w` is 1e9, and
it takes the 1 in `log(1 + g p)` for a size. Here the unknowns are the logarithms of the variables
and of the rows. Each coefficient asks that its term be of its row's size, and each function that

    value = |z f'(z)|

The sum of the absolute errors is made least, so evidence that conflicts is outvoted, not averaged.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from ddm.runtime.arrays import Array, Sparse
from ddm.runtime.problem import Problem
from ddm.runtime.sets.function_rows import FunctionUnits
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.transforms.equilibration import Units
from ddm.runtime.transforms.equilibration.entries import Entries, joined, listed, matrix_entries
from ddm.runtime.transforms.function_scaling import in_units
from ddm.runtime.transforms.magnitudes.row_sizes import RowSizes
from ddm.runtime.transforms.scaling import RowScaling

# The weights of the evidence, beside a coefficient's 1. A constant that the origin meets may be a
# bound far from any answer, and a function's argument need not come near its constant at all.
COST, LOOSE_BOUND, INSIDE_FUNCTION = 0.1, 0.3, 1e-2

# With no evidence at all, a size is 1.
USERS_UNITS = 1e-6

# Each round weighs the errors anew, and takes each function's tangent anew.
ROUNDS = 12

# Errors below this many powers of two count as squares.
CLOSE = 1.0

# Sizes stay within this many powers of two, so that their products cannot overflow.
EXTREME = 200.0


class Magnitudes(NamedTuple):
    """The functions in their new units, and the units of the problem that this gives."""

    functions: RowScaling
    units: Units


def _evidence(problem: Problem) -> Entries:
    """Column `width` is the constant 1, and row `height` is the objective."""
    (height, width), b = problem.A.shape, problem.b
    A = matrix_entries(problem.A, np.ones(height, dtype=bool))
    # A constant stands against all the terms of its row.
    lengths = np.bincount(A.rows, minlength=height).clip(1)
    constants = listed(np.arange(height), np.full(height, width), b / lengths, 1.0)
    loose = problem.rows_where(lambda each: isinstance(each, HalfLines)) & (b > 0)
    inside = problem.rows_where(lambda each: each.function_rows() is not None)
    weights = np.where(inside & (np.bincount(A.rows, minlength=height) > 0), INSIDE_FUNCTION, 1.0)
    weights = np.where(loose, LOOSE_BOUND, weights) * lengths
    costs = listed(np.full(width, height), np.arange(width), problem.c, COST)
    return joined([A, constants._replace(weights=weights[constants.rows]), costs])


def _terms(problem: Problem) -> tuple[Entries, Sparse]:
    """The evidence, with the power of each variable in each of its terms."""
    (height, width), entries = problem.A.shape, _evidence(problem)
    powers = np.where(entries.columns < width, 1.0, 0.0)
    if problem.P is not None:
        squares = listed(np.full(width, height), np.arange(width), problem.P.diagonal(), COST)
        entries, powers = (
            joined([entries, squares]),
            np.append(powers, np.full(len(squares.logs), 2)),
        )
    places = np.arange(len(powers)), np.minimum(entries.columns, width - 1)
    return entries, sparse.csr_array((powers, places), shape=(len(powers), width))


def _least_squares(matrix: Sparse, right: Array, weights: Array, start: Array) -> Array:
    normal = matrix.T @ sparse.diags_array(weights) @ matrix + USERS_UNITS * sparse.eye_array(
        len(start)
    )
    jacobi = sparse.diags_array(1 / normal.diagonal())
    found, _ = cg(normal, matrix.T @ (weights * right), start, rtol=1e-7, maxiter=500, M=jacobi)
    return np.clip(found, -EXTREME, EXTREME)


def fit_magnitudes(problem: Problem) -> Magnitudes | None:
    """None if the problem has no variable, or the fit is not finite."""
    width, rows = len(problem.c), RowSizes(problem)
    if not width:
        return None
    entries, powers = _terms(problem)
    fit = np.zeros(width + rows.unknowns)
    for k in range(ROUNDS):
        tangent = rows.tangent(fit[width:])
        matrix = sparse.csr_array(
            sparse.block_array([[powers, -tangent.slopes[entries.rows]], [None, tangent.caps]])
        )
        right = np.append(tangent.offsets[entries.rows] - entries.logs, tangent.cap_levels)
        weights = np.append(entries.weights, np.ones(len(tangent.cap_levels)))
        if k:
            weights = weights / np.maximum(np.abs(matrix @ fit - right), CLOSE)
        fit = _least_squares(matrix, right, weights, fit)
    variables = np.round(fit[:width])
    # A row is at least as large as its largest term, but for a constant that may be far away.
    terms = entries.logs + powers @ variables
    half_lines = np.append(problem.rows_where(lambda each: isinstance(each, HalfLines)), False)
    counted = (entries.columns < width) | ~half_lines[entries.rows]
    largest = np.full(len(problem.b) + 1, -np.inf)
    np.maximum.at(largest, entries.rows[counted], terms[counted])
    sizes, functions = rows.settled(fit[width:], largest)
    choices = {place: FunctionUnits(0.0, *each) for place, each in functions.items()}
    scaling = RowScaling(*in_units(problem, choices))
    units = Units(sizes[:-1] / scaling.divisors, np.exp2(variables), float(sizes[-1]))
    return Magnitudes(scaling, units) if np.isfinite(scaling.problem.b).all() else None
