"""The geometry of epigraphs `f(z) <= t`. The rows are z, then t."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.functions.oracles.oracle import Bound
from ddm.runtime.functions.oracles.plane import Vector
from ddm.runtime.sets.geometry import least_changed
from ddm.runtime.sets.univariate.batch import FunctionBatch
from ddm.runtime.sets.univariate.points import nearby_points

# Blocks evaluated at once: some twenty arrays of this length fit the second-level cache.
CHUNK_BLOCKS = 10_000


class CurveChunk(NamedTuple):
    """Some blocks of a batch: few enough that the temporaries stay in the processor's cache."""

    blocks: slice
    curve: Curve

    def of(self, v: Array) -> Array:
        return v.reshape(2, -1)[:, self.blocks]


class EpigraphGeometry(FunctionBatch):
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
    def _chunks(self) -> list[CurveChunk]:
        parts = np.array_split(np.arange(self.count), -(-max(self.count, 1) // CHUNK_BLOCKS))
        return [
            CurveChunk(slice(part[0], part[-1] + 1), self.curve.take(part))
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

    @np.errstate(all="ignore")
    def project_within(self, u: Array, sizes: Array) -> Array:
        result = u.reshape(2, -1).copy()
        for chunk in self._chunks:
            points = result[:, chunk.blocks]
            if (out := np.flatnonzero(~(chunk.curve.value(points[0]) <= points[1]))).size:
                curve, own = chunk.curve.take(out), chunk.of(sizes)[:, out]
                candidates = nearby_points(curve, *points[:, out], *own)
                points[:, out] = least_changed(points[:, out], own, candidates)
        return result.ravel()

    def project_dual(self, y: Array) -> Array:
        return self._mapped(Curve.project_dual, y)

    @np.errstate(all="ignore")
    def support(self, y: Array) -> Array:
        result = np.empty(self.count)
        for chunk in self._chunks:
            result[chunk.blocks] = chunk.curve.support(*chunk.of(y))
        return result
