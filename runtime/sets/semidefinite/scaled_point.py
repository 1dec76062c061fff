"""Nesterov and Todd's scaling of two definite matrices, and the steps that start from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas

from ddm.runtime.arrays import Array
from ddm.runtime.sets import spectra
from ddm.runtime.sets.neighbourhood import centring_shift, step_to_boundary
from ddm.runtime.sets.packing import to_rows
from ddm.runtime.sets.scaled_point import ScaledPoint
from ddm.runtime.sets.semidefinite import lanczos
from ddm.runtime.sets.semidefinite.products import congruent_rows, operand
from ddm.runtime.sets.semidefinite.scaling import CongruenceScaling
from ddm.runtime.sets.spectra import congruent, turned

# From this order on, Lanczos's method finds a step's length sooner than a reduction does.
LANCZOS_ORDER = 120

# Above this order, the eigenvalues of a recentring step cost more than the iterations it saves.
LARGEST_RECENTRED = 64


@dataclass(frozen=True, eq=False)
class NesterovTodd:
    """Nesterov and Todd's scaling: `root' S root = inverse_root' Y inverse_root = diag(scaled)`.

    `primal` and `dual` are the Cholesky factors of `S` and `Y`, and `product` is `dual' primal`.
    `vectors` holds its right singular vectors, over the roots of the singular values `scaled`.
    """

    primal: Array
    dual: Array
    product: Array
    vectors: Array
    scaled: Array
    spread: float

    @classmethod
    def of(cls, S: Array, Y: Array, least_product: float) -> NesterovTodd | None:
        """The scaling, or None unless both are definite and every `scaled^2 > least_product`."""
        dual = spectra.cholesky(Y)
        primal = None if dual is None else spectra.cholesky(S)
        if dual is None or primal is None:
            return None
        product = spectra.lower_times(dual, primal, transposed=True)
        square = turned(product) @ product
        large = square.shape[-1] >= spectra.LARGE_ORDER
        if large and spectra.cholesky(square, -least_product) is None:
            return None
        values, vectors = np.linalg.eigh(square)
        if not values.min() > (0.0 if large else least_product):
            return None
        scaled = np.sqrt(values)
        vectors /= np.sqrt(scaled)[:, None, :]
        spreads = np.einsum("kii,kii->k", S, Y) / values.sum(axis=1) * values.shape[1]
        return cls(primal, dual, product, vectors, scaled, float(spreads.max()))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.primal.shape

    @cached_property
    def root(self) -> Array:
        left = self.product @ (self.vectors / self.scaled[:, None, :])
        return spectra.lower_times(self.dual, left)

    @cached_property
    def inverse_root(self) -> Array:
        return spectra.lower_times(self.primal, self.vectors)

    @cached_property
    def middle(self) -> Array:
        return self.root @ turned(self.root)

    @cached_property
    def inverse(self) -> Array:
        return self.inverse_root @ turned(self.inverse_root)

    @cached_property
    def sizes(self) -> Array:
        """What divides a scaled step to make it relative to the point."""
        roots = np.sqrt(self.scaled)
        return roots[:, :, None] * roots[:, None, :]

    @cached_property
    def _sums(self) -> Array:
        return self.scaled[:, :, None] + self.scaled[:, None, :]

    def dual_step(self, change: Array) -> Array:
        """The `dy` that changes the scaled product by half the symmetric `change`."""
        return to_rows(congruent(turned(self.root), change / self._sums))


@dataclass(frozen=True, eq=False)
class SemidefiniteScaledPoint(ScaledPoint):
    """The scaled point of a batch of semidefinite cones."""

    roots: NesterovTodd

    @cached_property
    def scaling(self) -> CongruenceScaling:
        return CongruenceScaling(self.roots)

    @property
    def centre(self) -> Array:
        half = self.roots.root / np.sqrt(self.roots.scaled)[:, None, :]
        return to_rows(half @ turned(half))

    def direction(self, ds: Array, dy: Array, dtau: float, affine: bool) -> _ScaledDirection:
        return (_AffineScaledDirection if affine else _ScaledDirection)(self.roots, ds, dy)

    def correction(self, ds: Array, dy: Array, dtau: float) -> Array:
        return self.direction(ds, dy, dtau, affine=False).correction()

    def max_step(self, ds: Array, dy: Array, dtau: float) -> float:
        return self.direction(ds, dy, dtau, affine=False).max_step()


class _ScaledDirection:
    """A direction that keeps its scaled steps, each of which costs two products of matrices."""

    def __init__(self, roots: NesterovTodd, ds: Array, dy: Array) -> None:
        self._roots, self._ds, self._dy = roots, ds, dy
        self._order = roots.scaled.shape[-1]
        self.can_recentre = self._order <= LARGEST_RECENTRED

    @cached_property
    def _primal(self) -> Array:
        return congruent_rows(self._roots.root, self._ds)

    @cached_property
    def _dual(self) -> Array:
        return congruent_rows(self._roots.inverse_root, self._dy)

    def max_step(self) -> float:
        roots = self._roots
        if self._order < LANCZOS_ORDER:
            both = np.concatenate([self._primal / roots.sizes, self._dual / roots.sizes])
            return step_to_boundary(spectra.least_of_all(both))
        least = [
            _least_relative(factor, step[k :: len(factors)])
            for factors, step in ((roots.primal, self._ds), (roots.dual, self._dy))
            for k, factor in enumerate(factors)
        ]
        return step_to_boundary(np.concatenate(least))

    def correction(self) -> Array:
        product = self._primal @ self._dual
        return -self._roots.dual_step(product + turned(product))

    def recentring(self, length: float, target: float) -> Array:
        here = self._roots.scaled[:, :, None] * np.eye(self._order)
        product = (here + length * self._primal) @ (here + length * self._dual)
        values, vectors = np.linalg.eigh(product + turned(product))
        shifts = centring_shift(values, 2 * target)
        return self._roots.dual_step(spectra.with_eigenvalues(vectors, shifts))


class _AffineScaledDirection(_ScaledDirection):
    """The predictor. Its scaled steps add up to `-diag(scaled)`, so the primal one tells all."""

    @cached_property
    def _dual(self) -> Array:
        dual = -self._primal
        np.einsum("kii->ki", dual)[...] -= self._roots.scaled
        return dual

    def max_step(self) -> float:
        relative = self._primal / self._roots.sizes
        if self._order < LANCZOS_ORDER:
            values = np.linalg.eigvalsh(relative)
        else:
            values = np.array([lanczos.extremes(each.dot, self._order, True) for each in relative])
        return step_to_boundary(np.minimum(values, -1 - values))


def _least_relative(factor: Array, packed: Array) -> Array:
    """The least eigenvalue of `L^-1 V L^-T`, which is never formed."""
    step = operand(packed, len(factor))

    def times(v: Array) -> Array:
        u = blas.dtrsv(factor, v, lower=True, trans=True)
        u = blas.dsymv(1.0, step.T, u) if isinstance(step, np.ndarray) else step @ u
        return np.asarray(blas.dtrsv(factor, u, lower=True, overwrite_x=True))

    return lanczos.extremes(times, len(factor), both=False)
