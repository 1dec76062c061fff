"""The geometry of Lorentz cones, plain and rotated."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.sets.geometry import Geometry
from ddm.runtime.sets.lorentz.algebra import Chart, dot, length, with_eigenvalues


@dataclass(frozen=True)
class LorentzGeometry(Geometry):
    """Rows `(t, z)` with `|z| <= t`."""

    dimension: int
    count: int
    is_cone: ClassVar[bool] = True

    @property
    def _orthogonal_chart(self) -> Chart:
        return Chart(self.dimension, None)

    def project_dual(self, y: Array) -> Array:
        return self.project(y)

    def project(self, u: Array) -> Array:
        return self._with_margin(u, 0.0)

    def entry_sizes(self, magnitudes: Array) -> Array:
        """The cone's rotations mix all the entries of a block."""
        if self.cone_scaling() is not None:
            return super().entry_sizes(magnitudes)
        return np.tile(magnitudes.reshape(self.dimension, -1).max(axis=0), self.dimension)

    def _with_margin(self, guess: Array, margin: float) -> Array:
        """The point with its eigenvalues raised to `margin`."""
        chart = self._orthogonal_chart
        blocks = chart.primal(guess)
        radius = length(blocks[1:])
        high, low = blocks[0] + radius, blocks[0] - radius
        raised = with_eigenvalues(blocks, np.maximum(high, margin), np.maximum(low, margin))
        return np.where(np.tile(low >= margin, self.dimension), guess, chart.from_primal(raised))


class RotatedLorentzGeometry(LorentzGeometry):
    """Rows `(t, s, z)` with `|z|^2 <= 2 t s` and `t, s >= 0`."""

    def cone_scaling(self) -> tuple[Indices, Indices]:
        rows = np.arange(self.dimension)
        return (rows == 1).astype(np.intp), (rows > 0).astype(np.intp)

    @property
    def _orthogonal_chart(self) -> Chart:
        return Chart(self.dimension, np.ones(self.count))

    def project(self, u: Array) -> Array:
        """The projection, or the point with its smaller head raised if that is nearer.

        The second keeps its digits where `t` and `s` differ by many orders.
        """
        blocks = u.reshape(self.dimension, self.count)
        larger = blocks[:2].max(axis=0)
        usable = larger > 0
        needed = dot(blocks[2:], blocks[2:]) / (2 * np.where(usable, larger, 1.0))
        raised = blocks.copy()
        place = blocks[:2].argmin(axis=0), np.arange(self.count)
        raised[place] = np.maximum(raised[place], needed)
        usable &= needed <= larger
        projected = self._with_margin(u, 0.0).reshape(blocks.shape)
        return np.where(usable, raised, projected).ravel()

    def _with_margin(self, guess: Array, margin: float) -> Array:
        # Beside a large head, the rotation keeps a margin only above its rounding.
        inside = super()._with_margin(guess, margin).reshape(self.dimension, self.count)
        inside[:2] = np.maximum(inside[:2], margin / np.sqrt(2.0))
        return inside.ravel()
