"""The extreme eigenvalues of a large symmetric matrix, from its products with vectors."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.linalg import blas, lapack

from ddm.runtime.arrays import Array

# The estimates are compared after each batch of this many products.
BATCH = 5
MOST_PRODUCTS = 60

# They have settled when a batch moves them by this share of their size, or of 1. They bound steps
# of length 1 or less, which stop short of the boundary by more than this.
SETTLED = 1e-3

# A new direction below this share of the product is rounding: the subspace is invariant.
INVARIANT = 1e-8


@lru_cache(maxsize=32)
def _start(order: int) -> Array:
    start = np.random.default_rng(0).standard_normal(order)
    return start / np.linalg.norm(start)


def extremes(times: Callable[[Array], Array], order: int, both: bool) -> Array:
    """The least eigenvalue, and the greatest too if `both`. Each estimate errs inwards.

    Lanczos's vectors are not kept: lost orthogonality only repeats values that have converged.
    """
    diagonal, beside = np.empty(MOST_PRODUCTS), np.empty(MOST_PRODUCTS)
    vector, before, length = _start(order), np.zeros(order), 0.0
    ends = [0, -1] if both else [0]
    found = np.full(len(ends), np.inf)
    for k in range(MOST_PRODUCTS):
        image = blas.daxpy(before, times(vector), a=-length)
        diagonal[k] = along = blas.ddot(image, vector)
        image = blas.daxpy(vector, image, a=-along)
        size = abs(along) + length
        beside[k] = length = blas.dnrm2(image)
        if not np.isfinite(length):
            raise np.linalg.LinAlgError("the matrix is not finite")
        invariant = length <= INVARIANT * size
        if invariant or k % BATCH == BATCH - 1:
            last, found = found, lapack.dsterf(diagonal[: k + 1], beside[: max(k, 1)])[0][ends]
            if invariant or all(abs(found - last) <= SETTLED * np.maximum(abs(found), 1.0)):
                break
        vector, before = image / length, vector
    return found
