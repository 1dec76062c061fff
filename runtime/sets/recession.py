"""How a set recedes: what the proofs of `infeasible`, `unbounded` and `unattained` ask of it."""

from __future__ import annotations

from ddm.runtime.arrays import Array
from ddm.runtime.sets.geometry import Geometry


class Recession(Geometry):
    """A set with its recession cone: the directions along which it holds a whole ray."""

    def project_recession(self, direction: Array) -> Array:
        """A point of the recession cone about as near to `direction` as any."""
        if not self.is_cone:
            name = type(self).__name__
            raise TypeError(f"{name} is no cone, so it must define `project_recession`")
        return self.project(direction)
