"""The terms of the barriers that the compiler builds: logarithms over the epigraph `h(x) <= w`.

    Phi = -log(w - h(x)) - sum_j log(l_j) - k_low log(x - low) - k_high log(high - x)

Each `l_j` is a margin: the distance above a line, above the continuation of h beyond a kink, or,
for an even function, below the mirror image `-h`. It is written as `w - h(x) + gap_j(x)`, so that a
point is `x` and the one slack `w - h(x)`, whose digits survive next to the boundary.

`(x, w)` is `(z, t)`, or `(t, side z)` once the axes are swapped.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.functions.oracles.curve import Curve, Formulas
from ddm.runtime.functions.oracles.roots import Numbers, pick


class Line(NamedTuple):
    slope: Numbers
    intercept: Numbers

    def gap(self, x: Array, value: Array) -> Array:
        """How far `value` is above the line. Rounding does not make it negative."""
        line = self.intercept
        if isinstance(self.slope, np.ndarray) or self.slope:
            line = self.slope * x
            line += self.intercept
        gap = value - line
        return np.maximum(gap, 0.0, out=gap)


class Margin(NamedTuple):
    """The argument `l` of one of the further logarithms.

    `l = w - h + gap`, with `dl/dx = -(h' + tilt)` and `d2l/dx2 = -curvature h''`.
    """

    gap: Array
    tilt: Array
    curvature: int


class Wall(NamedTuple):
    """The term `-weight log|x - at|`."""

    at: Numbers
    weight: Numbers


@dataclass(frozen=True, eq=False)
class LogTerms:
    """The logarithms of one barrier, for a batch of blocks.

    `side` is None unless the axes are swapped, and 0 if both signs of z bound the set.

    `stationary(a, b)` is the closed form, if any, of the `x` that minimizes `Phi + a x + b w`.
    `smooth` is false if h'' may jump or blow up inside the domain.
    """

    curve: Curve
    walls: tuple[Wall, ...] = ()
    lines: tuple[Line, ...] = ()
    side: int | None = None
    stationary: Formulas | None = None
    smooth: bool = True

    @cached_property
    def theta(self) -> Numbers:
        margins = 1.0 + len(self.lines) + len(self.curve.kinks) + (self.side == 0)
        return sum((wall.weight for wall in self.walls), margins)

    def take(self, blocks: Indices | None) -> Self:
        if blocks is None or self.curve.uniform:
            return self
        return replace(
            self,
            curve=self.curve.take(blocks),
            walls=tuple(Wall(*(pick(each, blocks) for each in wall)) for wall in self.walls),
            lines=tuple(Line(*(pick(each, blocks) for each in line)) for line in self.lines),
        )

    def margins(self, x: Array, jet: tuple[Array, ...]) -> list[Margin]:
        value, slope = jet[:2]
        if self.side == 0:
            return [Margin(2 * value, -2 * slope, -1)]
        found = [Margin(line.gap(x, value), line.slope - slope, 0) for line in self.lines]
        # The slope tells the side of a kink, so that it agrees with the piece that was evaluated.
        passed = [2 * slope > kink.left_slope + kink.right_slope for kink in self.curve.kinks]
        for i in range(len(self.curve.kinks)):
            gap, tilt = np.zeros_like(x), np.zeros_like(x)
            for j, kink in enumerate(self.curve.kinks):
                between = (passed[j] & (j >= i)) | (~passed[j] & (j <= i))
                jump = between * (kink.right_slope - kink.left_slope)
                gap += jump * np.abs(x - kink.at)
                tilt += np.where(passed[j], -jump, jump)
            found.append(Margin(gap, tilt, 1))
        return found
