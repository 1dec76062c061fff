"""Units from a fit of all magnitudes at once, in which a function ties its value to its argument.

Equilibration sees only coefficients. It cannot know that `w^3 / t^2` is 1e27 where `w` is 1e9, and
it takes the 1 in `log(1 + g p)` for a size. Here the unknowns are the logarithms of the variables
and of the rows. Each coefficient asks that its term be of its row's size, and each function that

    value = |z f'(z)|

The sum of the absolute errors is made least, so evidence that conflicts is outvoted, not averaged.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from ddm.runtime import deadline
from ddm.runtime.arrays import Array, Sparse, largest
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.sets.function_rows import FunctionUnits
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.transforms.equilibration import Units
from ddm.runtime.transforms.equilibration.cone_scaling import EXTREME
from ddm.runtime.transforms.equilibration.entries import Entries, joined, listed, matrix_entries
from ddm.runtime.transforms.magnitudes.functions import functions_of
from ddm.runtime.transforms.magnitudes.row_sizes import RowSizes
from ddm.runtime.transforms.scaling import RowScaling

# The weights of the evidence, beside a coefficient's 1. A constant that the origin meets may be a
# bound far from any answer, and a function's argument need not come near its constant at all.
COST, LOOSE_BOUND, INSIDE_FUNCTION = 0.1, 0.3, 1e-2

# With no evidence at all, a size is 1.
USERS_UNITS = 1e-6

# Each round weighs the errors anew, and takes each function's tangent anew.
MOST_ROUNDS = 12

# Sizes are rounded to powers of two, so rounds end once none moves by this part of a power.
SETTLED = 0.25

# A round's conjugate gradients cut its first residual to this share, or else the next goes on.
ACCURACY, MOST_STEPS = 1e-3, 100

# Errors below this many powers of two count as squares.
CLOSE = 1.0

# A unit within this many powers of two can multiply another, or be squared, without overflow.
LARGEST_UNIT = 500.0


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


def _correction(matrix: Sparse, errors: Array, weights: Array, fit: Array) -> Array:
    """The change in `fit` that makes the weighted squares of the errors least."""
    weighted = sparse.csr_array(matrix.T @ sparse.diags_array(weights))
    normal = weighted @ matrix + USERS_UNITS * sparse.eye_array(len(fit))
    # With a unit diagonal, a long row's error cannot hide the others from the stopping test.
    scales = 1 / np.sqrt(normal.diagonal())
    balanced = Matrix(sparse.csr_array(normal)).scaled(scales, scales).sparse
    right = -scales * (weighted @ errors + USERS_UNITS * fit)
    return np.asarray(scales * cg(balanced, right, rtol=ACCURACY, maxiter=MOST_STEPS)[0])


def _fit(entries: Entries, powers: Sparse, rows: RowSizes) -> Array:
    """The logarithms of the variables and then of the rows' free sizes, by reweighted squares."""
    width = powers.shape[1]
    fit = np.zeros(width + rows.unknowns)
    for k in range(MOST_ROUNDS):
        deadline.check()
        tangent = rows.tangent(fit[width:])
        blocks: list[list[Sparse | None]] = [
            [powers, -tangent.slopes[entries.rows]],
            [None, tangent.caps],
        ]
        matrix = sparse.csr_array(sparse.block_array(blocks))
        right = np.append(tangent.offsets[entries.rows] - entries.logs, tangent.cap_levels)
        errors = matrix @ fit - right
        weights = np.append(entries.weights, np.ones(len(tangent.cap_levels)))
        if k:
            weights = weights / np.maximum(np.abs(errors), CLOSE)
        before, fit = fit, (fit + _correction(matrix, errors, weights, fit)).clip(-EXTREME, EXTREME)
        if k and not largest(fit - before) > SETTLED:
            break
    return fit


def _largest_terms(problem: Problem, entries: Entries, terms: Array) -> Array:
    """The logarithm of each row's largest term, but for a bound, which may be far away."""
    half_lines = np.append(problem.rows_where(lambda each: isinstance(each, HalfLines)), False)
    counted = (entries.columns < len(problem.c)) | ~half_lines[entries.rows]
    found = np.full(len(problem.b) + 1, -np.inf)
    np.maximum.at(found, entries.rows[counted], terms[counted])
    return found


def _in_units(problem: Problem, choices: dict[int, FunctionUnits]) -> RowScaling:
    """The same problem in the same variables, with each function restated in its units."""
    sets, divisors = list(problem.sets), np.ones(len(problem.b))
    for place, (function, rows) in functions_of(problem).items():
        if function.in_units is not None:
            rescaled = function.in_units(choices[place])
            sets[place], divisors[rows] = rescaled.set, rescaled.divisors
    A = problem.A.scaled(1 / divisors, np.ones(len(problem.c)))
    return RowScaling(replace(problem, A=A, b=problem.b / divisors, sets=tuple(sets)), divisors)


@np.errstate(all="ignore")
def fit_magnitudes(problem: Problem) -> Magnitudes | None:
    """The fitted units. None if the problem has no variable, or doubles cannot hold its sizes."""
    if not (width := len(problem.c)):
        return None
    rows, (entries, powers) = RowSizes(problem), _terms(problem)
    fit = _fit(entries, powers, rows)
    variables = np.round(fit[:width])
    terms = _largest_terms(problem, entries, entries.logs + powers @ variables)
    sizes, functions = rows.settled(fit[width:], terms)
    every = [variables, np.log2(sizes), *(np.log2(each.value) for each in functions.values())]
    if not np.all(np.abs(np.concatenate(every)) <= LARGEST_UNIT):
        return None
    scaling = _in_units(problem, functions)
    units = Units(sizes[:-1] / scaling.divisors, np.exp2(variables), float(sizes[-1]))
    return Magnitudes(scaling, units) if np.isfinite(scaling.problem.b).all() else None
