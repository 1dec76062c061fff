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
from ddm.runtime.sets.geometry import least_changed
from ddm.runtime.sets.perspective.projection import project_cone, project_dual_cone
from ddm.runtime.sets.univariate.batch import FunctionBatch
from ddm.runtime.sets.univariate.points import nearby_points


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

    @np.errstate(all="ignore")
    def project_within(self, u: Array, sizes: Array) -> Array:
        points, nearest = u.reshape(3, -1), self.project(u).reshape(3, -1)
        if (out := np.flatnonzero((nearest != points).any(axis=0) & (points[0] > 0))).size:
            (y, z, t), own = points[:, out], sizes.reshape(3, -1)[:, out]
            levels = nearby_points(self.curve.take(out), z / y, t / y, *(own[1:] / y))
            candidates = [nearest[:, out], *(np.vstack([y, y * each]) for each in levels)]
            nearest[:, out] = least_changed(points[:, out], own, candidates)
        return nearest.ravel()

    @np.errstate(all="ignore")
    def project_dual_within(self, y: Array) -> Array:
        points, nearest = y.reshape(3, -1), self.project_dual(y).reshape(3, -1)
        if (out := np.flatnonzero((nearest != points).any(axis=0))).size:
            curve, (c, a, b) = self.curve.take(out), points[:, out]
            a, b = curve.project_dual(a, b)
            candidates = [nearest[:, out], np.array([np.maximum(c, curve.support(a, b)), a, b])]
            nearest[:, out] = least_changed(points[:, out], np.abs(points[:, out]), candidates)
        return nearest.ravel()
