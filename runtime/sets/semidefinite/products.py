"""The congruence `V -> G V G` on packed symmetric matrices: its entries and its products."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ddm.runtime.arrays import Array, Indices, Sparse
from ddm.runtime.sets.packing import packed_size, to_blocks, to_rows, triangle, unpack
from ddm.runtime.sets.spectra import congruent, turned

# A sparse multiply-add, in multiply-adds of BLAS.
SPARSE_COST = 12.0

# Below this order a sparse product saves less than its set-up takes.
SPARSE_ORDER = 200

# From this order on, BLAS's symmetric product beats a general one and a transposition.
SYMMETRIC_ORDER = 64


def congruence_entries(G: Array, first: Indices, second: Indices) -> Array:
    """The rows `first` and the columns `second` of the congruence on packed matrices."""
    packing = triangle(G.shape[-1])
    upper, lower = G.take(packing.rows[first], -2), G.take(packing.columns[first], -2)
    upper *= packing.weights[first, None] / 2
    i, j = packing.rows[second], packing.columns[second]
    entries = upper.take(i, -1)
    entries *= lower.take(j, -1)
    if np.array_equal(i, j):
        return np.multiply(entries, 2.0, out=entries)
    entries += upper.take(j, -1) * lower.take(i, -1)
    entries *= packing.weights[second]
    return entries


class Roots(Protocol):
    """Stacks with `middle = root root'` and `inverse = inverse_root inverse_root'`.

    `inverse_root` is the inverse of `root'`. Each may be computed on first use.
    """

    @property
    def shape(self) -> tuple[int, ...]:
        """`(count, order, order)`."""

    @property
    def root(self) -> Array: ...

    @property
    def inverse_root(self) -> Array: ...

    @property
    def middle(self) -> Array: ...

    @property
    def inverse(self) -> Array: ...

    @property
    def spread(self) -> float:
        """About `diag(middle) . diag(inverse)` at its largest: a condition number free of units."""


def operand(packed: Array, order: int) -> Array | Sparse:
    """One packed matrix, in the form that multiplies fastest."""
    if order >= SPARSE_ORDER:
        used = packed != 0
        if 4 * SPARSE_COST * np.count_nonzero(used) < len(packed):
            packing, places = triangle(order), np.flatnonzero(used)
            i, j = packing.rows[places], packing.columns[places]
            values, off = packed[places] / packing.weights[places], i != j
            entries = np.append(values, values[off]), (np.append(i, j[off]), np.append(j, i[off]))
            return sparse.csr_array(entries, shape=(order, order))
    return unpack(packed, order)


def congruent_rows(by: Array, v: Array) -> Array:
    """The stack `by' V by`, for the rows `v` of a batch."""
    count, order = by.shape[:2]
    if order < SPARSE_ORDER:
        return congruent(by, to_blocks(v, order))
    result = np.empty(by.shape)
    for k, each in enumerate(by):
        np.matmul(each.T, operand(v[k::count], order) @ each, out=result[k])
    return result


def _symmetric_rows(left: Array, right: Iterable[Array], factor: float) -> Array:
    """The rows of `factor (L R + R' L') / 2`."""
    count, order = left.shape[:2]
    result, weights = np.empty(count * packed_size(order)), triangle(order).weights
    for k, (first, second) in enumerate(zip(left, right, strict=True)):
        upper = blas.dsyr2k(factor / 2, first, second.T)
        np.multiply(lapack.dtrttp(upper)[0], weights, out=result[k::count])
    return result


def between(G: Array, v: Array, factor: float) -> Array:
    """The symmetric part of `G (V G)`. Rounding in `V G` then stays in the range of a large `G`."""
    count, order = G.shape[:2]
    if not v.any():
        return np.zeros(len(v))
    if order < SYMMETRIC_ORDER:
        product = G @ to_blocks(v, order) @ G
        return to_rows(product + turned(product)) * (factor / 2)
    halves = (operand(v[k::count], order) @ each for k, each in enumerate(G))
    return _symmetric_rows(turned(G), halves, factor)


def by_roots(root: Array, v: Array, factor: float) -> Array:
    """The same congruence, with `G = root root'` applied one factor at a time."""
    if not v.any():
        return np.zeros(len(v))
    half = congruent_rows(root, v) @ turned(root)
    if root.shape[-1] >= SYMMETRIC_ORDER:
        return _symmetric_rows(root, half, factor)
    product = root @ half
    return to_rows(product + turned(product)) * (factor / 2)
