"""Epigraphs `f(z) <= t` of a convex function of one variable. The rows are z, then t."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.arrays import Mask as Mask
from ddm.runtime.functions.oracles.curve import Curve as Curve
from ddm.runtime.functions.oracles.oracle import FULL_ACCURACY, NOT_SELF_CONCORDANT
from ddm.runtime.functions.oracles.oracle import Bound as Bound
from ddm.runtime.functions.oracles.plane import Local, Vector
from ddm.runtime.sets.epigraph.batch import FunctionBatch as FunctionBatch
from ddm.runtime.sets.epigraph.recession import EpigraphRecession
from ddm.runtime.sets.epigraph.scaled_point import Chunk, EpigraphScaledPoint, find_pair
from ddm.runtime.sets.epigraph.start import (
    StartPlan,
    beyond_the_duals_point,
    interior_point,
    start_extents,
)
from ddm.runtime.sets.protocol import BarrierSet, ScaledPoint
from ddm.runtime.sets.scalings import TriangularScaling


class Epigraph(EpigraphRecession, BarrierSet):
    """If the oracle's function is concave, this is the epigraph of its negative."""

    @cached_property
    def theta(self) -> float:
        return float(np.broadcast_to(self._bound.barrier.theta, self.count).sum())

    @property
    def self_concordant(self) -> bool:
        return self.oracle.grade != NOT_SELF_CONCORDANT

    @property
    def is_even(self) -> bool:
        """Whether the barrier rests on `f(-z) = f(z)`."""
        return getattr(self._bound.barrier, "side", None) == 0

    @cached_property
    def _barrier_chunks(self) -> list[Chunk]:
        barrier, every = self._bound.barrier, np.arange(self.count)
        return [Chunk(*each, barrier.take(every[each.blocks])) for each in self._chunks]

    def interior(self, guess: Array, margin: float) -> Array:
        return self._mapped(partial(interior_point, margin=margin), guess)

    @np.errstate(all="ignore")
    def plan_start(self, fitted: Array, dual: Array) -> StartPlan:
        guess, products = fitted.copy(), np.zeros(2)
        # A height that only constraints hold has no dual in a fit.
        on_z, on_t = np.abs(dual).reshape(2, -1).mean(axis=1)
        on_t = float(on_t) or 1.0
        for chunk in self._barrier_chunks:
            z, t = chunk.of(guess)
            z[:] = beyond_the_duals_point(chunk.curve, z, *chunk.of(dual))
            products += start_extents(chunk, z, t)
        # Arguments and heights each ask for a mu as large as their products with their duals.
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
        local = self._bound.barrier.shadow(_halves(y), near.local if near else None, FULL_ACCURACY)
        return _Barrier(local) if local.inside.all() else None

    def scaled_point(
        self, s: Array, y: Array, tau: float, mu: float, near: ScaledPoint | None
    ) -> EpigraphScaledPoint | None:
        """Each shadow point is sought from its own primal point, so `near` is not needed."""
        return find_pair(self._barrier_chunks, s, y, tau, mu)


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
