"""How the matrix-norm cone and its dual recede. Rows are `(Z packed, U, t)`."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from ddm.runtime.arrays import EPSILON, Array, Mask
from ddm.runtime.sets import spectra
from ddm.runtime.sets.enclosure import Enclosure, nonzero
from ddm.runtime.sets.matrix_norm.geometry import MatrixNormGeometry
from ddm.runtime.sets.matrix_norm.scaling import Parts
from ddm.runtime.sets.packing import packed_size
from ddm.runtime.sets.recession import (
    Direction,
    Recession,
    Rows,
    SetLimit,
    grid,
    picked,
    zero_where,
)
from ddm.runtime.sets.semidefinite import Semidefinite
from ddm.runtime.sets.semidefinite.definite import are_definite, lowered, stacked, without_zero_rows
from ddm.runtime.sets.spectra import turned


class MatrixNormRecession(MatrixNormGeometry, Recession):
    """Membership is proved in the interior, and on the faces where whole rows are zero."""

    def multiplicities(self) -> Array:
        on_matrix = Semidefinite(self.order, 1).multiplicities()
        return np.append(on_matrix, np.ones(self.order * self.width + 1))

    def _parts(self, rows: Array) -> Parts:
        size = packed_size(self.order)
        U = rows[size:-1].T.reshape(-1, self.order, self.width)
        return Parts(stacked(rows[:size], self.order), U, rows[-1, :, None, None])

    def _holds(self, u: Enclosure, dual: bool) -> Mask:
        (Z, U, t), radius = self._parts(u.centre), self._parts(u.radius)
        fits = ~(nonzero(U, 2) & ~nonzero(Z, 2)).any(axis=1)
        fits &= (t > radius.t)[:, 0, 0] | ((t[:, 0, 0] == 0) & ~U.any(axis=(1, 2)))
        least = np.where(t > radius.t, t - radius.t, 1.0)
        test = _has_small_fraction if dual else _has_small_norm
        return np.asarray(fits & test(Parts(without_zero_rows(Z, radius.Z), U, least), radius))

    def contains(self, u: Enclosure) -> Mask:
        return self._holds(u, self.dual)

    def recedes_strictly(self, v: Enclosure) -> Mask:
        Z, _, t = self._parts(v.centre)
        return np.asarray(self.contains(v) & nonzero(Z, 2).all(axis=1) & (t[:, 0, 0] > 0))

    def support_bound(self, y: Enclosure) -> Array:
        return zero_where(self._holds(y, not self.dual))

    def limit(self, direction: Direction) -> SetLimit:
        """If only `t` grows, `Z` must be definite. If all of `Z` grows, `t` must be positive."""
        image, rows, size = direction.image, grid(self), packed_size(self.order)
        (Z, _, t), radius = self._parts(image.centre), self._parts(image.radius)
        only_t = (t[:, 0, 0] > 0) & ~Z.any(axis=(1, 2))
        only_matrix = (t[:, 0, 0] == 0) & are_definite(Z, radius.Z)
        positive = nonzero(direction.signs[size:, only_matrix])
        new = (
            Rows(
                picked(self, rows[:size, only_t]), cone=Semidefinite(self.order, int(only_t.sum()))
            ),
            Rows(picked(self, rows[-1, only_matrix]), positive=positive),
        )
        return SetLimit(~(only_t | only_matrix | self.recedes_strictly(image)), new)


def _has_small_norm(point: Parts, radius: Parts) -> Mask:
    """Whether `Z - U U' / t` is definite, for every `Z` and `U` within the radius."""
    Z, U, t = point
    largest = np.abs(U) + radius.U
    spread = (radius.U + (U.shape[2] + 4) * EPSILON * largest) @ turned(largest)
    error = radius.Z + EPSILON * np.abs(Z) + (spread + turned(spread)) / t
    return are_definite(Z - U @ turned(U) / t, error)


def _has_small_fraction(point: Parts, radius: Parts) -> Mask:
    """Whether `tr(U' Z^-1 U) < 4 t`, for every `Z` and `U` within the radius.

    A second shift covers the rounding of the triangular solve, and bounds what the radius of `U`
    adds: the scaled `Z` is above both `L L'` and `shift I`.
    """
    Z, U, t = point
    shifted, roots = lowered(Z, radius.Z)
    shift = 4 * (Z.shape[1] + 2) ** 2 * EPSILON
    norms = np.full(len(Z), np.inf)
    for k, each in enumerate(shifted):
        if (root := spectra.cholesky(each[None], -2 * shift)) is not None:
            scaled, error = U[k] / roots[k, :, None], radius.U[k] + EPSILON * np.abs(U[k])
            half = linalg.solve_triangular(root[0], scaled, lower=True, check_finite=False)
            doubt = np.linalg.norm(error / roots[k, :, None]) / np.sqrt(shift)
            norms[k] = np.linalg.norm(half) + doubt
    return np.asarray((1 + (U[0].size + 4) * EPSILON) * norms < 2 * np.sqrt(t[:, 0, 0]))
