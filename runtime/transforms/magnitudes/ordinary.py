"""A quick look at the data and the functions, which spares most problems the fit of magnitudes."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.problem import Problem
from ddm.runtime.transforms.equilibration import Units
from ddm.runtime.transforms.equilibration.entries import matrix_entries
from ddm.runtime.transforms.magnitudes.functions import (
    Function,
    functions_of,
    sample_of,
    unit_range,
    value_rows,
)

# Sizes within this factor of 1 are ordinary.
ORDINARY = 2.0**10

# Steps into the domain from its middle, as shares of the room there.
_STEPS = np.array([[-0.5], [0.0], [0.5]])


def _mean_size(v: Array) -> float:
    """The mean size of the entries that are not zero. Without any it is 1."""
    count = np.count_nonzero(v)
    return float(np.abs(v).sum() / count) if count else 1.0


def _function_sizes(each: Function) -> list[float]:
    sample = sample_of(each)
    curve = each.curve.take(np.tile(sample, len(_STEPS)))
    z = curve.inward(np.zeros(len(sample) * len(_STEPS)))
    room = np.minimum(z - curve.lower.at, curve.upper.at - z)
    z += np.minimum(room, 2.0) * np.repeat(_STEPS, len(sample))
    value, slope, curvature = curve.jet(z, 2)
    # At a join such as that of |z|^1.5 the curvature is infinite in any units.
    room, curvature = (np.where(v < np.inf, v, 0.0) for v in (room, curvature))
    return [_mean_size(v) for v in (room, value, slope, curvature)]


def _are_ordinary(sizes: list[float]) -> bool:
    return all(1 / ORDINARY <= size <= ORDINARY for size in sizes)


def _leaves_tiny_terms(problem: Problem, units: Units) -> bool:
    """Whether a linear row has a term that these units make negligible.

    Functions hold their arguments to the size 1, and such a row disagrees with them.
    """
    linear = problem.rows_where(lambda each: each.dimension == 1)
    if not linear.any():
        return False
    i, j, logs, _ = matrix_entries(problem.A, linear)
    sizes = np.exp2(logs) * units.variables[j] / units.rows[i]
    return bool(np.any(linear[i] & (sizes < 1 / ORDINARY)))


def _cost_ratio(problem: Problem, units: Units) -> float:
    """The price of the other variables' rows, over that of the functions' values."""
    # A cost over its column's sum is about the dual of the rows that answer it.
    duals = problem.c / problem.A.transpose_magnitudes_times(1 / units.rows)
    duals = np.where(np.isfinite(duals), duals, 0.0)
    on_values = problem.A.transpose_times(value_rows(problem).astype(float)) != 0
    if not (duals[on_values].any() and duals[~on_values].any()):
        return 1.0
    return _mean_size(duals[~on_values]) / _mean_size(duals[on_values])


@np.errstate(all="ignore")
def looks_ordinary(problem: Problem, units: Units) -> bool:
    """Whether equilibration is enough: in its `units`, data and functions are of about size 1."""
    functions = [function for function, _ in functions_of(problem).values()]
    if not functions:
        return True
    if not all(_are_ordinary(_function_sizes(each)) for each in functions):
        return False
    every = np.append(units.rows, units.variables)
    if not _are_ordinary([every.min(), every.max()]) and _leaves_tiny_terms(problem, units):
        return False
    # A perspective's rows share one unit, which hides how far apart `z` and `y` may be.
    has_scale = [each.has_scale for each in functions]
    if any(has_scale) and not _are_ordinary([units.rows.min(), units.rows.max()]):
        return False
    if all(has_scale):
        return True
    b = problem.b / units.rows
    if not _are_ordinary([_mean_size(b[rows]) for _, rows in problem.parts]):
        return False
    # Costs that push an argument far out matter only if its function can take a larger unit.
    return _are_ordinary([_cost_ratio(problem, units)]) or all(
        unit_range(each)[1] <= ORDINARY for each in functions
    )
