"""Weighted moments `C + L diag(w) L'` with a wide `L`, and a basis in which they are tame.

Written out, they have the square of the condition number of `L`, as with powers of a calendar
year. A change of basis loses nothing only if it is made in `L`, before the product.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ddm.runtime.arrays import Array
from ddm.runtime.modelling.expression import Expr, of_columns
from ddm.runtime.modelling.factors import dense_rows, semidefinite_factor
from ddm.runtime.modelling.products import SPARSE_SHARE, matmul, times_diagonal

# A factor with a condition number below this is tame already.
TAME_CONDITION = 30.0
# Above this one, the new basis would turn the factor's rounding into a dimension of its own.
SINGULAR_CONDITION = 1e10
# The constant is written out already, and the new basis may magnify its rounding this much.
LARGEST_MAGNIFICATION = 1e6
# What a few products and a root can change.
PRODUCT_ROUNDING = 16 * np.finfo(float).eps


class Moments(Expr):
    """`base + factor @ diag(weights) @ factor.T`, written out."""

    def __init__(self, written: Expr, base: Array, factor: Array, weights: Expr) -> None:
        super().__init__(written.stored, written.linear)
        self.base, self.factor, self.weights = base, factor, weights


class Whitened(NamedTuple):
    """`matrix` is `T X T'`, where `T` is `basis` and lower triangular."""

    matrix: Expr
    basis: Array


def whitened(written: Expr) -> Whitened | None:
    """None if this is not such a sum, or needs no other basis, or has none that is safe."""
    x = written if isinstance(written, Moments) else _recovered(written)
    # The sizes of the columns say nothing, since the weights may undo them.
    if x is None or _condition(_evened(_evened(x.factor).T).T) <= TAME_CONDITION:
        return None
    root = semidefinite_factor(x.base) if x.base.any() else x.base
    if root is None:
        return None
    whole = np.hstack([x.factor, np.asarray(root).T])
    if not TAME_CONDITION < _condition(whole) < SINGULAR_CONDITION:
        return None
    # Weights that sum to 1 then give about the identity.
    triangle = np.transpose(np.linalg.qr(whole.T, mode="r")) / np.sqrt(x.factor.shape[1])
    if not np.diag(triangle).all():
        return None
    basis = linalg.solve_triangular(triangle, np.eye(len(triangle)), lower=True)
    magnified = np.abs(basis) @ np.abs(x.base) @ np.abs(basis).T
    if magnified.max() > LARGEST_MAGNIFICATION * x.factor.shape[1]:
        return None
    factor = linalg.solve_triangular(triangle, x.factor, lower=True)
    varying = matmul(times_diagonal(Expr(factor), x.weights), Expr(factor.T))
    return Whitened(varying + Expr(basis @ x.base @ basis.T), basis)


def _evened(factor: Array) -> Array:
    sizes = np.abs(factor).max(axis=1, keepdims=True)
    return np.asarray(factor / np.where(sizes, sizes, 1.0))


def _condition(factor: Array) -> float:
    """Apart from the sizes of the rows, which a choice of units sets."""
    return float(np.linalg.cond(_evened(factor)))


def _recovered(x: Expr) -> Moments | None:
    """If each coefficient has rank one, a column of it gives its factor to full accuracy."""
    if x.batched or x.linear is None:
        return None
    order, columns = x.shape[0], np.unique(x.linear.used_columns())
    stored = x.linear.length + sum(slab.values.size for slab in x.linear.slabs)
    if len(columns) < order or stored < SPARSE_SHARE * x.size * len(columns):
        return None
    factor, sizes = np.empty((order, len(columns))), np.empty(len(columns))
    flat = x.flat()
    rows = [dense_rows(flat, columns, i * order, order)[:, :-1] for i in range(order)]
    diagonal = np.array([row[i] for i, row in enumerate(rows)])
    largest = np.abs(diagonal).argmax(axis=0)
    for i, row in enumerate(rows):
        factor[:, largest == i], sizes[largest == i] = row[:, largest == i], row[i, largest == i]
    if not sizes.all():
        return None
    factor /= np.sqrt(np.abs(sizes))
    for own, row in zip(factor * np.sign(sizes), rows, strict=True):
        if not np.allclose(own * factor, row, rtol=PRODUCT_ROUNDING, atol=0):
            return None
    weights = of_columns(columns, columns.shape) * np.sign(sizes)
    return Moments(x, x.offset, factor, weights)
