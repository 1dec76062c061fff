"""Factors the dense matrix `[M -C'; C N]`, whose `M` and `N` are positive semidefinite."""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from ddm.runtime.arrays import Array
from ddm.runtime.settings import used

# Shares of the diagonal that are added to it in turn, until Cholesky's method succeeds.
SHIFTS = (1e-15, 1e-14, 1e-13, 1e-11, 1e-9, 1e-6)

BALANCING_PASSES = 3


class Cholesky:
    """Cholesky's factorization, for a system that is only `M` or only `N`."""

    def __init__(self, matrix: Array, floor: float, shifts: bool) -> None:
        diagonal = matrix.diagonal().copy()
        diagonal[diagonal <= 0] = floor
        for shift in (0.0, *SHIFTS) if shifts else (0.0,):
            if shift:
                used("diagonal_shifts", "%g", shift)
            matrix.flat[:: len(matrix) + 1] = diagonal * (1 + shift)
            self._factor, failure = lapack.dpotrf(matrix.T, lower=True, clean=False)
            if not failure and np.isfinite(self._factor.diagonal()).all():
                return
        raise np.linalg.LinAlgError("the Newton system is not positive definite")

    def solve(self, right: Array) -> Array:
        # LAPACK's own solve repacks the factor, which pays only for many right-hand sides.
        half = blas.dtrsv(self._factor, right, lower=True)
        return np.asarray(blas.dtrsv(self._factor, half, lower=True, trans=1, overwrite_x=True))


class PivotedLu:
    """An LU factorization with pivoting.

    Either of `M` and `N` may be singular alone, so no fixed order of pivots is safe.
    """

    def __init__(self, matrix: Array, floor: float) -> None:
        np.fill_diagonal(matrix, matrix.diagonal() * (1 + SHIFTS[0]) + floor)
        self._scale = np.ones(len(matrix))
        for _ in range(BALANCING_PASSES):
            scale = 1 / np.sqrt(np.maximum(matrix.max(axis=1), -matrix.min(axis=1)))
            matrix *= scale
            matrix *= scale[:, None]
            self._scale *= scale
        self._factor, self._pivots, failure = lapack.dgetrf(matrix.T, overwrite_a=True)
        if failure or not np.isfinite(self._factor.diagonal()).all():
            raise np.linalg.LinAlgError("the Newton system is singular")

    def solve(self, right: Array) -> Array:
        solution = lapack.dgetrs(self._factor, self._pivots, self._scale * right, trans=1)[0]
        return np.asarray(self._scale * solution)
