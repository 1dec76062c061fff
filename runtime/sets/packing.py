"""Symmetric matrices as vectors with the same inner product.

The entries are those of `np.tril_indices(order)`, times `sqrt(2)` off the diagonal.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Sparse


class Triangle(NamedTuple):
    """The places of a symmetric matrix's entries in its packed vector.

    Entry `k` is `weights[k] * X[rows[k], columns[k]]`, found at `flat[k]` in `X.ravel()`.

    `places[i, j]` is the `k` that holds `X[i, j]`.
    """

    rows: Indices
    columns: Indices
    weights: Array
    flat: Indices
    places: Indices


def packed_size(order: int) -> int:
    return order * (order + 1) // 2


@lru_cache(maxsize=32)
def triangle(order: int) -> Triangle:
    rows, columns = np.tril_indices(order)
    places = np.empty((order, order), dtype=np.intp)
    places[rows, columns] = places[columns, rows] = np.arange(rows.size)
    weights = np.where(rows == columns, 1.0, np.sqrt(2.0))
    return Triangle(rows, columns, weights, rows * order + columns, places)


def pack(matrices: Array) -> Array:
    """`(..., order, order)` to `(..., packed_size)`. Only the lower triangles are read."""
    order = matrices.shape[-1]
    packing = triangle(order)
    packed = matrices.reshape(*matrices.shape[:-2], order * order).take(packing.flat, axis=-1)
    return np.multiply(packed, packing.weights)


def unpack(vectors: Array, order: int) -> Array:
    """`(..., packed_size)` to `(..., order, order)`."""
    packing = triangle(order)
    return (vectors / packing.weights).take(packing.places, axis=-1)


def packing_matrix(order: int) -> Sparse:
    """The map from `X.ravel()` to `pack((X + X.T) / 2)`. Its transpose is `unpack`, ravelled."""
    packing = triangle(order)
    places = packing.places.ravel()
    entries = (1 / packing.weights[places], (places, np.arange(places.size)))
    return sparse.csr_array(entries, shape=(packed_size(order), places.size))


def to_blocks(rows: Array, order: int) -> Array:
    """The component-major rows of a batch as a stack `(count, order, order)`."""
    return unpack(rows.reshape(packed_size(order), -1).T, order)


def to_rows(blocks: Array) -> Array:
    return pack(blocks).T.ravel()
