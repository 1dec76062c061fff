"""How Lorentz cones recede. A cone is `u.J u >= 0` with heads `>= 0`.

`J` negates the tail, and swaps the two heads of a rotated cone. The tangent cone at a `v` on the
boundary is `(J v).u >= 0`, and only multiples of `v` make that row zero.
"""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.sets.enclosure import EPSILON, Enclosure, whole_multiple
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
    """Membership is decided exactly."""

    _heads: ClassVar[int] = 1

    def _sides(self, u: Enclosure) -> Array:
        """1 inside, 0 on the boundary and -1 outside."""
        heads, sizes = self._heads, np.abs(u.centre)
        rounding = u.radius + (self.dimension + 4) * EPSILON * sizes
        low, high = np.maximum(sizes - rounding, 0.0), sizes + rounding

        def exceeds(head: Array, tail: Array) -> Array:
            root = np.sqrt(heads * head[0]) * np.sqrt(head[heads - 1])
            return np.asarray(root - np.hypot.reduce(tail[heads:], axis=0, initial=0.0))

        sides = (exceeds(low, high) > 0) - (exceeds(high, low) < 0).astype(float)
        for k in np.flatnonzero((sides == 0) & u.centre[heads:].any(axis=0)):
            v = u.block(int(k))
            form = heads * v[0] * v[heads - 1] - sum(each * each for each in v[heads:])
            sides[k] = (form > 0) - (form < 0)
        return np.where((u.centre[:heads] >= 0).all(axis=0), sides, -1.0)

    def contains(self, u: Enclosure) -> Mask:
        return self._sides(u) >= 0

    def recedes_strictly(self, v: Enclosure) -> Mask:
        return self._sides(v) > 0

    def support_bound(self, y: Enclosure) -> Array:
        return zero_where(self.contains(y))

    def polyhedron(self) -> Polyhedron:
        return orthant(self, np.arange(self.dimension) < self._heads)

    def limit(self, direction: Direction) -> SetLimit:
        image, heads = direction.image, self._heads
        sides = self._sides(image)
        edges = np.where(sides == 0, np.sign(image.centre), 0.0)
        for k in np.flatnonzero(edges[heads:].any(axis=0)):
            edges[:, k] = whole_multiple(image.block(int(k))) or 0.0
        tangent = edges.any(axis=0)
        blocks, edges = np.flatnonzero(tangent), edges[:, tangent]
        normals = np.vstack([edges[:heads][::-1], -edges[heads:]])
        off_edge = ((edges == 0) & (direction.signs[:, blocks] != 0)).any(axis=0)
        rows = Rows(combined(self, blocks, normals), positive=off_edge)
        return SetLimit((sides <= 0) & ~tangent, (rows,))


class RotatedLorentzRecession(RotatedLorentzGeometry, LorentzRecession):
    """The heads are `t` and `s`."""

    _heads: ClassVar[int] = 2
