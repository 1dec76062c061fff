"""A sparse factorization with pivoting, for systems that a fixed order of pivots cannot solve."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array

# A diagonal entry stays the pivot down to this share of its column's largest, to limit the fill.
DIAGONAL_PREFERENCE = 1e-4


class PivotedSparse:
    """SuperLU's factorization of a symmetric matrix, given its upper triangle."""

    def __init__(self, upper: sparse.csc_array) -> None:
        from scipy.sparse.linalg import splu

        diagonal = upper.diagonal()
        self._scale = 1 / np.sqrt(np.maximum(np.abs(diagonal), 1.0))
        scale = sparse.diags_array(self._scale)
        whole = sparse.csc_array(scale @ (upper + upper.T - sparse.diags_array(diagonal)) @ scale)
        if not np.isfinite(whole.data).all():
            raise np.linalg.LinAlgError("the Newton system is not finite")
        try:
            self._lu = splu(
                whole, "MMD_AT_PLUS_A", DIAGONAL_PREFERENCE, options={"SymmetricMode": True}
            )
        except RuntimeError as error:
            raise np.linalg.LinAlgError("the Newton system is singular") from error

    def solve(self, right: Array) -> Array:
        return np.asarray(self._scale * self._lu.solve(self._scale * right))
