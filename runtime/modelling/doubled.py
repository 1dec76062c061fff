"""A matrix product in twice the working precision, for terms that cancel."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array

# Veltkamp's constant, which cuts a float into halves whose products are exact.
_SPLITTER = 2.0**27 + 1


def _halves(x: Array) -> tuple[Array, Array]:
    scaled = _SPLITTER * x
    high = scaled - (scaled - x)
    return high, x - high


def doubled_product(left: Array, right: Array) -> Array:
    """`left @ right`, with the error of each product (Dekker) and each sum (Knuth) added back."""
    total, errors = np.zeros((2, len(left), right.shape[1]))
    for column, row in zip(left.T[:, :, None], right, strict=True):
        (a, b), (c, d), term = _halves(column), _halves(row), column * row
        before, total = total, total + term
        taken = total - before
        errors += ((a * c - term) + a * d + b * c) + b * d
        errors += (before - (total - taken)) + (term - taken)
    return np.asarray(total + errors)
