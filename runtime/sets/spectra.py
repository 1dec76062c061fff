"""Factorizations and eigenvalues of stacks `(count, order, order)` of symmetric matrices."""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from ddm.runtime.arrays import Array

# From this order on, one LAPACK call for each matrix beats numpy's loop over the stack.
LARGE_ORDER = 32

# From this order on, BLAS gains from knowing that a factor is triangular.
TRIANGULAR_ORDER = 100

# A matrix that this share of its own diagonal makes semidefinite is mended on the diagonal.
SLIGHT = 1e-10


def turned(stack: Array) -> Array:
    """The transpose of each matrix."""
    return stack.swapaxes(-1, -2)


def congruent(by: Array, stack: Array) -> Array:
    """The congruence `by' X by`."""
    return turned(by) @ stack @ by


def with_eigenvalues(vectors: Array, values: Array) -> Array:
    return (vectors * values[..., None, :]) @ turned(vectors)


def cholesky(stack: Array, shift: float = 0.0) -> Array | None:
    """Lower factors, or None unless every matrix plus `shift I` is positive definite."""
    count, order = stack.shape[0], stack.shape[-1]
    if order < LARGE_ORDER and count > 1:
        try:
            shifted = stack + shift * np.eye(order) if shift else stack
            root: Array = np.asarray(np.linalg.cholesky(shifted))
        except np.linalg.LinAlgError:
            return None
    else:
        # Transposed, each matrix is in LAPACK's order, and is factored where it lies.
        root = turned(np.array(stack, order="C"))
        if shift:
            np.einsum("kii->ki", root)[...] += shift
        if any(lapack.dpotrf(each, lower=True, overwrite_a=True)[1] for each in root):
            return None
    return root if np.isfinite(root[..., -1, -1]).all() else None


def inverse_of_lower(roots: Array) -> Array:
    if roots.shape[-1] < LARGE_ORDER:
        return turned(np.asarray(np.linalg.inv(turned(roots))))
    inverses = turned(np.array(turned(roots), order="C"))
    for each in inverses:
        lapack.dtrtri(each, lower=True, overwrite_c=True)
    return inverses


def square_of_lower(lowers: Array) -> Array:
    """`L' L`."""
    if lowers.shape[-1] < TRIANGULAR_ORDER:
        return turned(lowers) @ lowers
    squares = np.empty(lowers.shape)
    for lower, square in zip(lowers, squares, strict=True):
        half = lapack.dlauum(lower, lower=True)[0]
        np.add(half, half.T, out=square.T)
        np.fill_diagonal(square, half.diagonal())
    return squares


def lower_times(lowers: Array, stack: Array, transposed: bool = False) -> Array:
    """`L X`, or `L' X` if `transposed`."""
    if stack.shape[-1] < TRIANGULAR_ORDER:
        return (turned(lowers) if transposed else lowers) @ stack
    products = np.array(stack, order="C")
    for lower, each in zip(lowers, products, strict=True):
        blas.dtrmm(1.0, lower, each.T, 1, lower=True, trans_a=not transposed, overwrite_b=True)
    return products


def lowest(stack: Array) -> Array:
    """The least eigenvalue of each matrix."""
    if stack.shape[-1] < LARGE_ORDER or not np.isfinite(stack).all():
        return np.asarray(np.linalg.eigvalsh(stack)[:, 0])
    work = 64 * stack.shape[-1]
    return np.array(
        [lapack.dsyevr(each.T, 0, "I", 1, il=1, iu=1, lwork=work)[0][0] for each in stack]
    )


def least_of_all(stack: Array) -> Array:
    """The least eigenvalue of the whole stack, as an array of one."""
    if stack.shape[-1] < LARGE_ORDER:
        return np.asarray(lowest(stack).min(keepdims=True))
    # A factorization, at a fifth of the cost, shows when a matrix cannot lower the least so far.
    order = np.argsort(np.einsum("kii->ki", stack).min(axis=1))
    least = lowest(stack[order[0], None])
    for k in order[1:]:
        if cholesky(stack[k, None], -least.item()) is None:
            least = np.minimum(least, lowest(stack[k, None]))
    return least


def shortfall(stack: Array) -> Array:
    """A small semidefinite matrix whose addition makes each matrix semidefinite.

    An error of rounding is mended in proportion to the diagonal, which keeps zero rows zero.
    """
    sizes = np.maximum(np.diagonal(stack, axis1=1, axis2=2), 0.0)
    roots = np.sqrt(np.where(sizes > 0, sizes, 1.0))
    deficits = np.maximum(-lowest(stack / roots[:, :, None] / roots[:, None, :]), 0.0)
    slight = (deficits <= SLIGHT) & ~(stack.any(axis=2) & (sizes == 0)).any(axis=1)
    added: Array = (deficits[:, None] * sizes)[:, :, None] * np.eye(stack.shape[-1])
    if not slight.all():
        values, vectors = np.linalg.eigh(stack[~slight])
        added[~slight] = with_eigenvalues(vectors, np.maximum(-values, 0.0))
    return added
