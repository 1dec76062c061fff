"""Square roots of the matrices in quadratic terms."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import linalg, sparse

from ddm.runtime.arrays import Array, Indices, Sparse
from ddm.runtime.matrix import as_slice
from ddm.runtime.modelling.expression import Expr
from ddm.runtime.modelling.faults import check_memory
from ddm.runtime.modelling.panels import scaled_values
from ddm.runtime.square_root import has_rounding_pivot, square_root

# An eigenvalue of a matrix with unit diagonal this far below 0 is rounding: data saved with ten
# digits passes, and the form changes by less than the default tolerance.
ROUNDING_EIGENVALUE = 1e-9
# Sparse matrices up to this order are factored as dense ones.
LARGEST_DENSE_ORDER = 200
# A factorization pays only if it removes most of the rows.
SMALLEST_ASPECT = 2
# The Cholesky factor of a Gram matrix loses the square of this in relative accuracy.
LARGEST_GRAM_CONDITION = 1e2
ROWS_AT_ONCE = 4096


def semidefinite_factor(matrix: Any) -> Array | Sparse | None:
    """An `F` with `F'F` equal to the symmetric matrix, or None if it is not semidefinite."""
    diagonal = matrix.diagonal()
    kept = np.flatnonzero(diagonal > 0)
    empty = np.flatnonzero(diagonal <= 0)
    noise = np.finfo(float).eps * diagonal.max()
    if empty.size and abs(matrix[empty]).max() > noise:
        return None
    roots = np.sqrt(diagonal[kept])
    shape = (len(kept), len(diagonal))
    restore = sparse.csr_array((roots, (np.arange(len(kept)), kept)), shape=shape)
    shrink = sparse.csr_array((1 / roots, (np.arange(len(kept)), kept)), shape=shape)
    unit: Any = shrink @ (shrink @ matrix).T
    if isinstance(unit, np.ndarray) or len(kept) <= LARGEST_DENSE_ORDER:
        dense = _dense_factor(unit if isinstance(unit, np.ndarray) else unit.toarray())
        return None if dense is None else np.ascontiguousarray(dense @ restore)
    factor = square_root(sparse.csr_array(unit), ROUNDING_EIGENVALUE)
    return None if factor is None else sparse.csr_array(factor @ restore)


def _dense_factor(unit: Array) -> Array | None:
    with suppress(linalg.LinAlgError):
        factor = linalg.cholesky(unit, check_finite=False)
        if not has_rounding_pivot(factor.diagonal() ** 2):
            return factor
    values, vectors = linalg.eigh(unit, check_finite=False)
    if values[0] < -ROUNDING_EIGENVALUE * values[-1]:
        return None
    kept = values > len(values) * np.finfo(float).eps * values[-1]
    return np.asarray((vectors[:, kept] * np.sqrt(values[kept])).T)


def compress(z: Expr) -> tuple[Indices, Array] | None:
    """The columns of a tall dense `z = M x + b`, and the triangle of the QR form of `[M b]`."""
    if z.linear is None or not z.linear.panels:
        return None
    columns = np.unique(z.linear.used_columns())
    width = len(columns) + 1
    dense_entries = sum(panel.values.size for panel in z.linear.panels)
    if z.size < SMALLEST_ASPECT * width or 2 * dense_entries < z.size * len(columns):
        return None
    check_memory(width * (width + ROWS_AT_ONCE))
    starts = range(0, z.size, ROWS_AT_ONCE)
    gram = np.zeros((width, width))
    for start in starts:
        block = dense_rows(z, columns, start, ROWS_AT_ONCE)
        gram += block.T @ block
    lengths = np.sqrt(np.diag(gram))
    live = np.flatnonzero(lengths)
    if live.size and np.isfinite(gram).all():
        unit = gram[np.ix_(live, live)] / np.outer(lengths[live], lengths[live])
        values = linalg.eigvalsh(unit)
        if values[-1] <= values[0] * LARGEST_GRAM_CONDITION**2:
            triangle = np.zeros((len(live), width))
            triangle[:, live] = linalg.cholesky(unit) * lengths[live]
            return columns, triangle
    triangle = np.zeros((0, width))
    for start in starts:
        rows = np.vstack([triangle, dense_rows(z, columns, start, ROWS_AT_ONCE)])
        triangle = np.asarray(np.linalg.qr(rows, mode="r"))
    return columns, triangle


def dense_rows(z: Expr, columns: Indices, start: int, count: int) -> Array:
    """Some rows of `[M b]`, for `z = M x + b` with its entries in a line."""
    assert z.linear is not None
    chosen = np.arange(start, min(start + count, z.size))
    part = z.linear.take(chosen)
    block = np.zeros((len(chosen), len(columns) + 1))
    block[:, -1] = z.offset[chosen]
    rows, places, values = part.entries()
    block[rows, columns.searchsorted(places)] = values
    for panel in part.panels:
        selection: Any = as_slice(panel.rows), as_slice(columns.searchsorted(panel.columns))
        if not any(isinstance(each, slice) for each in selection):
            selection = np.ix_(panel.rows, columns.searchsorted(panel.columns))
        block[selection] += scaled_values(panel)
    return block
