"""The square root of a sparse quadratic form, which also tells whether the form is convex."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import qdldl
from scipy import sparse

from ddm.runtime.arrays import Array, Sparse

# A matrix scaled to a unit diagonal counts as semidefinite down to this eigenvalue. That covers
# a singular matrix printed with ten digits, and stays within the solver's default tolerance.
EIGENVALUE_SLACK = 1e-8
# The shift that makes a singular matrix definite for its factorization: rounding error alone.
ROUNDING_SHIFT = 1e-13
# Each step of an elimination may leave this in a pivot that should be zero.
ROUNDING_PIVOT = 10 * np.finfo(float).eps
# A pivot that grows this much when the shift doubles owes nine tenths of itself to the shift.
DOUBLING = 1.9


class _Elimination(NamedTuple):
    root: Sparse
    pivots: Array


def square_root(matrix: Sparse, slack: float = EIGENVALUE_SLACK) -> Sparse | None:
    """`F` with `F'F = matrix` up to the slack, or None if the matrix is not semidefinite."""
    diagonal = matrix.diagonal()
    used = np.flatnonzero(abs(matrix).sum(axis=1))
    if np.any(diagonal[used] <= 0):
        return None
    if not used.size:
        return sparse.csr_array((0, matrix.shape[1]))
    lengths = np.sqrt(diagonal[used])
    scaling = sparse.diags_array(1 / lengths)
    root = _of_unit_diagonal(sparse.csr_array(scaling @ matrix[used][:, used] @ scaling), slack)
    restore = (lengths, (np.arange(used.size), used))
    back = sparse.csr_array(restore, shape=(used.size, matrix.shape[1]))
    return None if root is None else sparse.csr_array(root @ back)


def has_rounding_pivot(pivots: Array) -> bool:
    """Whether one is zero but for rounding. It would give the kernel a curvature."""
    return bool(np.any(pivots <= len(pivots) * ROUNDING_PIVOT))


def _of_unit_diagonal(unit: Sparse, slack: float) -> Sparse | None:
    """A singular matrix is shifted by the least that works.

    The pivots that double with the shift are the shift's own. Their rows are dropped, or a
    point far out in the kernel would have a value.
    """
    if (plain := _eliminated(unit, 0.0)) and not has_rounding_pivot(plain.pivots):
        return plain.root
    for shift in (ROUNDING_SHIFT, slack):
        if (found := _eliminated(unit, shift)) and (doubled := _eliminated(unit, 2 * shift)):
            return found.root[np.flatnonzero(doubled.pivots < DOUBLING * found.pivots)]
    return None


def _eliminated(unit: Sparse, shift: float) -> _Elimination | None:
    """Without pivoting, in an order that depends on the pattern alone."""
    identity = sparse.eye_array(unit.shape[0])
    upper = sparse.triu(unit + shift * identity, format="csc")
    try:
        lower, pivots, order = qdldl.Solver(upper, upper=True).factors()
    except (RuntimeError, ValueError):  # A zero pivot.
        return None
    if not np.all(pivots > 0):
        return None
    root = sparse.csr_array(sparse.diags_array(np.sqrt(pivots)) @ (lower + identity).T)
    return _Elimination(sparse.csr_array(root[:, np.argsort(order)]), pivots)
