"""Cones `y f(z / y) <= t` with `y >= 0`, for a convex f. The rows are y, z and t.

At `y = 0` the cone is the recession cone of the epigraph. A dual point `(c, a, b)` is in the dual
cone if `c` is at least the epigraph's support function at `(a, b)`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.functions.oracles.conjugate_point import Conic, find_conjugate_point
from ddm.runtime.functions.oracles.oracle import FULL_ACCURACY
from ddm.runtime.functions.oracles.rescaled import rescaled
from ddm.runtime.functions.oracles.roots import Numbers
from ddm.runtime.sets.function_rows import FunctionRows, FunctionUnits, Rescaled
from ddm.runtime.sets.neighbourhood import SMALLEST_PRODUCT
from ddm.runtime.sets.perspective.barrier import ConicLocal, primal_dual_scaling
from ddm.runtime.sets.perspective.recession import PerspectiveRecession
from ddm.runtime.sets.protocol import BarrierSet, ConvexSet
from ddm.runtime.sets.scaled_point import ScaledPoint
from ddm.runtime.sets.scalings import TriangularScaling
from ddm.runtime.sets.univariate import steps
from ddm.runtime.sets.univariate.batch import shared
from ddm.runtime.sets.univariate.points import inner_point

# The most that a block's proximity may be, at the block's own mu.
LARGEST_PROXIMITY = 8.0
# Damped Newton steps towards the cone's axis. Any interior point would do for a start.
AXIS_STEPS = 12


class Perspective(PerspectiveRecession, BarrierSet):
    """Blocks `(y, z, t)` with `y f(z / y) <= t`, under the barrier of `barrier.py`.

    If the oracle's function is concave, this is the perspective of its negative.
    """

    @cached_property
    def degree(self) -> Numbers:
        """Each block's theta: the epigraph's, and one for `-log(y)`."""
        return self._parts[1].theta + 1

    @cached_property
    def theta(self) -> float:
        return float(np.broadcast_to(self.degree, self.count).sum())

    @property
    def self_concordant(self) -> bool:
        return self.oracle.conic

    def dual_slack(self, y: steps.Triple, blocks: Indices | None, start: Array | None) -> Array:
        """`c` less the support function. `start` is near the points that attain it."""
        c, a, b = y
        return c - self.curve.take(blocks).support(a, b, start)

    @cached_property
    @np.errstate(all="ignore")
    def _axis(self) -> Array:
        """A point with about `-Psi'(u) = u`, by averaging a point with its own dual."""
        one = self.take(np.arange(min(self.count, 1) if self.curve.uniform else self.count))
        z, t = inner_point(one.curve, np.zeros(one.count), np.zeros(one.count), 1.0)
        point = np.concatenate([np.ones(len(z)), z, t])
        for _ in range(AXIS_STEPS):
            if (local := one.at(point)) is None:
                raise np.linalg.LinAlgError("rounding leaves the cone no interior")
            point = point + _axis_step(local)
        return np.broadcast_to(point.reshape(3, -1), (3, self.count)).ravel()

    def interior_point(self) -> Array:
        return self._axis

    def function_rows(self) -> FunctionRows[ConvexSet]:
        function = self.oracle, self.constants, self.curve, self.count
        return FunctionRows(*function, has_scale=True, in_units=self._in_units)

    def _in_units(self, units: FunctionUnits) -> Rescaled[ConvexSet]:
        constants = (*self.constants, *map(shared, units))
        divisors = np.concatenate([np.broadcast_to(each, self.count) for each in (1.0, *units)])
        return Rescaled(Perspective(rescaled(self.oracle), self.count, constants), divisors)

    @np.errstate(all="ignore")
    def at(self, u: Array) -> ConicLocal | None:
        y, z, t = u.reshape(3, -1)
        if not y.min(initial=1.0) > 0:
            return None
        plane = self._parts[1].at(z / y, t / y)
        return ConicLocal(plane, y, self.degree) if plane.inside.all() else None

    @np.errstate(all="ignore")
    def conjugate_point(self, y: Array, start: Array | None = None) -> ConicLocal | None:
        return self._conjugate_point(y, None if start is None else self.at(start), FULL_ACCURACY)

    def _conjugate_point(
        self, y: Array, start: ConicLocal | None, accuracy: float
    ) -> ConicLocal | None:
        c, a, b = y.reshape(3, -1)
        plane = None if start is None else start.plane
        if not self.curve.dual_interior(a, b).all():
            return None
        touching = None if plane is None else plane.point[0]
        if not (self.dual_slack((c, a, b), None, touching) > 0).all():
            return None
        found, scale = find_conjugate_point(
            self._parts[1], (a, b), plane, accuracy, Conic(c, self.degree)
        )
        assert scale is not None
        return ConicLocal(found, scale, self.degree) if (found.inside & (scale > 0)).all() else None

    @np.errstate(all="ignore")
    def scaled_point(self, s: Array, y: Array, tau: float, mu: float) -> _ScaledPoint | None:
        """The scaled point. A cone's barrier is homogeneous, so `tau` drops out."""
        local = self.at(s)
        conjugate = (
            None if local is None else self._conjugate_point(y / mu, local, steps.PAIR_ACCURACY)
        )
        if local is None or conjugate is None:
            return None
        products = (s * y).reshape(3, -1).sum(axis=0) / mu
        # As on the symmetric cones, a block's own products may be large beside mu.
        level = products / self.degree
        proximity = local.value - conjugate.value + self.degree * np.log(level)
        if not (
            proximity.max(initial=0.0) <= LARGEST_PROXIMITY
            and level.min(initial=1.0) >= SMALLEST_PRODUCT
        ):
            return None
        return _ScaledPoint(self, local, conjugate, s, y, mu)


def _axis_step(local: ConicLocal) -> Array:
    """A damped Newton step on `Psi(u) + u.u / 2`, which stays inside the Dikin ellipsoid."""
    count = len(local.scale)
    columns = [local.hessian.times(np.repeat(unit, count)).reshape(3, -1) for unit in np.eye(3)]
    residual = (local.gradient + local.point).reshape(3, -1).T
    step = np.linalg.solve(np.transpose(columns) + np.eye(3), -residual[..., None])[..., 0]
    decrement = np.sqrt(np.abs(np.sum(step * residual, axis=1)))
    damped: Array = step.T / (1 + decrement)
    return damped.ravel()


@dataclass(frozen=True, eq=False)
class _ScaledPoint(ScaledPoint):
    cones: Perspective
    local: ConicLocal
    conjugate: ConicLocal
    s: Array
    y: Array
    mu: float

    @cached_property
    @np.errstate(all="ignore")
    def scaling(self) -> TriangularScaling:
        return primal_dual_scaling(self.local, self.conjugate, self.y / self.mu).scaled(self.mu)

    @cached_property
    def centre(self) -> Array:
        return -self.local.gradient

    def correction(self, ds: Array, dy: Array, dtau: float) -> Array:
        """Dahl and Andersen's (2022) term, which is Mehrotra's on a half-line."""
        return 0.5 * self.local.third(ds, self.local.hessian.solve(dy))

    @cached_property
    def _touching(self) -> Array:
        return self.conjugate.plane.point[0]

    @cached_property
    def _slacks(self) -> tuple[Array, Array]:
        primal = steps.primal_slack(self.cones.curve, _thirds(self.s))
        return primal, self.cones.dual_slack(_thirds(self.y), None, self._touching)

    def _rays(self, ds: Array, dy: Array) -> tuple[steps.Ray, steps.Ray]:
        curve, dual, change = self.cones.curve, _thirds(self.y), _thirds(dy)

        def margin(length: Numbers, blocks: Indices | None) -> Array:
            start = self._touching if blocks is None else self._touching[blocks]
            return self.cones.dual_slack(steps.moved(dual, change, length, blocks), blocks, start)

        primal = steps.primal_ray(curve, _thirds(self.s), _thirds(ds), self._slacks[0])
        rates = steps.dual_rates(curve, dual[1:], change[1:])
        return primal, steps.Ray(rates, margin, self._slacks[1])

    @np.errstate(all="ignore")
    def max_step(self, ds: Array, dy: Array, dtau: float) -> float:
        primal, dual = self._rays(ds, dy)
        return dual.max_step(primal.max_step(steps.linear_step(dual.rates)))

    @np.errstate(all="ignore")
    def recentring(self, ds: Array, dy: Array, target: float) -> Array:
        level = (self.s * self.y).reshape(3, -1).sum(axis=0) / self.local.degree
        boost = steps.centring_boost(*self._rays(ds, dy), level, target)
        return (boost * self.centre.reshape(3, -1)).ravel()


def _thirds(v: Array) -> tuple[Array, Array, Array]:
    first, second, third = v.reshape(3, -1)
    return first, second, third
