"""Proofs that symmetric matrices are positive definite or semidefinite."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ddm.runtime.arrays import EPSILON, Array, Mask
from ddm.runtime.sets import spectra
from ddm.runtime.sets.enclosure import nonzero
from ddm.runtime.sets.packing import triangle

# Beside a unit diagonal, a kernel's eigenvalues are below the first number. It is known to rounding
# only if all others are above the second.
NEGLIGIBLE = 1e-8
CLEAR_GAP = 1e-2


def stacked(rows: Array, order: int) -> Array:
    """The lower triangles `(packed_size, count)`, with no weights, as `(count, order, order)`."""
    return rows.T[:, triangle(order).places]


def without_zero_rows(centre: Array, radius: Array) -> Array:
    """Each matrix with a 1 on the diagonal of every row that is exactly zero."""
    empty = ~nonzero(centre, axis=2) & ~nonzero(radius, axis=2)
    return centre + empty[:, :, None] * np.eye(centre.shape[-1])


def diagonal_roots(stack: Array) -> Array:
    """The roots of each matrix's diagonal, with 1 where that is not positive."""
    diagonal = np.diagonal(stack, axis1=1, axis2=2)
    return np.sqrt(np.where(diagonal > 0, diagonal, 1.0))


def lowered(centre: Array, radius: Array) -> tuple[Array, Array]:
    """`M` and `d` such that `d L L' d` is below every matrix within `radius` of `centre`.

    `L` is the computed Cholesky factor of `M`, if it has one. `M` is `centre` scaled to a unit
    diagonal, less a shift that covers the radius and the factorization's backward error, which is
    at most `(order + 1) order eps` in norm (Higham, 2002, theorem 10.3).
    """
    order, roots = centre.shape[-1], diagonal_roots(centre)
    scale = roots[:, :, None] * roots[:, None, :]
    shifts = 2 * (radius / scale).sum(axis=2).max(axis=1) + 4 * (order + 2) ** 2 * EPSILON
    return centre / scale - shifts[:, None, None] * np.eye(order), roots


def are_definite(centre: Array, radius: Array) -> Mask:
    """Whether every matrix within `radius` of `centre` is positive definite."""
    shifted = lowered(centre, radius)[0]
    hopeful: Mask = np.diagonal(shifted, axis1=1, axis2=2).min(axis=1) > 0
    if hopeful.any() and spectra.cholesky(shifted[hopeful]) is None:
        hopeful[hopeful] = [spectra.cholesky(each[None]) is not None for each in shifted[hopeful]]
    return hopeful


def semidefinite_kernel(entries: Sequence[Fraction], order: int) -> list[list[Fraction]] | None:
    """A basis of the kernel, by exact elimination, or None unless the matrix is semidefinite."""
    rows = [
        [*(entries[k] for k in places), *(Fraction(i == j) for j in range(order))]
        for i, places in enumerate(triangle(order).places)
    ]
    kernel = []
    for k, row in enumerate(rows):
        if row[k] > 0:
            for below in rows[k + 1 :]:
                if factor := below[k] / row[k]:
                    below[:] = [own - factor * other for own, other in zip(below, row, strict=True)]
        elif any(row[:order]):
            return None
        else:
            kernel.append(row[order:])
    return kernel


def near_kernel(matrix: Array) -> Array | None:
    """Rows that span the eigenvectors of the negligible eigenvalues, if some stand well apart."""
    used, roots = matrix.any(axis=1), diagonal_roots(matrix[None])[0]
    values, vectors = np.linalg.eigh((matrix / np.outer(roots, roots))[np.ix_(used, used)])
    small, identity = values <= NEGLIGIBLE, np.eye(len(matrix))
    if not small.any() or (values[~small] < CLEAR_GAP).any():
        return None
    return np.vstack([vectors[:, small].T @ identity[used] / roots, identity[~used]])
