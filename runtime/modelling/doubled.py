"""A matrix product in twice the working precision, for terms that cancel."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.compensated import exact_products


def doubled_product(left: Array, right: Array) -> Array:
    """`left @ right`, with the error of each product (Dekker) and each sum (Knuth) added back."""
    total, errors = np.zeros((2, len(left), right.shape[1]))
    for column, row in zip(left.T[:, :, None], right, strict=True):
        term, error = exact_products(column, row)
        before, total = total, total + term
        taken = total - before
        errors += error
        errors += (before - (total - taken)) + (term - taken)
    return np.asarray(total + errors)
