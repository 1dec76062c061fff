"""The barriers that the compiler builds, at a point or at the conjugate point of a dual one."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles.conjugate_point import find_conjugate_point
from ddm.runtime.functions.oracles.log_local import LogLocal, signed
from ddm.runtime.functions.oracles.log_terms import LogTerms
from ddm.runtime.functions.oracles.plane import Local, Vector


class LogBarrier(LogTerms):
    """The `PlaneBarrier` that is the sum of these terms."""

    def at(self, z: Array, t: Array) -> LogLocal:
        side = np.copysign(1.0, -z) if self.side == 0 else self.side
        x, w = (z, t) if side is None else (t, signed(side, z))
        jet = self.curve.jet(x)
        return LogLocal(self, x, w - jet[0], jet, self.margins(x, jet), side, (z, t))

    def conjugate_point(self, y: Vector, start: Local | None, accuracy: float) -> LogLocal:
        return find_conjugate_point(self, y, start, accuracy)[0]
