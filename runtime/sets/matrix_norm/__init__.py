"""Karimi's matrix-norm set (chapter 8) as a cone, and the dual cone.

Rows are `(Z packed, U, t)`, with `U` of shape `(order, width)`. The barrier of `U U' << t Z` is
`-log det(Z - U U' / t) - log t`, which is Karimi's at `t = 1`. Its conjugate is, but for a
constant, the dual cone's barrier `-log det Z - log(t - tr(U' Z^-1 U) / 4)`. Nothing costs more
than `order^2 width`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.sets import spectra
from ddm.runtime.sets.matrix_norm.points import Split, inner, max_step, scaling_point
from ddm.runtime.sets.matrix_norm.recession import MatrixNormRecession
from ddm.runtime.sets.matrix_norm.scaling import MatrixNormScaling, Parts
from ddm.runtime.sets.neighbourhood import SMALLEST_PRODUCT
from ddm.runtime.sets.protocol import BarrierSet
from ddm.runtime.sets.scaled_point import ScaledPoint
from ddm.runtime.sets.spectra import turned


class MatrixNorm(MatrixNormRecession, BarrierSet):
    """The matrix-norm cone: `U U' << t Z`, with `t >= 0` and `Z >> 0`."""

    self_concordant: ClassVar[bool] = True

    @property
    def theta(self) -> float:
        return (self.order + 1.0) * self.count

    def interior_point(self) -> Array:
        Z = np.tile(np.eye(self.order), (self.count, 1, 1))
        U = np.zeros((self.count, self.order, self.width))
        return Parts(Z, U, np.ones((self.count, 1, 1))).rows()

    def at(self, u: Array) -> _Barrier | None:
        found = self._split(u, self.dual)
        return None if found is None else _Barrier(u, found, self.dual)

    def conjugate_point(self, y: Array, start: Array | None = None) -> _Barrier | None:
        found = self._split(y, not self.dual)
        if found is None:
            return None
        return self.at(-_Barrier(y, found, not self.dual).gradient)

    def scaled_point(self, s: Array, y: Array, tau: float, mu: float) -> _ScaledPoint | None:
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
        scaling = scaling_point(dual, primal) if self.dual else scaling_point(primal, dual)
        if scaling is None:
            return None
        barriers = _Barrier(s, primal, self.dual), _Barrier(y, dual, not self.dual)
        return _ScaledPoint(*barriers, scaling.inverted() if self.dual else scaling)


class MatrixFraction(MatrixNorm):
    """The dual cone: `tr(U' Z^-1 U) / 4 <= t`. The least `tr Z + t` is the nuclear norm of `U`."""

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
        return max_step(self.hessian.whitened(direction), self.dual)


@dataclass(frozen=True, eq=False)
class _ScaledPoint(ScaledPoint):
    barrier: _Barrier
    dual_barrier: _Barrier
    scaling: MatrixNormScaling

    @property
    def centre(self) -> Array:
        return -self.barrier.gradient

    def correction(self, ds: Array, dy: Array, dtau: float) -> Array:
        return self.barrier.third(ds, self.barrier.hessian.solve(dy)) / 2

    def max_step(self, ds: Array, dy: Array, dtau: float) -> float:
        return min(self.barrier.max_step(ds), self.dual_barrier.max_step(dy))
