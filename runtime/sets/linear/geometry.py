"""The geometry of equalities and half-lines."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.sets.geometry import Geometry


@dataclass(frozen=True)
class _ScalarCone(Geometry):
    count: int

    dimension: ClassVar[int] = 1
    is_cone: ClassVar[bool] = True


class EqualitiesGeometry(_ScalarCone):
    """`u = 0`. The dual is free."""

    def project(self, u: Array) -> Array:
        return np.zeros(self.count)

    def project_dual(self, y: Array) -> Array:
        return y


class HalfLinesGeometry(_ScalarCone):
    """`u >= 0`."""

    def project(self, u: Array) -> Array:
        return np.maximum(u, 0.0)

    def project_dual(self, y: Array) -> Array:
        return self.project(y)
