"""Sums of products that keep their digits where the terms cancel."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.matrix import Matrix, row_chunks


def _halves(values: Array) -> tuple[Array, Array]:
    """Veltkamp's split into two floats of 26 bits each."""
    spread = values * (2.0**27 + 1)
    high = spread - (spread - values)
    return high, values - high


def exact_products(left: Array, right: Array) -> tuple[Array, Array]:
    """The rounded products and their errors (Dekker, 1971)."""
    (a, b), (c, d), products = _halves(left), _halves(right), left * right
    return products, a * c - products + a * d + b * c + b * d


def _parts(products: Array, errors: Array, anchors: Array) -> tuple[Array, Array]:
    """The leading parts lie on the grid of their anchor's ulp, so they add up with no error."""
    leading = (products + anchors) - anchors
    return leading, (products - leading) + errors


def compensated_sum(constant: Array, *products: tuple[Matrix, Array]) -> Array:
    """`constant + sum(A @ x)`, as if in twice the precision (Rump, Ogita and Oishi, 2008)."""
    terms = np.abs(constant) + sum(A.magnitudes_times(x) for A, x in products)
    anchors = np.ldexp(4.0, np.frexp(terms)[1])
    high, low = _parts(constant, 0 * constant, anchors)
    for A, x in products:
        rows = np.repeat(np.arange(len(constant)), np.diff(A.sparse.indptr))
        parts = _parts(*exact_products(A.sparse.data, x[A.sparse.indices]), anchors[rows])
        high, low = (
            s + np.bincount(rows, v, len(s)) for s, v in zip((high, low), parts, strict=True)
        )
        for panel in A.panels:
            for chunk in row_chunks(panel.values):
                own, found = panel.rows[chunk], exact_products(panel.dense(chunk), x[panel.columns])
                leading, rest = _parts(*found, anchors[own, None])
                high[own] += leading.sum(axis=1)
                low[own] += rest.sum(axis=1)
    return high + low
