"""The square root of a sparse quadratic form, which also tells whether the form is convex."""

from __future__ import annotations

import numpy as np
import qdldl
from scipy import sparse

from ddm.runtime.arrays import Array, Sparse

# A matrix scaled to a unit diagonal counts as semidefinite down to this eigenvalue. That covers
# a singular matrix printed with ten digits, and stays within the solver's default tolerance.
EIGENVALUE_SLACK = 1e-8
# The shift that makes a singular matrix definite for its factorization: rounding error alone.
ROUNDING_SHIFT = 1e-13


def square_root(matrix: Sparse) -> Sparse | None:
    """`F` with `F'F = matrix` up to the slack, or None if the matrix is not semidefinite."""
    diagonal = matrix.diagonal()
    used = np.flatnonzero(abs(matrix).sum(axis=1))
    if np.any(diagonal[used] <= 0):
        return None
    if not used.size:
        return sparse.csr_array((0, matrix.shape[1]))
    lengths = np.sqrt(diagonal[used])
    scaling = sparse.diags_array(1 / lengths)
    unit = scaling @ matrix[used][:, used] @ scaling
    for shift in (0.0, ROUNDING_SHIFT, EIGENVALUE_SLACK):
        root = _cholesky(sparse.csr_array(unit + shift * sparse.eye_array(used.size)))
        if root is not None:
            restore = (lengths, (np.arange(used.size), used))
            back = sparse.csr_array(restore, shape=(used.size, matrix.shape[1]))
            return sparse.csr_array(root @ back)
    return None


def _cholesky(matrix: Sparse) -> Sparse | None:
    try:
        lower, pivots, order = qdldl.Solver(sparse.triu(matrix, format="csc"), upper=True).factors()
    except (RuntimeError, ValueError):  # A zero pivot.
        return None
    diagonal: Array = pivots
    if not np.all(diagonal > 0):
        return None
    root = sparse.diags_array(np.sqrt(diagonal)) @ (lower + sparse.eye_array(len(diagonal))).T
    return sparse.csr_array(sparse.csr_array(root)[:, np.argsort(order)])
