"""The inverse and the square root, which take data alone."""

from __future__ import annotations

import numpy as np

from ddm.runtime.modelling.builder import Builder
from ddm.runtime.modelling.expression import Expr, require_finite
from ddm.runtime.modelling.factors import ROUNDING_EIGENVALUE
from ddm.runtime.modelling.faults import ModelError
from ddm.runtime.modelling.graded import balancing_units, spectra
from ddm.runtime.modelling.symmetric import require_symmetric


def inverse(x: Expr) -> Expr:
    require_finite(x, "the argument of `inv`")
    if x.shape[0] == x.shape[1]:
        ones = np.ones((1, 1))
        for down, across in (balancing_units(x.offset), (ones, ones)):
            balanced = x.offset / down / across
            if np.all(np.linalg.matrix_rank(balanced) == x.shape[0]):
                transposed = np.swapaxes(np.linalg.inv(balanced), -1, -2) / down / across
                return Expr(np.swapaxes(transposed, -1, -2), None, x.batched)
    raise ModelError("this matrix has no inverse")


def square_root(builder: Builder, x: Expr) -> Expr:
    """The positive semidefinite root."""
    require_symmetric(builder, x, "the argument of `sqrtm`")
    values, vectors = spectra(x.offset)
    if np.any(values[..., 0] < -ROUNDING_EIGENVALUE * values[..., -1]):
        raise ModelError(
            f"`sqrtm` needs a semidefinite matrix, but this has the eigenvalue {values.min():g}"
        )
    halves = vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
    return Expr(halves @ np.swapaxes(vectors, -1, -2), None, x.batched)
