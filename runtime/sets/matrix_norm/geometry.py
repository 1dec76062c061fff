"""The geometry of the matrix-norm cone and of its dual. Rows are `(Z packed, U, t)`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.sets.geometry import Geometry
from ddm.runtime.sets.matrix_norm.points import Split, nearest, split
from ddm.runtime.sets.matrix_norm.scaling import Parts
from ddm.runtime.sets.packing import packed_size, triangle


@dataclass(frozen=True)
class MatrixNormGeometry(Geometry):
    """`U U' << t Z` with `U` of shape `(order, width)`; if `dual`, `tr(U' Z^-1 U) <= 4 t`."""

    order: int
    width: int
    count: int = 1
    is_cone: ClassVar[bool] = True
    dual: ClassVar[bool] = False

    @property
    def dimension(self) -> int:
        return packed_size(self.order) + self.order * self.width + 1

    def cone_scaling(self) -> tuple[Indices, Indices]:
        (i, j), last = triangle(self.order)[:2], self.order
        down = np.concatenate([i, np.repeat(np.arange(last), self.width), [last]])
        return down, np.append(j, np.full(last * self.width + 1, last))

    def _split(self, u: Array, dual: bool) -> Split | None:
        return split(Parts.of(u, self.count, self.order), dual)

    def _near(self, u: Array, dual: bool) -> Array:
        return (
            u
            if self._split(u, dual) is not None
            else nearest(Parts.of(u, self.count, self.order), dual)
        )

    def project(self, u: Array) -> Array:
        return self._near(u, self.dual)

    def project_dual(self, y: Array) -> Array:
        return self._near(y, not self.dual)
