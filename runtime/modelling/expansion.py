"""Squares in the objective: multiplied out into `Problem.P`, or else named by new variables.

Multiplying out `|M x + b|^2` leaves terms of the size `|b|^2`, whose rounding may exceed the whole
optimum. So a constant is multiplied out only where no `x` can cancel it.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Mask, Sparse
from ddm.runtime.modelling.builder import Objective
from ddm.runtime.modelling.expression import Expr
from ddm.runtime.modelling.factors import LARGEST_DENSE_ORDER
from ddm.runtime.modelling.linear import Linear, stacked
from ddm.runtime.modelling.panels import nonzeros
from ddm.runtime.modelling.rows import Rows
from ddm.runtime.modelling.shaping import concatenate

# M'M has no more entries than a few times M if no row of M is longer than this.
LONGEST_EXPANDED_ROW = 3
# M'M squares the condition number of M, and must leave digits for the default tolerance.
LARGEST_EXPANDED_CONDITION = 1e2
# At that condition number, this many conjugate gradient steps gain three digits or more.
MOST_FITTING_STEPS = 400


def add_squares(rows: Rows, objective: Objective, z: Expr) -> None:
    """Adds `|z|^2`."""
    assert z.linear is not None
    if z.linear.panels:
        _expand(objective, z if _is_well_posed(z) else _copy(rows, z))
    elif z.linear.row_lengths().max(initial=0) > LONGEST_EXPANDED_ROW:
        _expand(objective, _copy(rows, z))
    else:
        objective.squares.append(z)


def add_form(rows: Rows, objective: Objective, z: Expr, weights: Sparse) -> None:
    """Adds `z.W z`."""
    assert z.linear is not None
    is_simple = not z.linear.panels and z.linear.row_lengths().max() <= 1
    _expand(objective, _without_offsets(rows, z) if is_simple else _copy(rows, z), weights)


def _without_offsets(rows: Rows, z: Expr) -> Expr:
    """The same vector, with a variable for each entry that has a constant."""
    shifted = z.offset != 0
    if not shifted.any():
        return z
    order = np.argsort(np.concatenate([np.flatnonzero(shifted), np.flatnonzero(~shifted)]))
    return concatenate(_copy(rows, z[shifted]), z[~shifted])[order]


def settle_squares(rows: Rows, objective: Objective) -> None:
    """The squares are judged together, since one can make another safe, as a ridge does."""
    if not (parts := objective.squares):
        return
    linear = stacked([part.linear for part in parts], [part.size for part in parts])
    z = Expr(np.concatenate([part.offset for part in parts]), linear)
    matrix = linear.compressed()[0]
    safe = _safe_rows(matrix)
    if _may_cancel(matrix[np.flatnonzero(safe)], z.offset[safe]):
        z = _without_offsets(rows, z)
        assert z.linear is not None
        safe = _safe_rows(z.linear.compressed()[0])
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


def _may_cancel(matrix: Sparse, offset: Array) -> bool:
    """Whether `|M x + b|` may fall far below `|b|`, for safe rows.

    With unit columns and the residual `r` of any `x`, the least square is at least
    `|r|^2 - |M'r|^2 / lambda_min(M'M)`.
    """
    squares = matrix.power(2).sum(axis=0)
    if not offset.any() or len(offset) <= np.count_nonzero(squares):
        return bool(offset.any())
    from scipy.sparse.linalg import lsqr

    unit = matrix @ sparse.diags_array(np.where(squares > 0, squares, 1.0) ** -0.5)
    target, least = offset / np.abs(offset).max(), LARGEST_EXPANDED_CONDITION**-2
    residual = target - unit @ lsqr(unit, target, iter_lim=MOST_FITTING_STEPS)[0]
    slope = residual @ unit
    return not residual @ residual - slope @ slope / least >= least * (target @ target)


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
    if z.offset.any():
        matrix = np.column_stack([matrix, z.offset])
    lengths = np.linalg.norm(matrix, axis=0)
    if len(matrix) < len(lengths) or not lengths.all():
        return False
    return bool(np.linalg.cond(matrix / lengths) <= LARGEST_EXPANDED_CONDITION)


def _as_matrix(z: Expr) -> tuple[Sparse, Indices]:
    assert z.linear is not None
    linear = Linear(z.size, z.linear.entries())
    for panel in z.linear.panels:
        linear = linear.plus(Linear(z.size, nonzeros(panel)))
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
