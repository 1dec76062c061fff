"""The short form of a matrix inequality `C + L M L' >= 0` whose factor `L` is tall.

This is Lemma 15 of Nesterov (2025), with `C` positive definite only on the kernel of `L'`. In
the basis of that kernel and of the `T` with `L' T = I` that is `C`-orthogonal to it, the matrix
is block diagonal. One block is constant and the other is `T' C T + M`, so the order and the
barrier's parameter fall from the rows of `L` to its columns.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ddm.runtime.arrays import Array
from ddm.runtime.sets import spectra

# The short constant is as accurate as the square of the factor's condition number allows, and
# must leave room for the default tolerance of 1e-8.
MAX_CONDITION = 1e3


@dataclass(frozen=True, eq=False)
class ShortForm:
    """`C + L M L' >= 0` holds exactly when `constant + M >= 0`. `basis` is `T`."""

    constant: Array
    basis: Array

    def expand_dual(self, short_dual: Array) -> Array:
        """The dual matrix of the long inequality, from that of the short one."""
        return self.basis @ short_dual @ self.basis.T


def shorten(constant: Array, factor: Array) -> ShortForm | None:
    """The short form. None unless `L`, and `C` on the kernel of `L'`, are well conditioned."""
    order, rank = factor.shape
    lengths = np.linalg.norm(factor, axis=0)
    if not 0 < rank <= order or not lengths.all():
        return None
    orthogonal, triangle = linalg.qr(factor / lengths)
    if not _well_conditioned(triangle[:rank]):
        return None
    span, kernel = orthogonal[:, :rank], orthogonal[:, rank:]
    basis: Array = linalg.solve_triangular(triangle[:rank], span.T).T / lengths
    if rank < order:
        across = kernel.T @ constant
        try:
            root = linalg.cholesky(across @ kernel)
        except linalg.LinAlgError:
            return None
        # A block that is zero but for rounding may still be well conditioned.
        negligible = np.diag(root).min() * MAX_CONDITION < np.sqrt(np.abs(constant).max())
        if negligible or not _well_conditioned(root):
            return None
        basis = basis - kernel @ linalg.cho_solve((root, False), across @ basis)
    short = basis.T @ constant @ basis
    return ShortForm((short + short.T) / 2, basis)


def _well_conditioned(triangle: Array) -> bool:
    """Whether the condition number is within the limit. Its square still has digits enough."""
    square = triangle.T @ triangle
    # A factorization settles it if the limit holds even for a bound on the largest eigenvalue.
    if spectra.cholesky(square[None], -np.linalg.norm(square) / MAX_CONDITION**2) is not None:
        return True
    values = np.linalg.eigvalsh(square)
    return bool(values[0] * MAX_CONDITION**2 >= values[-1] > 0)
