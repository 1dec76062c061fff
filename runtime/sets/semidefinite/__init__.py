"""The cone of positive semidefinite matrices, with the barrier `-log det`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.sets import spectra
from ddm.runtime.sets.neighbourhood import SMALLEST_PRODUCT
from ddm.runtime.sets.packing import to_blocks, to_rows
from ddm.runtime.sets.protocol import SymmetricCone
from ddm.runtime.sets.semidefinite.products import congruent_rows
from ddm.runtime.sets.semidefinite.recession import SemidefiniteRecession
from ddm.runtime.sets.semidefinite.scaled_point import NesterovTodd, SemidefiniteScaledPoint
from ddm.runtime.sets.semidefinite.scaling import CongruenceScaling
from ddm.runtime.sets.spectra import turned


class Semidefinite(SemidefiniteRecession, SymmetricCone):
    """The semidefinite cone. Each block's rows are a packed symmetric matrix."""

    @property
    def theta(self) -> float:
        return float(self.order * self.count)

    def interior(self, guess: Array, margin: float) -> Array:
        """The guess plus a multiple of `I`, which keeps its pattern and so the residual's."""
        blocks = to_blocks(guess, self.order)
        if spectra.cholesky(blocks, -margin) is not None:
            return guess.copy()
        shifts = np.maximum(margin - spectra.lowest(blocks), 0.0)
        return guess + to_rows(shifts[:, None, None] * np.eye(self.order))

    def at(self, u: Array) -> _Barrier | None:
        root = spectra.cholesky(to_blocks(u, self.order))
        return None if root is None else _Barrier(u, _Factors(root))

    def scaled_point(
        self, s: Array, y: Array, tau: float, mu: float
    ) -> SemidefiniteScaledPoint | None:
        S, Y = to_blocks(s, self.order), to_blocks(y, self.order)
        roots = NesterovTodd.of(S, Y, SMALLEST_PRODUCT * mu)
        return None if roots is None else SemidefiniteScaledPoint(roots)

    def interior_point(self) -> Array:
        return to_rows(np.tile(np.eye(self.order), (self.count, 1, 1)))

    def eigenvalues(self, u: Array, direction: Array) -> Array:
        local = self.at(u)
        if local is None:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        relative = congruent_rows(local.roots.root, direction)
        return np.asarray(np.linalg.eigvalsh(relative)).ravel()

    def scaling_point(self, s: Array, y: Array) -> Array:
        point = self.scaled_point(s, y, 1.0, 0.0)
        if point is None:
            raise np.linalg.LinAlgError("the matrices are not positive definite")
        return to_rows(point.roots.inverse)


@dataclass(frozen=True, eq=False)
class _Factors:
    """The roots of the Hessian at `U`, from its Cholesky factor."""

    inverse_root: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.inverse_root.shape

    @cached_property
    def root(self) -> Array:
        return turned(spectra.inverse_of_lower(self.inverse_root))

    @cached_property
    def middle(self) -> Array:
        return spectra.square_of_lower(turned(self.root))

    @cached_property
    def inverse(self) -> Array:
        return self.inverse_root @ turned(self.inverse_root)

    @cached_property
    def spread(self) -> float:
        diagonals = np.einsum("kij,kij->ki", self.inverse_root, self.inverse_root)
        return float(np.einsum("ki,kii->k", diagonals, self.middle).max())


@dataclass(frozen=True, eq=False)
class _Barrier:
    point: Array
    roots: _Factors

    @property
    def value(self) -> Array:
        diagonals = np.diagonal(self.roots.inverse_root, axis1=1, axis2=2)
        return np.asarray(-2 * np.log(diagonals).sum(axis=1))

    @property
    def gradient(self) -> Array:
        return -to_rows(self.roots.middle)

    @property
    def hessian(self) -> CongruenceScaling:
        return CongruenceScaling(self.roots)

    def third(self, first: Array, second: Array) -> Array:
        inverse = self.roots.middle
        a, b = (inverse @ to_blocks(each, inverse.shape[-1]) for each in (first, second))
        product = a @ b @ inverse
        return -to_rows(product + turned(product))
