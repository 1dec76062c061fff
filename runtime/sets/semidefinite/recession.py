"""How semidefinite cones recede. The tangent cone at `V` is `N' U N >> 0`, for `N` its kernel."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.sets.enclosure import Enclosure, whole_multiple
from ddm.runtime.sets.packing import triangle
from ddm.runtime.sets.recession import (
    Direction,
    Recession,
    Rows,
    SetLimit,
    grid,
    picked,
    zero_where,
)
from ddm.runtime.sets.semidefinite.definite import (
    are_definite,
    semidefinite_kernel,
    stacked,
    without_zero_rows,
)
from ddm.runtime.sets.semidefinite.geometry import SemidefiniteGeometry

# Exact elimination takes a fraction of a second up to this order.
LARGEST_EXACT_ORDER = 16


class SemidefiniteRecession(SemidefiniteGeometry, Recession):
    """Membership is proved by a shifted Cholesky factorization, or exactly at a small order."""

    def multiplicities(self) -> Array:
        return np.round(triangle(self.order).weights ** 2)

    def _stacks(self, u: Enclosure) -> tuple[Array, Array]:
        return stacked(u.centre, self.order), stacked(u.radius, self.order)

    def _definite_but_for_zero_rows(self, u: Enclosure) -> Mask:
        centre, radius = self._stacks(u)
        return are_definite(without_zero_rows(centre, radius), radius)

    def _exact_kernel(self, u: Enclosure, k: int) -> list[list[Fraction]] | None:
        if self.order > LARGEST_EXACT_ORDER:
            return None
        return semidefinite_kernel(u.block(k), self.order)

    def contains(self, u: Enclosure) -> Mask:
        inside = self._definite_but_for_zero_rows(u)
        for k in np.flatnonzero(~inside):
            inside[k] = self._exact_kernel(u, int(k)) is not None
            if not inside[k]:
                break
        return inside

    def recedes_strictly(self, v: Enclosure) -> Mask:
        return are_definite(*self._stacks(v))

    def support_bound(self, y: Enclosure) -> Array:
        return zero_where(self.contains(y))

    def limit(self, direction: Direction) -> SetLimit:
        image = direction.image
        stay, plain = ~image.centre.any(axis=0), self._definite_but_for_zero_rows(image)
        empty, rows = ~stacked(image.centre, self.order).any(axis=2), []
        for k in np.flatnonzero(~stay & ~(plain & ~empty.any(axis=1))):
            kernel = np.eye(self.order)[empty[k]] if plain[k] else self._whole_kernel(image, int(k))
            if kernel is None:
                stay[k] = True
            elif len(kernel):
                rows.append(self._on_kernel(kernel, int(k), direction.signs[:, k]))
        return SetLimit(stay, tuple(rows))

    def _whole_kernel(self, v: Enclosure, k: int) -> Array | None:
        if (kernel := self._exact_kernel(v, k)) is None:
            return None
        wholes = [whole_multiple(each) for each in kernel]
        return None if None in wholes else np.array(wholes, dtype=float)

    def _on_kernel(self, kernel: Array, k: int, signs: Array) -> Rows:
        """The rows `N' U N` of a block. The rows of `kernel` are the columns of `N`."""
        places, order, basis = triangle(self.order).places, len(kernel), sparse.csr_array(kernel)
        congruence = sparse.csr_array(sparse.kron(basis, basis))[triangle(order).flat]
        mixing = sparse.csr_array(congruence @ picked(self, grid(self)[places, k]))
        if order > 1:
            return Rows(mixing, cone=replace(self, order=order, count=1))
        # A semidefinite matrix with a zero on its diagonal is zero in all that row.
        (support,) = np.nonzero(kernel[0])
        return Rows(mixing, positive=len(support) == 1 and bool(signs[places[support[0]]].any()))
