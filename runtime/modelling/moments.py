"""Weighted moments `C + L diag(w) L'` with a wide `L`, and a basis in which they are tame.

Written out, they have the square of the condition number of `L`, as with powers of a calendar
year. A change of basis loses nothing only if it is made in `L`, before the product.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ddm.runtime.arrays import Array
from ddm.runtime.modelling.conditions import Loewner
from ddm.runtime.modelling.doubled import doubled_product
from ddm.runtime.modelling.expression import Expr, of_columns
from ddm.runtime.modelling.factors import dense_rows, semidefinite_factor
from ddm.runtime.modelling.products import SPARSE_SHARE, matmul, times_diagonal

# A factor with a condition number below this is tame already, if no entry but zeros is below
# this share of its row and column.
TAME_CONDITION = 30.0
SMALLEST_ENTRY = 1e-3
# Above this one, the new basis would turn the factor's rounding into a dimension of its own.
SINGULAR_CONDITION = 1e14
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
    """A matrix `X` in a tame basis.

    `matrix` is `H T X T' H`, for the lower triangular `T` and the reflection `H`.
    """

    matrix: Expr
    triangle: Array

    @property
    def log_det_gain(self) -> float:
        return 2 * float(np.log(np.abs(np.diag(self.triangle))).sum())

    def in_basis(self, x: Expr) -> Expr:
        """`H T x`, for a matrix `x`."""
        linear = matmul(Expr(_reflected(self.triangle)), x).linear
        return Expr(_reflected(doubled_product(self.triangle, x.offset)), linear)

    def agreement(self, written: Expr) -> Loewner:
        """The condition that `matrix` is the written one in the new basis, from both sides."""
        basis = _reflected(self.triangle)

        def evaluate(values: Array, sizes: Array) -> tuple[Array, Array]:
            gap = basis @ written.value(values) @ basis.T - self.matrix.value(values)
            terms = np.abs(basis) @ written.terms(sizes) @ np.abs(basis).T
            return np.array([gap, -gap]), np.array([terms, terms])

        return Loewner(evaluate)


def whitened(written: Expr) -> Whitened | None:
    """Weighted moments in a tame basis.

    None if this is not such a sum, or needs no other basis, or has none that is safe.
    """
    x = written if isinstance(written, Moments) else _recovered(written)
    if x is None or _is_sparse_and_tame(x.factor):
        return None
    root = semidefinite_factor(x.base) if x.base.any() else x.base
    if root is None:
        return None
    whole = np.hstack([x.factor, np.asarray(root).T])
    if not _condition(whole) < SINGULAR_CONDITION:
        return None
    # Weights that sum to 1 then give about the identity.
    upper = np.linalg.qr(whole.T, mode="r") / np.sqrt(x.factor.shape[1])
    if not np.diag(upper).all():
        return None
    triangle = linalg.solve_triangular(upper, np.eye(len(upper))).T
    magnified = np.abs(triangle) @ np.abs(x.base) @ np.abs(triangle).T
    if magnified.max() > LARGEST_MAGNIFICATION * x.factor.shape[1]:
        return None
    factor, basis = _reflected(doubled_product(triangle, x.factor)), _reflected(triangle)
    varying = matmul(times_diagonal(Expr(factor), x.weights), Expr(factor.T))
    return Whitened(varying + Expr(basis @ x.base @ basis.T), triangle)


def _reflected(matrix: Array) -> Array:
    """The columns reflected in a mirror that lies along nothing in any data.

    Orthogonal polynomials vanish at the centre of a grid, but for rounding. Coefficients of 1e-17
    and their squares would then pass for the units of a row. After this no entry is special.
    """
    normal = 2 + np.sin(np.arange(len(matrix)))
    return np.asarray(matrix - np.outer(normal, normal @ matrix) * (2 / (normal @ normal)))


def _is_sparse_and_tame(factor: Array) -> bool:
    """Whether the factor is better left as it is, with its zeros. The sizes of its columns say
    nothing, since the weights may undo them.
    """
    even = _evened(_evened(factor).T).T
    entries = np.abs(even[even != 0])
    is_sparse = len(entries) <= even.size / 2 and entries.min(initial=1) >= SMALLEST_ENTRY
    return is_sparse and _condition(even) <= TAME_CONDITION


def _evened(factor: Array) -> Array:
    sizes = np.abs(factor).max(axis=1, keepdims=True)
    return np.asarray(factor / np.where(sizes, sizes, 1.0))


def _condition(factor: Array) -> float:
    """The condition number apart from the sizes of the rows, which a choice of units sets."""
    return float(np.linalg.cond(_evened(factor)))


def _recovered(x: Expr) -> Moments | None:
    """`x` as moments, if each coefficient has rank one. A column of one gives its factor."""
    if x.batched or x.linear is None:
        return None
    order, columns = x.shape[0], np.unique(x.linear.used_columns())
    stored = x.linear.length + sum(panel.values.size for panel in x.linear.panels)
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
