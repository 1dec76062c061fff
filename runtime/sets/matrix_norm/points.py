"""Points of the matrix-norm cone and its dual: membership, steps and the scaling point."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.sets import spectra
from ddm.runtime.sets.matrix_norm.scaling import MatrixNormScaling, Parts
from ddm.runtime.sets.neighbourhood import step_to_boundary
from ddm.runtime.sets.spectra import turned

# The scaling point is found to this relative change in `t` and `M`, or in this many rounds.
SCALING_ACCURACY = 1e-3
MOST_ROUNDS = 20

# Shifts tried for a near point, as shares of the point's size.
SHIFTS = 10.0 ** np.arange(-16.0, 1.0)


class Split(NamedTuple):
    """An interior point in factored form, where the barrier is `-log det(root root') - log scalar`.

    In the cone, `M = U / t`, `root root' = Z - t M M'` and `scalar = t`. In the dual cone,
    `M = -Z^-1 U / 2`, `root root' = Z` and `scalar = t - tr(M' Z M)`.
    """

    M: Array
    root: Array
    scalar: Array


def inner(a: Array, b: Array) -> Array:
    """The trace inner product of each pair of matrices."""
    return np.asarray((a * b).sum(axis=(-2, -1), keepdims=True))


def split(point: Parts, dual: bool) -> Split | None:
    """The point in factored form, or None unless every block is interior."""
    Z, U, t = point
    if not np.all((t > 0) & (t < np.inf)):
        return None
    root = spectra.cholesky(Z if dual else Z - U @ turned(U) / t)
    if root is None or not dual:
        return None if root is None else Split(U / t, root, t)
    inverse = spectra.inverse_of_lower(root)
    half = inverse @ U / 2
    slack = t - inner(half, half)
    return Split(-turned(inverse) @ half, root, slack) if np.all(slack > 0) else None


def nearest(point: Parts, dual: bool) -> Array:
    """The nearest of a few points of the cone: raise one side by a shift, and the other to fit."""
    Z, U, t = point
    size = np.sqrt(inner(Z, Z) + inner(U, U) + t * t)
    convex, square = Z + spectra.shortfall(Z), U @ turned(U)
    best = Parts(convex, 0 * U, np.maximum(t, 0.0))
    least = inner(convex - Z, convex - Z) + inner(U, U) + (best.t - t) ** 2
    values, vectors = np.linalg.eigh(convex)
    spread = ((turned(vectors) @ U) ** 2).sum(axis=2, keepdims=True) / 4
    for share in (0.0, *SHIFTS):
        shift = share * size
        # A shift alone moves the point this far.
        if np.all(shift * shift >= least):
            break
        side = values[..., None] + shift if dual else np.maximum(t, 0.0) + shift
        usable = side.min(axis=1, keepdims=True) > 0
        side = np.where(usable, side, 1.0)
        if dual:
            raised = convex + shift * np.eye(Z.shape[1])
            corner = np.maximum(t, inner(spread, 1 / side))
        else:
            raised, corner = Z + spectra.shortfall(Z - square / side), side
        distance = inner(raised - Z, raised - Z) + (corner - t) ** 2
        nearer = usable & (distance < least)
        least = np.where(nearer, distance, least)
        best = Parts(
            *(np.where(nearer, *both) for both in zip((raised, U, corner), best, strict=True))
        )
    return best.rows()


def max_step(whitened: Parts, dual: bool) -> float:
    """The step to the boundary from `(I, 0, 1)`, where the cone is `t Z >> U U' / 2`.

    The dual cone is `t >= tr(U' Z^-1 U) / 2`. Either says that a small matrix is semidefinite.
    """
    Z, U, t = whitened
    if not all(np.isfinite(part).all() for part in whitened):
        return 0.0
    order = Z.shape[1]
    if dual:
        values, vectors = np.linalg.eigh(Z)
        Z = values[..., None] * np.eye(order)
        U = np.linalg.norm(turned(vectors) @ U, axis=2, keepdims=True)
    elif U.shape[2] > order:
        U = turned(np.asarray(np.linalg.qr(turned(U), mode="r")))
    bordered = t * np.eye(order + U.shape[2])
    bordered[:, :order, :order], bordered[:, :order, order:] = Z, U / np.sqrt(2)
    bordered[:, order:, :order] = turned(U) / np.sqrt(2)
    return step_to_boundary(spectra.least_of_all(bordered))


def scaling_point(primal: Split, dual: Split) -> MatrixNormScaling | None:
    """The Hessian at the `w` with `Phi''(w) s = y`.

    That `w` minimizes `y.w - Phi'(w).s`, which has a closed form in each of its `S`, `t` and `M`
    with the other two fixed. The work is done where the dual's `Z` is the identity.
    """
    t, identity = primal.scalar, np.eye(primal.M.shape[1])
    apart, factor = turned(dual.root) @ (primal.M - dual.M), turned(dual.root) @ primal.root
    spread, slack = apart @ turned(apart), factor @ turned(factor)
    share, corner = identity / 2, 0 * t
    for _ in range(MOST_ROUNDS):
        values, vectors = np.linalg.eigh(slack + t * share @ spread @ share)
        if not values.min() > 0:
            return None
        rest, before = identity - share, corner
        corner = np.sqrt(t / (dual.scalar + inner(rest @ spread, rest)))
        share = spectra.with_eigenvalues(vectors, 1 / (1 + (t / corner)[:, 0] / np.sqrt(values)))
        if (
            np.abs(np.append(1 - before / corner, share + rest - identity)).max()
            <= SCALING_ACCURACY
        ):
            break
    back, sizes = turned(spectra.inverse_of_lower(dual.root)), values[:, None] ** 0.25
    root, inverse_root = dual.root @ vectors / sizes, back @ vectors * sizes
    return MatrixNormScaling(primal.M - back @ share @ apart, root, inverse_root, corner)
