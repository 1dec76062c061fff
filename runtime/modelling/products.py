"""Matrix products. Dense data becomes a panel, and sparse data stays sparse."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Sparse
from ddm.runtime.modelling.expression import Expr, Shape, extremes, require_finite
from ddm.runtime.modelling.faults import (
    BYTES_PER_ENTRY,
    ModelError,
    Ragged,
    check_memory,
    shape_text,
)
from ddm.runtime.modelling.linear import Linear, stacked
from ddm.runtime.modelling.panels import SMALLEST_PANEL
from ddm.runtime.modelling.shaping import diag, total, trace, transpose

# With fewer nonzeros than this share, a sparse product beats BLAS on the same matrix.
SPARSE_SHARE = 0.1
# Each column of a matrix of variables gets its own panel, and each panel costs a call.
MOST_PANELS = 64
SMALLEST_REPEATED_PANEL = 10_000


def matmul(left: Expr, right: Expr) -> Expr:
    if not (1 <= left.ndim <= 2 and 1 <= right.ndim <= 2):
        raise ModelError(
            f"`@` takes vectors and matrices, not {shape_text(left.shape)} and "
            f"{shape_text(right.shape)}",
            "use `*` to multiply by a number",
        )
    _require_fit(left.shape, right.shape)
    if left.linear and right.linear:
        raise ModelError("this multiplies two expressions that both depend on the variables")
    if left.linear or right.linear:
        require_finite(right if left.linear else left, "a factor of a variable")
    if left.batched and right.batched:
        return _member_by_member(left, right)
    if right.batched:
        return transpose(matmul(transpose(right), transpose(left)))
    rows = left.full_shape[:-1]
    if len(rows) != 1:
        left = left.reshaped((math.prod(rows), left.shape[-1]))
    columns = right.shape[1:]
    if right.ndim == 1:
        right = right.reshaped((right.size, 1))
    batched = len(rows) == 2 or left.batched
    product = _plain(Expr(left.stored, left.linear), right)
    if product.sparse is not None and len(rows) == len(columns) == 1:
        return Expr(product.stored, None, batched)
    return product.reshaped((*rows, *columns), batched)


def _require_fit(left: Shape, right: Shape) -> None:
    if left[-1] != right[0]:
        raise ModelError(
            f"`@` cannot multiply {shape_text(left)} by {shape_text(right)}: "
            f"{left[-1]} is not {right[0]}"
        )


def times_diagonal(left: Expr, diagonal: Expr) -> Expr:
    """`left @ diag(diagonal)`."""
    _require_fit(left.shape, diagonal.shape * 2)
    return left * diagonal if left.sparse is None else matmul(left, diag(diagonal))


def trace_of_product(left: Expr, right: Expr) -> Expr:
    _require_fit(left.shape, right.shape)
    if left.shape[0] != right.shape[1]:
        return trace(matmul(left, right))
    data, other = (left, right) if left.linear is None else (right, left)
    if data.batched or other.batched:
        return total(transpose(data) * other)
    weights = transpose(data)
    if weights.sparse is None:
        return matmul(weights.flat(), other.flat())
    entries = weights.sparse.tocoo()
    return matmul(Expr(entries.data), other[entries.row, entries.col])


def _member_by_member(left: Expr, right: Expr) -> Expr:
    if left.ndim == right.ndim == 1:
        return total(left * right)
    members, inner = left.full_shape[0], left.shape[-1]
    rows, columns = left.shape[:-1], right.shape[1:]
    first = left.reshaped((members, math.prod(rows), inner, 1), True)
    second = right.reshaped((members, 1, inner, math.prod(columns)), True)
    return total(first * second, 1).reshaped((members, *rows, *columns), True)


def _plain(left: Expr, right: Expr) -> Expr:
    """The product of two matrices."""
    if left.linear:
        return transpose(_plain(transpose(right), transpose(left)))
    if right.linear is None:
        if left.sparse is None or right.sparse is None:
            check_memory(left.shape[0] * right.shape[1], 8)
            return Expr(left.stored @ right.stored)
        check_memory(np.diff(right.sparse.indptr)[left.sparse.indices].sum(dtype=float), 16)
        return Expr(sparse.csr_array(left.sparse @ right.sparse))
    shape = left.shape[0], right.shape[1]
    check_memory(math.prod(shape))
    offset = left.stored @ right.offset if any(extremes(right)) else np.zeros(shape)
    return Expr(offset, _times_columns(left.stored, right.linear, shape[1]))


def _times_columns(matrix: Array | Sparse, linear: Linear, width: int) -> Linear:
    if isinstance(matrix, np.ndarray) and _stays_dense(matrix, width):
        if width == 1:
            return linear.dense_premultiplied(matrix)
        count, inner = matrix.shape
        parts = [linear.take(np.arange(inner) * width + k) for k in range(width)]
        by_column = stacked([part.dense_premultiplied(matrix) for part in parts], [count] * width)
        return by_column.take(np.arange(count * width).reshape(width, count).T.ravel())
    if isinstance(matrix, np.ndarray) and len(matrix) == 1 and not linear.panels:
        weighted = linear.scaled(np.repeat(matrix[0], width))
        return weighted.added_into(np.tile(np.arange(width), matrix.size), width)
    factor = sparse.csr_array(matrix)
    if width != 1:
        factor = _kron(factor, sparse.eye_array(width))
    return linear.premultiplied(factor)


def _stays_dense(matrix: Array, width: int) -> bool:
    smallest = SMALLEST_PANEL if width == 1 else SMALLEST_REPEATED_PANEL
    if len(matrix) < 2 or matrix.size < smallest or not 0 < width <= MOST_PANELS:
        return False
    return bool(np.count_nonzero(matrix) >= SPARSE_SHARE * matrix.size)


def _kron(left: Any, right: Any) -> Sparse:
    left, right = sparse.coo_array(left), sparse.coo_array(right)
    check_memory(
        float(left.nnz) * right.nnz + float(left.shape[0]) * right.shape[0], BYTES_PER_ENTRY
    )
    return sparse.csr_array(sparse.kron(left, right, format="coo"), dtype=float)


def kron(left: Expr, right: Expr) -> Expr:
    if left.batched or right.batched:
        raise Ragged
    sparse_data = left.sparse is not None or right.sparse is not None
    if sparse_data and not (left.linear or right.linear) and left.ndim == right.ndim == 2:
        return Expr(_kron(left.stored, right.stored))
    ndim = max(left.ndim, right.ndim)
    first, second = ((1,) * (ndim - x.ndim) + x.shape for x in (left, right))
    outer = left.reshaped(tuple(n for size in first for n in (size, 1)))
    inner = right.reshaped(tuple(n for size in second for n in (1, size)))
    return (outer * inner).reshaped(tuple(a * b for a, b in zip(first, second, strict=True)))


def outer(left: Expr, right: Expr) -> Expr:
    column = left.reshaped((*left.full_shape[: left.batched], -1, 1), left.batched)
    return column * right.reshaped((*right.full_shape[: right.batched], 1, -1), right.batched)
