"""A quick look at the data and the functions, which spares most problems the search for units."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.problem import Problem
from ddm.runtime.transforms.equilibration import Units
from ddm.runtime.transforms.function_scaling.sizes import (
    Function,
    functions_of,
    sample_of,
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


@np.errstate(all="ignore")
def looks_ordinary(problem: Problem, units: Units) -> bool:
    """Whether the data, and each function's value and derivatives, are about 1 in these units."""
    functions = [function for function, _ in functions_of(problem).values()]
    if not all(_are_ordinary(_function_sizes(each)) for each in functions):
        return False
    if all(each.has_scale for each in functions):
        return True
    b = problem.b / units.rows
    sizes = [_mean_size(b[rows]) for _, rows in problem.parts]
    # A cost over its column's sum is about the dual of the rows that answer it.
    duals = problem.c / problem.A.transpose_magnitudes_times(1 / units.rows)
    duals = np.where(np.isfinite(duals), duals, 0.0)
    on_values = problem.A.transpose_times(value_rows(problem).astype(float)) != 0
    if duals[on_values].any() and duals[~on_values].any():
        sizes.append(_mean_size(duals[~on_values]) / _mean_size(duals[on_values]))
    return _are_ordinary(sizes)
