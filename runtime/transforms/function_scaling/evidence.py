"""Where the data puts each function's arguments, and the units that follow from that."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.functions.oracles.roots import Probe, find_roots, middle, pick
from ddm.runtime.sets.function_rows import FunctionUnits, power_of_two, typical
from ddm.runtime.transforms.function_scaling.sizes import (
    FAR_WIDTHS,
    Function,
    curvature_width,
    is_steep,
    origin,
    rise,
    sample_of,
)

# Fitted slopes are believed if this share of them are slopes that f has.
CONVINCING = 0.75

# A level need only be met to this share of itself.
LEVEL_ACCURACY = 1e-3


class Guess(NamedTuple):
    """Arguments that the dual or the bounds on `t` point to, and how far they scatter."""

    points: Array
    convincing: bool = False
    spread: float = 0.0


class Spreads(NamedTuple):
    """How far the arguments must be from the origin and from the guess, and how far they may be.

    A fit ignores signs, and may cancel what must add up. So for arguments with no constant,
    `usual` is the size that the coefficients suggest.
    """

    from_origin: float
    from_guess: float
    allowed: float
    usual: float


def guess_arguments(each: Function, dual: Array, fitted: Array, costly: bool) -> Guess:
    """Where f has the slope that the dual asks for, or the value that the constraints allow.

    The duals of the rows `t` are known only if they are `costly`: if the objective holds them.
    """
    curve, (y, eta), level = each.curve, dual.reshape(2, -1), fitted[each.count :]
    slope = np.where(eta > 0, -y / eta, np.nan)
    known, size = _has_slope(curve, slope), 1 if curve.uniform else each.count
    points, convincing, spread = np.full(size, np.nan), True, 0.0
    if known.any() and (costly or not level.any()):
        points = _slope_points(curve, np.full(size, np.median(slope[known])))
        sample = sample_of(each)
        own = _slope_points(curve.take(sample), slope[sample])
        spread = typical(np.abs(own - np.broadcast_to(points, each.count)[sample]))
        convincing = bool(known.mean() >= CONVINCING)
    elif not costly and level.any():
        points = _level_points(curve, np.full(size, np.median(level[level != 0])), -float(y.sum()))
    found = np.isfinite(points)
    return Guess(np.where(found, points, origin(each)), convincing and bool(found.any()), spread)


def _has_slope(curve: Curve, slope: Array) -> Mask:
    return np.asarray((slope > curve.lower.slope) & (slope < curve.upper.slope))


def _slope_points(curve: Curve, slope: Array) -> Array:
    """Where f has these slopes; NaN if it does not."""
    points = np.full(len(slope), np.nan)
    if (known := np.flatnonzero(_has_slope(curve, slope))).size:
        points[known] = curve.take(known).touching(slope[known])[0]
    return points


def _level_points(curve: Curve, level: Array, pull: float) -> Array:
    """Where f reaches the level, on the side that the objective pulls to; NaN if it does not."""
    low, high, zeros = curve.lower.at, curve.upper.at, np.zeros(len(level))
    falls, rises = np.all(curve.lower.slope < 0), np.all(curve.upper.slope > 0)
    side = 1.0 if rises and (pull >= 0 or not falls) else -1.0
    if falls and rises:
        bottom = curve.touching(zeros)[0]
        low, high = (bottom, high) if side > 0 else (low, bottom)

    def equation(z: Array, blocks: Indices | None) -> Probe:
        value, slope = curve.take(blocks).jet(z, 1)
        excess = value - pick(level, blocks)
        done = np.abs(excess) <= LEVEL_ACCURACY * np.abs(pick(level, blocks))
        return Probe(side * excess, -excess / slope, done, (done.astype(float),))

    z, reached = find_roots(equation, zeros + middle(low, high), low, high)
    return np.where(reached > 0, z, np.nan)


def choose_units(each: Function, guess: Guess, spreads: Spreads) -> FunctionUnits | None:
    """A function's units. Both fits give only lower bounds on sizes, so the larger size wins."""
    sample, home = sample_of(each), origin(each)
    curve, z, spread = each.curve.take(sample), home, spreads.from_origin
    own = curvature_width(curve, z[sample])
    distance = typical(np.abs(guess.points - home))
    # The constraints may keep the arguments far short of where the costs alone would put them.
    held = 2 * spreads.from_guess > distance > FAR_WIDTHS * max(spread, spreads.allowed) > 0
    placed = guess.convincing or 2 * spreads.from_guess < spread or not (own or spread)
    if placed := placed and not held:
        z, spread = guess.points, max(spreads.from_guess, 0.0 if spread else guess.spread)
        own = curvature_width(curve, z[sample])
        spread = spread if own else max(spread, distance)
    elif spread:
        spread = max(spread, spreads.usual)
    width = max(own, spread) or spreads.allowed or 1.0
    # Where the function and the data disagree, the user's own unit may lie between them.
    if not spread:
        width = max(width, min(spreads.allowed, 1.0))
    elif not placed:
        width = min(width, max(spread, 1.0))
    if 0 < own < width and is_steep(curve, z[sample], own, width):
        width = own
    width = min(width, typical(np.atleast_1d(curve.upper.at - curve.lower.at)) or np.inf)
    value_unit = rise(curve, z[sample], width)
    if not 0 < value_unit < np.inf:
        return None
    far = placed and distance > FAR_WIDTHS * width and not each.is_even
    return FunctionUnits(z if far else 0.0, power_of_two(width), power_of_two(value_unit))
