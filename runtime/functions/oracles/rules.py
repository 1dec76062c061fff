"""How a compiled module states a function's barrier. Each record builds it for given constants."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.functions.oracles.curve import Curve, End, Formulas, Kink
from ddm.runtime.functions.oracles.log_terms import Line, Wall
from ddm.runtime.functions.oracles.logs import LogBarrier
from ddm.runtime.functions.oracles.roots import Numbers, Probe, find_roots, pick

# A tangent need only touch near where the function has risen by one.
TANGENT_ACCURACY = 1e-9


@dataclass(frozen=True)
class Direct:
    """`-log(t - f(z))` and further terms, stated for the function as declared.

    Pairs are for the lower and the upper side: the weight on the distance to that end, and
    whether the margin above its asymptote, or above a tangent on that side, is a term.
    `smooth` is false if f has pieces.
    """

    weights: tuple[Numbers, Numbers] = (0.0, 0.0)
    asymptotes: tuple[bool, bool] = (False, False)
    tangents: tuple[bool, bool] = (False, False)
    stationary: Formulas | None = None
    smooth: bool = True

    def build(self, curve: Curve) -> LogBarrier:
        ends = curve.lower, curve.upper
        lines = [
            Line(end.slope, end.intercept)
            for end, used in zip(ends, self.asymptotes, strict=True)
            if used
        ]
        base = lines[0] if lines else None
        lines += [tangent(curve, base, k == 1) for k in range(2) if self.tangents[k]]
        return LogBarrier(
            curve, _walls(curve, self.weights), tuple(lines), None, self.stationary, self.smooth
        )


@dataclass(frozen=True)
class Swapped:
    """The epigraph as `inverse(t) <= side z` for `t > floor`, with `inverse` convex.

    With `side` 0 the function is even, and both signs of z hold. For a concave function, `t` is
    the negative of the declared one.
    """

    inverse: Formulas
    side: int
    floor: Numbers
    weight: Numbers
    stationary: Formulas | None = None

    def build(self, curve: Curve) -> LogBarrier:
        ends = End(self.floor, np.nan, np.nan), End(np.inf, np.nan, np.nan)
        inverse = Curve(self.inverse, curve.constants, *ends)
        walls = _walls(inverse, (self.weight, 0.0))
        return LogBarrier(inverse, walls, side=self.side, stationary=self.stationary)


class Layout(NamedTuple):
    """A function's ends and kinks, as declared, and the barrier that the rules give it."""

    lower: End
    upper: End
    rule: Direct | Swapped
    kinks: tuple[Kink, ...] = ()


def _walls(curve: Curve, weights: tuple[Numbers, Numbers]) -> tuple[Wall, ...]:
    ends = zip((curve.lower, curve.upper), weights, strict=True)
    return tuple(Wall(end.at, weight) for end, weight in ends if np.any(weight))


def tangent(curve: Curve, base: Line | None, upper: bool) -> Line:
    """The tangent where f has risen by one above a line: its asymptote, else its tangent at 0.

    So the tangent follows the function when z is rescaled.
    """
    zero = np.zeros(np.broadcast(0.0, *curve.constants).size)
    outward = 1.0 if upper else -1.0
    low, high, start = -np.inf, np.inf, zero
    if base is None:
        value, slope = curve.jet(zero, 1)
        base, start = Line(slope, value), zero + outward
        low, high = (0.0, high) if upper else (low, 0.0)

    def equation(z: Array, blocks: Indices | None) -> Probe:
        value, slope = curve.take(blocks).jet(z, 1)
        tilt = pick(base.slope, blocks)
        excess = value - tilt * z - pick(base.intercept, blocks) - 1
        return Probe(outward * excess, -excess / (slope - tilt), np.abs(excess) < TANGENT_ACCURACY)

    z = find_roots(equation, start, low, high)[0]
    value, slope = curve.jet(z, 1)
    intercept = value - slope * z
    return Line(float(slope[0]), float(intercept[0])) if curve.uniform else Line(slope, intercept)
