"""How semidefinite cones recede. The tangent cone at `V` is `N' U N >> 0`, for `N` its kernel."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.sets.enclosure import Enclosure, nonzero, whole_multiple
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
    diagonal_roots,
    near_kernel,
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

    def _holds(self, u: Enclosure, favour: int) -> Mask:
        """With the doubt in favour if `favour` is 1, and against if it is -1. It gives up at the
        first block that fails."""
        inside = self._definite_but_for_zero_rows(u)
        for k in np.flatnonzero(~inside if self.order <= LARGEST_EXACT_ORDER else []):
            entries, centre, doubt = u.block(int(k)), u.centre[:, [k]], u.doubt[:, [k]]
            # By Gershgorin's theorem, these shifts of the diagonal outweigh the doubt.
            roots = diagonal_roots(stacked(centre, self.order))[0]
            shifts = roots * (stacked(doubt, self.order)[0] @ (1 / roots))
            for place, shift in zip(triangle(self.order).places.diagonal(), shifts, strict=True):
                entries[place] += Fraction(favour * shift)
            if semidefinite_kernel(entries, self.order) is None:
                break
            inside[k] = True
        return inside

    def contains(self, u: Enclosure) -> Mask:
        return self._holds(u, -1)

    def nearly_recedes(self, v: Enclosure) -> Mask:
        return self._holds(v, 1)

    def recedes_strictly(self, v: Enclosure) -> Mask:
        return are_definite(*self._stacks(v))

    def support_bound(self, y: Enclosure) -> Array:
        return zero_where(self.contains(y))

    def limit(self, direction: Direction) -> SetLimit:
        image = direction.image
        stay, plain = ~nonzero(image.centre), self._definite_but_for_zero_rows(image)
        empty, rows, is_rounded = ~nonzero(stacked(image.centre, self.order), 2), [], False
        for k in np.flatnonzero(~stay & ~(plain & ~empty.any(axis=1))):
            kernel = np.eye(self.order)[empty[k]] if plain[k] else self._kernel(image, int(k))
            if kernel is None:
                stay[k] = True
            else:
                rows.append(self._on_kernel(kernel, int(k), direction.signs[:, k]))
                is_rounded |= bool((kernel != np.round(kernel)).any())
        return SetLimit(stay, tuple(rows), is_rounded)

    def _kernel(self, v: Enclosure, k: int) -> Array | None:
        """A basis of what `v` nearly annihilates, in whole numbers if it does so exactly."""
        if self.order > LARGEST_EXACT_ORDER:
            return None
        entries = v.block(k)
        near = near_kernel(stacked(np.array(entries, dtype=float)[:, None], self.order)[0])
        wholes = [whole_multiple(each) for each in semidefinite_kernel(entries, self.order) or []]
        if near is not None and len(wholes) == len(near) and None not in wholes:
            return np.array(wholes, dtype=float)
        return near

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
