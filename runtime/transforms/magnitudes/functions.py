"""The natural sizes of a function of one variable: how soon it bends, and how fast it grows."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.problem import Problem
from ddm.runtime.sets.function_rows import FunctionRows, typical
from ddm.runtime.sets.protocol import ConvexSet

# A median needs few blocks.
SAMPLED_BLOCKS = 9

# The distances at which a function is looked at: every other power of two.
DISTANCES = np.exp2(np.arange(-200.0, 201.0, 2.0))

# At a singular point, f'' changes as soon as the argument does: within this share of it.
SINGULAR = 1e-13

# Where a high power's f'' first rises above zero it is below this, and only underflow has ended.
UNDERFLOWING = 1e-150

# A function that grows faster than this power of the distance is steep.
STEEP_DEGREE = 4
# Its growth is measured over this factor in the distance.
FAR = 2.0**10

Function = FunctionRows[ConvexSet]


def functions_of(problem: Problem) -> dict[int, tuple[Function, slice]]:
    """Each set that is made from a function, by its place, with its rows."""
    return {
        place: (function, rows)
        for place, (each, rows) in enumerate(problem.parts)
        if each.count and (function := each.function_rows())
    }


def value_rows(problem: Problem) -> Mask:
    """The rows `t` of the epigraphs `f(z) <= t`."""
    chosen = np.zeros(len(problem.b), dtype=bool)
    for function, rows in functions_of(problem).values():
        chosen[rows][function.count :] = not function.has_scale
    return chosen


def sample_of(each: Function) -> Indices:
    return np.arange(0, each.count, -(-each.count // SAMPLED_BLOCKS))


def origin(each: Function) -> Array:
    """The point of the domain's closure that is nearest to zero."""
    return np.clip(np.zeros(each.count), each.curve.lower.at, each.curve.upper.at)


def _curvature_width(curve: Curve, z: Array) -> float:
    """The distance over which f'' doubles or halves, or the domain ends.

    Zero where f has no scale of its own, as a power has none at 0 and a parabola none anywhere.
    """
    every = curve.take(np.tile(np.arange(len(z)), len(DISTANCES)))
    curvature, widths = curve.jet(z, 2)[2], np.full(len(z), np.inf)
    for side, end in ((-1.0, curve.lower.at), (1.0, curve.upper.at)):
        points = (z + side * DISTANCES[:, None]).ravel()
        there = np.where(every.contains(points), every.jet(points, 2)[2], np.nan)
        there = there.reshape(-1, len(z))
        changed = ~((there <= 2 * curvature) & (curvature <= 2 * there))
        first = changed.argmax(axis=0)
        emerging = (curvature == 0) & (there[first, np.arange(len(z))] < UNDERFLOWING)
        found = np.where((first > 0) & ~emerging, DISTANCES[first] / 2, 0.0)
        widths = np.where(changed.any(axis=0) & (z != end), np.minimum(widths, found), widths)
    return typical(np.where(widths > SINGULAR * np.abs(z), widths, 0.0))


def _rise(curve: Curve, z: Array, distance: float) -> float:
    """How much f changes over a distance from `z`, where it may be singular."""
    rises = np.zeros(len(z))
    for side, end in ((-1.0, curve.lower.at), (1.0, curve.upper.at)):
        room = np.abs(end - z)
        step = side * np.minimum(distance, room / 2)
        change = 2 * np.abs(curve.jet(z + step, 0)[0] - curve.jet(z + step / 2, 0)[0])
        # A wall on one side matters only if there is no room on the other.
        other = np.abs((curve.upper.at if side < 0 else curve.lower.at) - z)
        counted = (room >= distance) | (room >= other)
        rises = np.where(counted, np.maximum(rises, np.nan_to_num(change, nan=np.inf)), rises)
    return typical(rises) or float(rises.max())


def _is_steep(curve: Curve, z: Array, near: float, far: float) -> bool:
    """Whether f outgrows a power of the distance from `z`, between these two distances."""
    growth = np.power(2 * far / near, STEEP_DEGREE)
    return not _rise(curve, z, far) < _rise(curve, z, near) * growth


def unit_range(each: Function) -> tuple[float, float]:
    """The least and the greatest unit that suit a function's argument.

    It is no less than the distance over which f bends, and no more if f is steep. A user's own
    barrier holds in the user's units alone.
    """
    if each.in_units is None:
        return 1.0, 1.0
    sample = sample_of(each)
    curve, home = each.curve.take(sample), origin(each)[sample]
    own, room = _curvature_width(curve, home), float(np.min(curve.upper.at - curve.lower.at))
    high = min(own if own and _is_steep(curve, home, own, FAR * own) else np.inf, room / 2)
    return min(own, high), high
