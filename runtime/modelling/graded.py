"""Matrices of data whose rows and columns are in different units.

An ordinary factorization errs by 1e-16 of the largest entry, which may be more than a whole row.
These err in each entry by a share of its own row's and column's size.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from ddm.runtime.arrays import Array
from ddm.runtime.modelling.factors import semidefinite_factor

# A diagonal that spans no more than this costs as many digits, which the tolerance can spare.
EVEN_SPREAD = 1e3
# A pass of Sinkhorn's that moves no factor by this power of two is the last.
SETTLED = 0.05
MOST_PASSES = 200


def diagonal_units(matrices: Array) -> Array:
    """Powers of two near the roots of each diagonal, or ones if that is even already."""
    diagonals = np.diagonal(matrices, axis1=-2, axis2=-1)
    largest = diagonals.max(axis=-1, keepdims=True)
    usable = np.where((diagonals > 0) & (diagonals < np.inf), diagonals, largest)
    uneven = (largest < np.inf) & (largest > EVEN_SPREAD * usable.min(axis=-1, keepdims=True))
    return np.exp2(np.round(np.log2(np.where(uneven & (largest > 0), usable, 1.0)) / 2))


def in_units(matrices: Array, units: Array) -> Array:
    return np.asarray(matrices / units[..., :, None] / units[..., None, :])


def spectra(matrices: Array) -> tuple[Array, Array]:
    """Eigenvalues and vectors. The small ones of a semidefinite matrix keep their digits."""
    values, vectors = np.linalg.eigh(matrices)
    uneven = np.ptp(diagonal_units(matrices), axis=-1) > 0
    for place in map(tuple, np.argwhere(uneven)):
        if (found := _jacobi(matrices[place])) is not None:
            values[place], vectors[place] = found
    return values, vectors


def _jacobi(matrix: Array) -> tuple[Array, Array] | None:
    """One-sided rotations of a factor are as accurate whatever the sizes of its columns."""
    factor = semidefinite_factor((matrix + matrix.T) / 2)
    if not isinstance(factor, np.ndarray):
        return None
    square = np.pad(factor, ((0, len(matrix) - len(factor)), (0, 0)))
    # The options ask for accuracy under column scaling, no left vectors, and no perturbation.
    roots, _, vectors, work, _, failure = lapack.dgejsv(square, joba=0, jobu=3, jobv=0, jobp=0)
    order = np.argsort(roots)
    return None if failure else ((roots[order] * (work[0] / work[1])) ** 2, vectors[:, order])


def balancing_units(matrices: Array) -> tuple[Array, Array]:
    """Powers of two for the rows and the columns, that leave each with a sum of about 1."""
    sizes = np.abs(matrices)
    across = np.ones_like(sizes[..., :1, :])
    for _ in range(MOST_PASSES):
        down = _nonzero(sizes @ np.swapaxes(1 / across, -1, -2))
        before, across = across, _nonzero(np.swapaxes(1 / down, -1, -2) @ sizes)
        if np.abs(np.log2(across / before)).max(initial=0) < SETTLED:
            break
    return np.exp2(np.round(np.log2(down))), np.exp2(np.round(np.log2(across)))


def _nonzero(sums: Array) -> Array:
    return np.where((sums > 0) & (sums < np.inf), sums, 1.0)
