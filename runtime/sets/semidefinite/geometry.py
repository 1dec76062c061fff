"""The geometry of the cone of positive semidefinite matrices."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.sets import spectra
from ddm.runtime.sets.geometry import Geometry
from ddm.runtime.sets.packing import packed_size, to_blocks, to_rows, triangle


@dataclass(frozen=True)
class SemidefiniteGeometry(Geometry):
    """Each block's rows are a packed symmetric matrix."""

    order: int
    count: int
    is_cone: ClassVar[bool] = True

    @property
    def dimension(self) -> int:
        return packed_size(self.order)

    def cone_scaling(self) -> tuple[Indices, Indices]:
        return triangle(self.order)[:2]

    def project(self, u: Array) -> Array:
        blocks = to_blocks(u, self.order)
        if spectra.cholesky(blocks) is not None:
            return u
        return u + to_rows(spectra.shortfall(blocks))

    def project_dual(self, y: Array) -> Array:
        return self.project(y)
