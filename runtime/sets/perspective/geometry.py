"""The geometry of the cones `y f(z / y) <= t` with `y >= 0`. The rows are y, z and t.

At `y = 0` the cone is the recession cone of the epigraph. A dual point `(c, a, b)` is in the dual
cone if `c` is at least the epigraph's support function at `(a, b)`.
"""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.functions.oracles.logs import LogBarrier
from ddm.runtime.sets.epigraph.batch import FunctionBatch
from ddm.runtime.sets.perspective.projection import project_cone, project_dual_cone


class PerspectiveGeometry(FunctionBatch):
    """If the oracle's function is concave, this is the perspective of its negative."""

    dimension: ClassVar[int] = 3
    is_cone: ClassVar[bool] = True

    @cached_property
    def _parts(self) -> tuple[Curve, LogBarrier]:
        curve, barrier = self.oracle.bind(self.constants, own=False)
        assert isinstance(barrier, LogBarrier)
        return curve, barrier

    @property
    def curve(self) -> Curve:
        return self._parts[0]

    @np.errstate(all="ignore")
    def project(self, u: Array) -> Array:
        return project_cone(self.curve, u.reshape(3, -1)).ravel()

    @np.errstate(all="ignore")
    def project_dual(self, y: Array) -> Array:
        return project_dual_cone(self.curve, y.reshape(3, -1)).ravel()
