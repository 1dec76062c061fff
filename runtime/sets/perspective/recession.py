"""How perspective cones recede. The rows are y, z and t.

The polyhedron is spanned by the face `y = 0`, which is the epigraph's recession cone, and by the
ray `(1, 0, f(0))` where `f(0)` is finite.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.sets.enclosure import Enclosure
from ddm.runtime.sets.perspective.geometry import PerspectiveGeometry
from ddm.runtime.sets.recession import (
    Asymptotes,
    Direction,
    Polyhedron,
    Recession,
    Rows,
    SetLimit,
    combined,
    zero_where,
)
from ddm.runtime.sets.univariate.ends import INWARD, UNDERFLOW, Ends, HalfPlanes

# A function that curves this near to zero is taken to leave its tangent there at once.
BESIDE_ZERO = 1e-30


class PerspectiveRecession(PerspectiveGeometry, Recession):
    """Limits are known along the interior, the face `y = 0` and the rays with `z = 0`."""

    @cached_property
    def _ends(self) -> Ends:
        return Ends.of(self.curve, self.count)

    @cached_property
    @np.errstate(all="ignore")
    def _at_zero(self) -> Array:
        return np.broadcast_to(self.curve.value(np.zeros(self.count)), self.count)

    @np.errstate(all="ignore")
    def _holds_around(self, u: Enclosure, at_zero: Array | float) -> Mask:
        inside = np.ones(self.count, dtype=bool)
        for corner in u.corners(at_zero):
            y, z, t = corner.reshape(3, -1)
            value = np.where(y > 0, y * self.curve.value(z / y), self.curve.recession(z))
            inside &= (y >= 0) & (value <= t)
        return inside

    def contains(self, u: Enclosure) -> Mask:
        y, z, _ = u.centre
        # A value can underflow only where it was computed from `z / y`.
        underflow = UNDERFLOW * np.maximum(y, 1.0) * ((y != 0) & (z != 0))
        return self._holds_around(u, np.array([0 * y, 0 * y, underflow]))

    def recedes_strictly(self, v: Enclosure) -> Mask:
        return self._holds_around(v, UNDERFLOW * np.maximum(v.centre[0], 1.0))

    @np.errstate(all="ignore")
    def support_bound(self, y: Enclosure) -> Array:
        inside = np.ones(self.count, dtype=bool)
        for corner in y.corners():
            c, a, b = corner.reshape(3, -1)
            inside &= self.curve.support(a, b) <= c
        return zero_where(inside)

    def polyhedron(self) -> Polyhedron:
        finite, ends = np.isfinite(self._at_zero), self._ends
        value, blocks = np.where(finite, self._at_zero, 0.0), np.arange(self.count)
        weights = [np.vstack([-value * each[1], each]) for each in ends.recession_forms()]
        weights.append(np.outer([1.0, 0.0, 0.0], finite))
        forms = sparse.vstack([combined(self, blocks, each) for each in weights])
        zero = np.array([~finite, ~ends.receding.any(axis=0), np.zeros_like(finite)])
        return Polyhedron(zero, sparse.csr_array(forms))

    def limit(self, direction: Direction) -> SetLimit:
        (y, z, t), signs = direction.image.centre, direction.signs
        free = self.recedes_strictly(direction.image)
        on_face = (y == 0) & ((z != 0) | (t != 0))
        on_axis = (y > 0) & (z == 0) & ~free
        scales = HalfPlanes(on_face, np.outer([1.0, 0.0, 0.0], on_face), on_face)
        planes = [scales, *self._ends.limit(z * on_face, t * on_face, direction.rising)]
        rows = [self._rows(each, each.strict & (signs[0] > 0)) for each in planes]
        rows += self._along_axis(on_axis, direction)
        return SetLimit(~(free | on_face | on_axis), tuple(rows))

    def asymptotes(self, y: Array, near: float) -> Asymptotes:
        far, fixed = self._ends.asymptotes(y.reshape(3, -1)[1:], near)
        return Asymptotes(np.pad(far, ((1, 0), (0, 0))), np.vstack([fixed[0], fixed]))

    def _rows(self, planes: HalfPlanes, positive: Mask) -> Rows:
        blocks, weights, strict = planes
        mixing = combined(self, np.flatnonzero(blocks), weights[:, blocks])
        return Rows(mixing, 0.0, strict[blocks], positive[blocks])

    def _along_axis(self, blocks: Mask, direction: Direction) -> Iterator[Rows]:
        """The tangent cone along `(1, 0, t)`: a domain that ends at 0, and the tangents there."""
        ends, signs, ones = self._ends, direction.signs, np.ones(self.count)
        on_graph = ~direction.rising[:2].any(axis=0)
        for end, inward in enumerate(INWARD):
            slope, curves = self._beside_zero(end)
            wall = blocks & (ends.at[end] == 0)
            upright = on_graph & ~np.isfinite(slope)
            below = upright & (self._at_zero == 0) & (signs[2] < 0)
            yield self._rows(HalfPlanes(wall, np.outer([0, inward, 0], ones), upright), below)
            sloping = blocks & on_graph & (ends.at[1 - end] != 0) & ~(wall & upright)
            # With no slope to go by, the row `0 > 0` leaves the limit without room.
            weights = np.where(upright, 0.0, np.array([-self._at_zero, -slope, ones]))
            yield self._rows(HalfPlanes(sloping, weights, sloping), curves & (signs[1] != 0))

    @np.errstate(all="ignore")
    def _beside_zero(self, end: int) -> tuple[Array, Mask]:
        """The slope at 0 on the side away from an end, and whether f curves on each side of 0."""
        zeros, curve = np.zeros(self.count), self.curve
        slope = np.where(self._ends.at[end] == 0, self._ends.slope[end], curve.jet(zeros, 1)[1])
        for kink in curve.kinks:
            slope = np.where(kink.at == 0, kink.left_slope if end else kink.right_slope, slope)
        curves = np.ones(self.count, dtype=bool)
        for z in (zeros - BESIDE_ZERO, zeros + BESIDE_ZERO):
            curves &= ~curve.contains(z) | (curve.jet(z, 2)[2] > 0)
        return slope, curves
