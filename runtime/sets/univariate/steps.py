"""The arithmetic of a step on sets that are not symmetric: scaling, corrector and step length."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.functions.oracles.plane import Factors, Vector
from ddm.runtime.functions.oracles.roots import Numbers, pick
from ddm.runtime.sets.neighbourhood import CENTRAL_SPREAD
from ddm.runtime.sets.scaled_point import HORIZON

# A conjugate point's error in the local norm, when it only serves the scaling and the proximity.
PAIR_ACCURACY = 0.5

# The blocks likeliest to meet the boundary first are followed on a grid of steps.
SUSPECTS = 16
_GRID = np.linspace(0, 1, 25)[:, None]
# Each round narrows a very short step by the size of the grid.
MOST_GRIDS = 4
# A linear bound is approached this closely, since the function may be infinite on it.
_SHORT_OF = 1 - 1e-6
_WELL_SHORT_OF = 0.9
# A block that overshoots by more than this many times its slack gets no more of a push.
MOST_OVERSHOOT = 2.0

# A scale, which may be the same for all blocks, and z and t.
Triple = tuple[Numbers, Array, Array]

# A concave function of the step for the given blocks (None is all), positive inside the set.
Margin = Callable[[Numbers, Indices | None], Array]


def geometric_mean(first: Factors, second: Factors, scale: float = 1.0) -> Factors:
    """The geometric mean of two 2 by 2 forms, times `scale`.

    For matrices of one determinant, it is a multiple of their sum.
    """
    weight = np.sqrt(first.across / second.across * (first.normal / second.normal))
    share = weight * second.normal
    normal = first.normal + share
    share /= normal
    turn = second.shear - first.shear
    shift = share * turn
    across = first.across + weight * second.across + first.normal * shift * turn
    size = scale * np.sqrt(second.across / across * share)
    across *= size
    normal *= size
    shift += first.shear
    return Factors(across, normal, shift)


def linear_step(rates: Numbers) -> float:
    """The largest step that keeps every `1 + step rate` positive. NaN stands for no bound."""
    lowest = float(np.fmin.reduce(rates, axis=None, initial=0.0))
    return -1 / lowest if lowest < 0 else np.inf


def wedge_rates(
    low: Numbers, high: Numbers, point: tuple[Numbers, Array], step: tuple[Numbers, Array]
) -> Numbers:
    """The least relative change in `scale > 0` and `low scale < z < high scale`, for each block."""
    rates: Numbers = step[0] / point[0]
    for bound in (low, high):
        if isinstance(bound, np.ndarray) or (bound and abs(bound) < np.inf):
            rates = np.fmin(rates, (step[1] - bound * step[0]) / (point[1] - bound * point[0]))
        elif bound == 0:
            rates = np.fmin(rates, step[1] / point[1])
    return rates


class Ray(NamedTuple):
    """A point inside a set and a direction, with what limits a step along it.

    `rates` are the least relative changes of the linear bounds. `margin` is the other bound, and
    `slack` its value at the point.
    """

    rates: Numbers
    margin: Margin
    slack: Array

    def max_step(self, limit: float = np.inf) -> float:
        return concave_step(self.margin, self.slack, min(limit, linear_step(self.rates)))

    def kept(self) -> Numbers:
        """The least share of a bound's slack that is left after the whole step."""
        # Beyond a linear bound the margin means nothing, so it is taken short of it.
        length = np.minimum(1.0, _WELL_SHORT_OF / np.maximum(-self.rates, _WELL_SHORT_OF))
        return np.fmin(1 + self.rates, self.margin(length, None) / self.slack)


def primal_slack(curve: Curve, point: Triple) -> Array:
    """The slack of `scale f(z / scale) <= t`."""
    scale, z, t = point
    return t - scale * curve.jet(z / scale, 0)[0]


def primal_ray(curve: Curve, point: Triple, step: Triple, slack: Array) -> Ray:
    """The ray from a point of `scale f(z / scale) <= t`."""

    def margin(length: Numbers, blocks: Indices | None) -> Array:
        return primal_slack(curve.take(blocks), moved(point, step, length, blocks))

    return Ray(wedge_rates(curve.lower.at, curve.upper.at, point[:2], step[:2]), margin, slack)


def dual_rates(curve: Curve, point: Vector, step: Vector) -> Numbers:
    """The least relative change in the linear bounds of the dual domain, for each block."""
    lower, upper = curve.slopes
    return wedge_rates(-upper, -lower, (point[1], point[0]), (step[1], step[0]))


def moved(point: Triple, step: Triple, length: Numbers, blocks: Indices | None) -> Triple:
    if blocks is not None:
        point = pick(point[0], blocks), point[1][blocks], point[2][blocks]
        step = pick(step[0], blocks), step[1][blocks], step[2][blocks]
    return point[0] + length * step[0], point[1] + length * step[1], point[2] + length * step[2]


def centring_boost(primal: Ray, dual: Ray, level: Numbers, target: float) -> Array:
    """More centring for the blocks that a step takes to their boundary, or beyond.

    `level` is the size of a block's products now. This is Gondzio's shift, with a product's
    change estimated by the share of its slack that is left.
    """
    kept = np.maximum(np.fmin(primal.kept(), dual.kept()), -MOST_OVERSHOOT)
    return np.maximum(target / CENTRAL_SPREAD - level * kept, 0.0)


def concave_step(margin: Margin, slack: Array, limit: float) -> float:
    """The step to the boundary, for margins that are concave along it.

    No less than the first zero of the margins, and close to it; or `limit` if that is less.
    """
    far = min(limit * _SHORT_OF, HORIZON)
    end = margin(far, None)
    (blocks,) = (~(end > 0)).nonzero()
    if not blocks.size:
        return limit
    if blocks.size > SUSPECTS:
        # A chord meets zero before the margin does.
        blocks = blocks[_lowest_of_runs((end / slack)[blocks])]
    every = blocks[None].repeat(len(_GRID), axis=0).ravel()
    for _ in range(MOST_GRIDS):
        lengths = (far * _GRID).repeat(len(blocks))
        margins = margin(lengths, every).reshape(len(_GRID), -1)
        outside = ~(margins.min(axis=1) > 0)
        outside[0], outside[-1] = False, True
        first, spacing = int(outside.argmax()), far / (len(_GRID) - 1)
        far = first * spacing
        if first > len(_GRID) // 8:
            # Beyond its two points, a secant lies above a concave function.
            last = margins[first - 1]
            return far - spacing * (1 - min(1.0, linear_step(1 - margins[first - 2] / last)))
    return far


def _lowest_of_runs(values: Array) -> Indices:
    """The place of the least value in each of a few runs. NaN counts as least."""
    length = -(-len(values) // SUSPECTS)
    starts = np.arange(0, len(values), length)
    whole = length * (len(starts) - 1)
    starts[:-1] += values[:whole].reshape(-1, length).argmin(axis=1)
    starts[-1] += values[whole:].argmin()
    return starts
