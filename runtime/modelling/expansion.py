"""Squares in the objective: multiplied out where that loses next to nothing, else left whole.

Rounding `M'M` changes `|M x|^2` by 1e-16 of `sum((M[i, j] x[j])^2)`, which is all of it if the
columns of `M` are nearly parallel. A square that is left whole is that of a new variable, with
the equation `r = M x + b`.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Indices, Mask, Sparse
from ddm.runtime.modelling.builder import Objective
from ddm.runtime.modelling.expression import Expr
from ddm.runtime.modelling.factors import LARGEST_DENSE_ORDER
from ddm.runtime.modelling.linear import Linear, stacked
from ddm.runtime.modelling.rows import Rows

# Multiplying out |M x + b|^2 leaves a rounding error of 1e-16 |b|^2 in the objective, which may be
# near 0. Up to this |b|^2 that error is far below the default tolerance.
LARGEST_EXPANDED_CONSTANT = 1e4
# M'M has no more entries than a few times M if no row of M is longer than this.
LONGEST_EXPANDED_ROW = 3
# M'M squares the condition number of M, and must leave digits for the default tolerance.
LARGEST_EXPANDED_CONDITION = 1e2


def add_squares(rows: Rows, objective: Objective, z: Expr) -> None:
    """Adds `|z|^2`."""
    assert z.linear is not None
    is_small = z.offset @ z.offset <= LARGEST_EXPANDED_CONSTANT
    has_short_rows = z.linear.row_lengths().max(initial=0) <= LONGEST_EXPANDED_ROW
    if not (_is_well_posed(z) if z.linear.slabs else is_small and has_short_rows):
        _expand(objective, _copy(rows, z))
    elif not z.linear.slabs:
        objective.squares.append(z)
    else:
        _expand(objective, z)


def add_form(rows: Rows, objective: Objective, z: Expr, weights: Sparse) -> None:
    """Adds `z.W z`."""
    assert z.linear is not None
    is_simple = not z.linear.slabs and z.linear.row_lengths().max() <= 1
    # Rounding follows the terms of the constant, however they cancel.
    shift, sizes = np.abs(z.offset), abs(weights)
    is_safe = is_simple and shift @ (sizes @ shift) <= LARGEST_EXPANDED_CONSTANT
    _expand(objective, z if is_safe else _copy(rows, z), weights)


def settle_squares(rows: Rows, objective: Objective) -> None:
    """The squares are judged together, since one can make another safe, as a ridge does."""
    if not (parts := objective.squares):
        return
    linear = stacked([part.linear for part in parts], [part.size for part in parts])
    z = Expr(np.concatenate([part.offset for part in parts]), linear)
    safe = _safe_rows(linear.compressed()[0])
    if safe.all():
        _expand(objective, z)
        return
    if safe.any():
        _expand(objective, z[safe])
    _expand(objective, _copy(rows, z[~safe]))


def _safe_rows(matrix: Sparse) -> Mask:
    """Rows whose squares together have a tame Gram matrix, once its diagonal is scaled to 1.

    A row with one entry adds to the diagonal alone. Where such rows give a share of each
    diagonal entry, no eigenvalue is below that share.
    """
    least = LARGEST_EXPANDED_CONDITION**-2
    lengths, squares = np.diff(matrix.indptr), matrix.power(2)
    alone, whole = (lengths == 1) @ squares, squares.sum(axis=0)
    loose = alone < least * whole
    safe = (lengths <= 1) | (abs(matrix) @ loose == 0)
    if safe.all() or matrix.shape[0] < matrix.shape[1]:
        return np.asarray(safe)
    unit = matrix @ sparse.diags_array(np.where(whole > 0, whole, 1.0) ** -0.5)
    return np.asarray(safe | (_least_eigenvalue(unit.T @ unit) >= least))


def _least_eigenvalue(gram: Sparse) -> float:
    """Or, for a large matrix, Gershgorin's bound on it."""
    if gram.shape[0] <= LARGEST_DENSE_ORDER and np.isfinite(gram.data).all():
        return float(np.linalg.eigvalsh(gram.toarray())[0])
    return float(np.min(2 * gram.diagonal() - abs(gram).sum(axis=1)))


def _copy(rows: Rows, z: Expr) -> Expr:
    copy = rows.variable(z.size)
    rows.zero(z - copy)
    return copy


def _is_well_posed(z: Expr) -> bool:
    """Whether a small dense `z` has a tame Gram matrix, and stays about as long as its offset."""
    assert z.linear is not None
    columns = np.unique(z.linear.used_columns())
    if not len(columns) <= z.size <= 2 * len(columns) + 1:
        return False
    matrix = _as_matrix(z)[0].toarray()
    if z.offset @ z.offset > LARGEST_EXPANDED_CONSTANT:
        matrix = np.column_stack([matrix, z.offset])
    lengths = np.linalg.norm(matrix, axis=0)
    if len(matrix) < len(lengths) or not lengths.all():
        return False
    return bool(np.linalg.cond(matrix / lengths) <= LARGEST_EXPANDED_CONDITION)


def _as_matrix(z: Expr) -> tuple[Sparse, Indices]:
    assert z.linear is not None
    linear = Linear(z.size, z.linear.entries())
    for slab in z.linear.slabs:
        linear = linear.plus(Linear(z.size, slab.entries()))
    return linear.compressed()


def _expand(objective: Objective, z: Expr, weights: Sparse | None = None) -> None:
    """Adds `z.W z`, where `W` is symmetric and by default the identity."""
    matrix, columns = _as_matrix(z)
    weighted = matrix if weights is None else weights @ matrix
    if matrix.nnz > matrix.shape[0] * matrix.shape[1] / 4:
        gram = sparse.csr_array(matrix.toarray().T @ weighted.toarray())
    else:
        gram = sparse.csr_array(matrix.T @ weighted)
    objective.quadratics.append((columns, sparse.csr_array(gram + gram.T)))
    slopes = z.offset if weights is None else weights @ z.offset
    objective.terms.append((2 * z - z.offset) * slopes)
