"""How Lorentz cones recede. A cone is `u.J u >= 0` with heads `>= 0`.

`J` negates the tail, and swaps the two heads of a rotated cone. The tangent cone at a `v` on the
boundary is `(J v).u >= 0`, and only multiples of `v` make that row zero.
"""

from __future__ import annotations

from fractions import Fraction
from typing import ClassVar

import numpy as np

from ddm.runtime.arrays import EPSILON, Array, Mask
from ddm.runtime.sets.enclosure import Enclosure, nonzero, whole_multiple
from ddm.runtime.sets.lorentz.geometry import LorentzGeometry, RotatedLorentzGeometry
from ddm.runtime.sets.recession import (
    Direction,
    Polyhedron,
    Recession,
    Rows,
    SetLimit,
    combined,
    orthant,
    zero_where,
)


class LorentzRecession(LorentzGeometry, Recession):
    """Near the boundary, membership is decided in rationals."""

    _heads: ClassVar[int] = 1

    def _sides(self, u: Enclosure) -> Array:
        """1 inside, -1 outside, and 0 where the radius reaches the boundary."""
        heads, sizes = self._heads, np.abs(u.centre)
        rounding = u.radius + (self.dimension + 4) * EPSILON * sizes
        low, high = np.maximum(sizes - rounding, 0.0), sizes + rounding
        inside, outside = self._head(low) > self._tail(high), self._head(high) < self._tail(low)
        return np.where((u.centre[:heads] >= 0).all(axis=0), 1.0 * inside - outside, -1.0)

    def _head(self, u: Array) -> Array:
        return np.asarray(np.sqrt(self._heads * u[0]) * np.sqrt(u[self._heads - 1]))

    def _tail(self, u: Array) -> Array:
        return np.asarray(np.hypot.reduce(np.abs(u[self._heads :]), axis=0, initial=0.0))

    def _holds(self, u: Enclosure, favour: int) -> Mask:
        """With all of the doubt in favour if `favour` is 1, and against if it is -1."""
        sides, heads = self._sides(u), self._heads
        for k in np.flatnonzero((sides == 0) & u.centre[heads:].any(axis=0)):
            pairs = list(zip(u.block(int(k)), map(Fraction, favour * u.doubt[:, k]), strict=True))
            head = [value + doubt for value, doubt in pairs[:heads]]
            tail = sum((abs(value) - doubt) ** 2 for value, doubt in pairs[heads:])
            sides[k] = 0 if min(head) >= 0 and heads * head[0] * head[-1] >= tail else -1
        return sides >= 0

    def contains(self, u: Enclosure) -> Mask:
        return self._holds(u, -1)

    def nearly_recedes(self, v: Enclosure) -> Mask:
        return self._holds(v, 1)

    def recedes_strictly(self, v: Enclosure) -> Mask:
        return self._sides(v) > 0

    def support_bound(self, y: Enclosure) -> Array:
        return zero_where(self.contains(y))

    def polyhedron(self) -> Polyhedron:
        return orthant(self, np.arange(self.dimension) < self._heads)

    def limit(self, direction: Direction) -> SetLimit:
        image, heads = direction.image, self._heads
        moving = nonzero(image.centre)
        blocks = np.flatnonzero(moving & ~self.recedes_strictly(image))
        edges = np.sign(image.centre[:, blocks])
        is_rounded = False
        for k in np.flatnonzero(edges[heads:].any(axis=0)):
            edges[:, k] = self._edge(image.block(int(blocks[k])))
            is_rounded |= not self._is_on_boundary([Fraction(each) for each in edges[:, k]])
        normals = np.vstack([edges[:heads][::-1], -edges[heads:]])
        off_edge = ((edges == 0) & (direction.signs[:, blocks] != 0)).any(axis=0)
        rows = Rows(combined(self, blocks, normals), positive=off_edge)
        return SetLimit(~moving, (rows,), is_rounded)

    def _is_on_boundary(self, v: list[Fraction]) -> bool:
        heads = self._heads
        return heads * v[0] * v[heads - 1] == sum(each * each for each in v[heads:])

    def _edge(self, v: list[Fraction]) -> Array:
        """The ray of the boundary beside `v`, in whole numbers if `v` is exactly on it."""
        if self._is_on_boundary(v) and (wholes := whole_multiple(v)):
            return np.array(wholes)
        edge = np.array([float(each / v[0]) for each in v])
        edge[self._heads :] *= self._head(edge) / self._tail(edge)
        return edge


class RotatedLorentzRecession(RotatedLorentzGeometry, LorentzRecession):
    """The heads are `t` and `s`."""

    _heads: ClassVar[int] = 2
