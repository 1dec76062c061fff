"""Karimi's matrix-norm set (chapter 8) as a cone, and the dual cone.

Rows are `(Z packed, U, t)`, with `U` of shape `(order, width)`. The barrier of `U U' << t Z` is
`-log det(Z - U U' / t) - log t`, which is Karimi's at `t = 1`. Its conjugate is, but for a
constant, the dual cone's barrier `-log det Z - log(t - tr(U' Z^-1 U) / 4)`. Nothing costs more
than `order^2 width`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.arrays import Indices as Indices
from ddm.runtime.matrix import Matrix
from ddm.runtime.sets import spectra
from ddm.runtime.sets.matrix_norm.points import (
    Split,
    inner,
    reach,
    scaling_point,
)
from ddm.runtime.sets.matrix_norm.points import nearest as nearest
from ddm.runtime.sets.matrix_norm.points import split as split
from ddm.runtime.sets.matrix_norm.recession import MatrixNormRecession
from ddm.runtime.sets.matrix_norm.scaling import FrameGram, MatrixNormScaling, Parts, frame_pattern
from ddm.runtime.sets.packing import packed_size
from ddm.runtime.sets.packing import triangle as triangle
from ddm.runtime.sets.protocol import BarrierSet as BarrierSet
from ddm.runtime.sets.protocol import ConvexSet as ConvexSet
from ddm.runtime.sets.protocol import (
    Gram,
    MatrixSet,
    ScaledPoint,
    SparsePattern,
)
from ddm.runtime.sets.protocol import SymmetricCone as SymmetricCone
from ddm.runtime.sets.spectra import turned
from ddm.runtime.sets.symmetric import SMALLEST_PRODUCT


class MatrixNorm(MatrixNormRecession, MatrixSet):
    """`U U' << t Z`, with `t >= 0` and `Z >> 0`."""

    self_concordant: ClassVar[bool] = True

    @property
    def theta(self) -> float:
        return (self.order + 1.0) * self.count

    def interior(self, guess: Array, margin: float) -> Array:
        Z, U, t = Parts.of(self.project(guess), self.count, self.order)
        return Parts(Z + margin * np.eye(self.order), U, t + margin).rows()

    def at(self, u: Array) -> _Barrier | None:
        found = self._split(u, self.dual)
        return None if found is None else _Barrier(u, found, self.dual)

    def conjugate_point(self, y: Array, start: Array | None = None) -> _Barrier | None:
        found = self._split(y, not self.dual)
        if found is None:
            return None
        return self.at(-_Barrier(y, found, not self.dual).gradient)

    def scaled_point(
        self, s: Array, y: Array, tau: float, mu: float, near: ScaledPoint | None
    ) -> _ScaledPoint | None:
        primal, dual = self._split(s, self.dual), self._split(y, not self.dual)
        if (
            primal is None
            or dual is None
            or (primal.scalar * dual.scalar).min() < SMALLEST_PRODUCT * mu
        ):
            return None
        product = turned(primal.root) @ dual.root
        if (
            spectra.cholesky(product @ turned(product) - SMALLEST_PRODUCT * mu * np.eye(self.order))
            is None
        ):
            return None
        metric = scaling_point(dual, primal) if self.dual else scaling_point(primal, dual)
        if metric is None:
            return None
        barriers = _Barrier(s, primal, self.dual), _Barrier(y, dual, not self.dual)
        return _ScaledPoint(*barriers, metric.inverted() if self.dual else metric)

    def gram(self, coefficients: Matrix, inverse: bool) -> Gram:
        return FrameGram(coefficients, self.order, inverse)

    @property
    def sparse_entries(self) -> int:
        return self.count * (packed_size(packed_size(self.order)) + 2 * self.order**2 * self.width)

    def sparse_pattern(self) -> SparsePattern:
        return frame_pattern(self.order, self.width, self.count, self.dual)


class MatrixFraction(MatrixNorm):
    """`tr(U' Z^-1 U) / 4 <= t`, with `Z >> 0`. The least `tr Z + t` is the nuclear norm of `U`."""

    dual: ClassVar[bool] = True


@dataclass(frozen=True, eq=False)
class _Barrier:
    point: Array
    split: Split
    dual: bool

    @property
    def value(self) -> Array:
        pivots = np.diagonal(self.split.root, axis1=1, axis2=2)
        return np.asarray(-2 * np.log(pivots).sum(axis=1) - np.log(self.split.scalar).ravel())

    @cached_property
    def hessian(self) -> MatrixNormScaling:
        M, root, scalar = self.split
        inverse = turned(spectra.inverse_of_lower(root))
        if self.dual:
            return MatrixNormScaling(M, root, inverse, 1 / scalar, dual=True)
        return MatrixNormScaling(M, inverse, root, scalar)

    @property
    def gradient(self) -> Array:
        M = self.split.M
        return -self.hessian.from_whitened(
            Parts(np.eye(M.shape[1]), 0 * M, np.ones((len(M), 1, 1)))
        )

    def third(self, first: Array, second: Array) -> Array:
        """Whitened, the point is `(I, 0, 1)`, where both cones have the same third derivative."""
        a, b = self.hessian.whitened(first), self.hessian.whitened(second)
        product = 2 * a.Z @ b.Z + a.U @ turned(b.U)
        Z = (product + turned(product)) / 2
        U = a.Z @ b.U + b.Z @ a.U + a.t * b.U + b.t * a.U
        return -self.hessian.from_whitened(Parts(Z, U, 2 * a.t * b.t + inner(a.U, b.U)))

    def max_step(self, direction: Array) -> float:
        return reach(self.hessian.whitened(direction), self.dual)


class _ScaledPoint(NamedTuple):
    barrier: _Barrier
    dual_barrier: _Barrier
    metric: MatrixNormScaling

    @property
    def centre(self) -> Array:
        return -self.barrier.gradient

    def correction(self, ds: Array, dy: Array, dtau: float) -> Array:
        return self.barrier.third(ds, self.barrier.hessian.solve(dy)) / 2

    def max_step(self, ds: Array, dy: Array, dtau: float) -> float:
        return min(self.barrier.max_step(ds), self.dual_barrier.max_step(dy))
