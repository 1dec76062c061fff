"""Epigraphs `f(z) <= t` of a convex function of one variable. The rows are z, then t."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.functions.oracles.oracle import FULL_ACCURACY, NOT_SELF_CONCORDANT, Bound
from ddm.runtime.functions.oracles.plane import Local, Vector
from ddm.runtime.sets.epigraph_batch import FunctionBatch
from ddm.runtime.sets.epigraph_pair import Chunk, EpigraphPair, find_pair
from ddm.runtime.sets.epigraph_start import (
    StartPlan,
    beyond_the_duals_point,
    interior_point,
    start_extents,
)
from ddm.runtime.sets.metrics import TriangularMetric
from ddm.runtime.sets.protocol import Pair

# Blocks evaluated at once: some twenty arrays of this length fit the second-level cache.
CHUNK_BLOCKS = 10_000


class Ends(NamedTuple):
    """Arrays `(2, count)`, the lower end first. `intercept` is NaN without an asymptote."""

    at: Array
    closed: Mask
    value: Array
    slope: Array
    intercept: Array
    attained: Mask


class Epigraph(FunctionBatch):
    """If the oracle's function is concave, this is the epigraph of its negative."""

    dimension: ClassVar[int] = 2
    is_cone: ClassVar[bool] = False

    @cached_property
    def _bound(self) -> Bound:
        return self.oracle.bind(self.constants)

    @property
    def curve(self) -> Curve:
        return self._bound.curve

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
    def ends(self) -> Ends:
        at, value, slope, intercept, attained = (
            np.reshape(np.broadcast_arrays(*pair), (2, -1))
            for pair in zip(self.curve.lower, self.curve.upper, strict=True)
        )
        intercept = np.where(np.isfinite(intercept) & np.isfinite(slope), intercept, np.nan)
        parts: list[Any] = [
            at,
            np.isfinite(at) & np.isfinite(value),
            value,
            slope,
            intercept,
            attained,
        ]
        return Ends(*(np.broadcast_to(each, (2, self.count)) for each in parts))

    @cached_property
    def _chunks(self) -> list[Chunk]:
        curve, barrier = self._bound
        parts = np.array_split(np.arange(self.count), -(-max(self.count, 1) // CHUNK_BLOCKS))
        return [
            Chunk(slice(part[0], part[-1] + 1), curve.take(part), barrier.take(part))
            for part in parts
            if part.size
        ]

    @np.errstate(all="ignore")
    def _mapped(self, function: Callable[[Curve, Array, Array], Vector], v: Array) -> Array:
        result = np.empty(len(v))
        for chunk in self._chunks:
            rows = chunk.of(result)
            rows[0], rows[1] = function(chunk.curve, *chunk.of(v))
        return result

    def project(self, u: Array) -> Array:
        return self._mapped(Curve.project, u)

    def project_dual(self, y: Array) -> Array:
        return self._mapped(Curve.project_dual, y)

    def project_recession(self, direction: Array) -> Array:
        return self._mapped(Curve.project_recession, direction)

    @np.errstate(all="ignore")
    def support(self, y: Array) -> Array:
        result = np.empty(self.count)
        for chunk in self._chunks:
            result[chunk.blocks] = chunk.curve.support(*chunk.of(y))
        return result

    def interior(self, guess: Array, margin: float) -> Array:
        return self._mapped(partial(interior_point, margin=margin), guess)

    @np.errstate(all="ignore")
    def plan_start(self, fitted: Array, dual: Array) -> StartPlan:
        guess, products = fitted.copy(), np.zeros(2)
        # A height that only constraints hold has no dual in a fit.
        on_z, on_t = np.abs(dual).reshape(2, -1).mean(axis=1)
        on_t = float(on_t) or 1.0
        for chunk in self._chunks:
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
    def shadow(self, y: Array, start: Array | None = None) -> _Barrier | None:
        if not self.curve.dual_interior(*_halves(y)).all():
            return None
        near = None if start is None else self.at(start)
        local = self._bound.barrier.shadow(_halves(y), near.local if near else None, FULL_ACCURACY)
        return _Barrier(local) if local.inside.all() else None

    def pair(
        self, s: Array, y: Array, tau: float, mu: float, near: Pair | None
    ) -> EpigraphPair | None:
        """Each shadow point is sought from its own primal point, so `near` is not needed."""
        return find_pair(self._chunks, s, y, tau, mu)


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
    def hessian(self) -> TriangularMetric:
        across, normal, shear = self.local.hessian
        return TriangularMetric(np.array([across, normal]), shear[None])

    @np.errstate(all="ignore")
    def third(self, first: Array, second: Array) -> Array:
        return np.concatenate(self.local.third(_halves(first), _halves(second)))
