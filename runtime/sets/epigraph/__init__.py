"""Epigraphs `f(z) <= t` of a convex function of one variable. The rows are z, then t."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles.oracle import FULL_ACCURACY, NOT_SELF_CONCORDANT
from ddm.runtime.functions.oracles.plane import Local, Vector
from ddm.runtime.functions.oracles.rescaled import rescaled
from ddm.runtime.sets.barrier import Barrier
from ddm.runtime.sets.epigraph.recession import EpigraphRecession
from ddm.runtime.sets.epigraph.scaled_point import Chunk, EpigraphScaledPoint, find_scaled_point
from ddm.runtime.sets.epigraph.start import beyond_the_duals_point, start_extents
from ddm.runtime.sets.function_rows import FunctionRows, FunctionUnits, Rescaled
from ddm.runtime.sets.protocol import BarrierSet, ConvexSet, StartPlan
from ddm.runtime.sets.scalings import TriangularScaling
from ddm.runtime.sets.univariate.batch import shared
from ddm.runtime.sets.univariate.points import inner_point


class Epigraph(EpigraphRecession, BarrierSet):
    """Blocks `(z, t)` with `f(z) <= t`, under the barrier of the function's oracle.

    If the oracle's function is concave, this is the epigraph of its negative.
    """

    @cached_property
    def theta(self) -> float:
        return float(np.broadcast_to(self._bound.barrier.theta, self.count).sum())

    @property
    def self_concordant(self) -> bool:
        return self.oracle.grade != NOT_SELF_CONCORDANT

    def function_rows(self) -> FunctionRows[ConvexSet]:
        """The function, which keeps its units if a user stated its barrier in them."""
        in_units = self._in_units if self.oracle.own is None else None
        function = self.oracle, self.constants, self.curve, self.count
        return FunctionRows(*function, has_scale=False, in_units=in_units)

    def _in_units(self, units: FunctionUnits) -> Rescaled[ConvexSet]:
        constants = (*self.constants, *map(shared, units))
        divisors = np.concatenate([np.broadcast_to(each, self.count) for each in units])
        return Rescaled(Epigraph(rescaled(self.oracle), self.count, constants), divisors)

    def interior_point(self) -> Array:
        return self.interior(np.zeros(2 * self.count), 1.0)

    @cached_property
    def _barrier_chunks(self) -> list[Chunk]:
        barrier, every = self._bound.barrier, np.arange(self.count)
        return [Chunk(*each, barrier.take(every[each.blocks])) for each in self._chunks]

    def interior(self, guess: Array, margin: float) -> Array:
        return self._mapped(partial(inner_point, margin=margin), guess)

    def fit_scaling(self, anchor: Barrier) -> TriangularScaling:
        """The Hessian without its shear.

        An argument must not follow its `t` along the tangent, which may be far off.
        """
        weights = anchor.hessian.squares(inverse=False)[1]
        return TriangularScaling(weights, np.zeros((1, self.count)))

    @np.errstate(all="ignore")
    def plan_start(self, fitted: Array, dual: Array) -> StartPlan:
        guess, products = fitted.copy(), np.zeros(2)
        # An epigraph variable that only constraints hold has no dual in a fit.
        on_z, on_t = np.abs(dual).reshape(2, -1).mean(axis=1)
        on_t = float(on_t) or 1.0
        for chunk in self._barrier_chunks:
            z, t = chunk.of(guess)
            z[:] = beyond_the_duals_point(chunk.curve, z, *chunk.of(dual))
            products += start_extents(chunk, z, t)
        # Each of `z` and `t` asks for a mu as large as its products with its duals.
        mu = np.nan_to_num(products * (on_z, on_t) / self.count, posinf=0.0).max()
        return StartPlan(guess, float(mu), on_t)

    @np.errstate(all="ignore")
    def at(self, u: Array) -> _Barrier | None:
        local = self._bound.barrier.at(*_halves(u))
        return _Barrier(local) if local.inside.all() else None

    @np.errstate(all="ignore")
    def conjugate_point(self, y: Array, start: Array | None = None) -> _Barrier | None:
        if not self.curve.dual_interior(*_halves(y)).all():
            return None
        near = None if start is None else self.at(start)
        local = self._bound.barrier.conjugate_point(
            _halves(y), near.local if near else None, FULL_ACCURACY
        )
        return _Barrier(local) if local.inside.all() else None

    def scaled_point(self, s: Array, y: Array, tau: float, mu: float) -> EpigraphScaledPoint | None:
        return find_scaled_point(self._barrier_chunks, s, y, tau, mu)


def _halves(v: Array) -> Vector:
    count = len(v) // 2
    return v[:count], v[count:]


@dataclass(frozen=True, eq=False)
class _Barrier:
    local: Local

    @cached_property
    def point(self) -> Array:
        return np.concatenate(self.local.point)

    @property
    @np.errstate(all="ignore")
    def value(self) -> Array:
        return self.local.value

    @cached_property
    @np.errstate(all="ignore")
    def gradient(self) -> Array:
        return np.concatenate(self.local.gradient)

    @cached_property
    @np.errstate(all="ignore")
    def hessian(self) -> TriangularScaling:
        across, normal, shear = self.local.hessian
        return TriangularScaling(np.array([across, normal]), shear[None])

    @np.errstate(all="ignore")
    def third(self, first: Array, second: Array) -> Array:
        return np.concatenate(self.local.third(_halves(first), _halves(second)))
