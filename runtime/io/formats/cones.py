"""The cones of problem files, in the orderings of CBF, written in the runtime's sets.

Each function takes expressions of shape `(dimension, count)`, one column for each cone, and the
place of each cone's label.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.io.formats.assembly import Assembly
from ddm.runtime.sets.packing import unpack
from ddm.runtime.sets.protocol import ConvexSet

ROOT_TWO = math.sqrt(2)
# A smaller share of a power cone's weights is lost to rounding, and leaves an exponent of 1.
LEAST_WEIGHT_RATIO = 1e-12


# A set's module is imported when a file needs it, so that a linear program starts fast.
def _equalities(dimension: int, blocks: Array) -> ConvexSet:
    from ddm.runtime.sets.linear import Equalities

    return Equalities(blocks.size)


def _half_lines(dimension: int, blocks: Array) -> ConvexSet:
    from ddm.runtime.sets.linear import HalfLines

    return HalfLines(blocks.size)


def _lorentz(dimension: int, blocks: Array) -> ConvexSet:
    from ddm.runtime.sets.lorentz import Lorentz

    return Lorentz(dimension, blocks.size)


def _rotated_lorentz(dimension: int, blocks: Array) -> ConvexSet:
    from ddm.runtime.sets.lorentz import RotatedLorentz

    return RotatedLorentz(dimension, blocks.size)


def _semidefinite(dimension: int, blocks: Array) -> ConvexSet:
    from ddm.runtime.sets.semidefinite import Semidefinite

    return Semidefinite(triangle_order(dimension), blocks.size)


def _exponential(dimension: int, blocks: Array) -> ConvexSet:
    from ddm.runtime.sets.perspective.cones import exponential_cone

    return exponential_cone(blocks.size)


def _power(dimension: int, alphas: Array) -> ConvexSet:
    from ddm.runtime.sets.perspective.cones import power_cone

    return power_cone(alphas)


def _flat(values: ArrayLike, rows: Indices) -> Array:
    return np.broadcast_to(values, rows.shape).reshape(1, -1)


def zero(to: Assembly, rows: Indices, owners: ArrayLike, value: ArrayLike = 0.0) -> None:
    to.constrain(_equalities, rows.reshape(1, -1), _flat(owners, rows), shift=_flat(value, rows))


def at_least(to: Assembly, rows: Indices, owners: ArrayLike, bound: ArrayLike = 0.0) -> None:
    to.constrain(_half_lines, rows.reshape(1, -1), _flat(owners, rows), shift=_flat(bound, rows))


def at_most(to: Assembly, rows: Indices, owners: ArrayLike, bound: ArrayLike = 0.0) -> None:
    to.constrain(_half_lines, rows.reshape(1, -1), _flat(owners, rows), -1.0, _flat(bound, rows))


def lorentz(to: Assembly, rows: Indices, owners: ArrayLike) -> None:
    """`(t, z)` with `|z| <= t`."""
    if len(rows) == 1:
        at_least(to, rows, owners)
    else:
        to.constrain(_lorentz, rows, owners)


def rotated_lorentz(
    to: Assembly, rows: Indices, owners: ArrayLike, scale: ArrayLike = 1.0, shift: ArrayLike = 0.0
) -> None:
    """`(t, s, z)` with `|z|^2 <= 2 t s`."""
    if len(rows) == 2:
        at_least(to, rows, owners)
    else:
        to.constrain(_rotated_lorentz, rows, owners, scale, shift)


def semidefinite(to: Assembly, rows: Indices, owners: ArrayLike) -> None:
    """The lower triangle by rows, with the entries off the diagonal times `sqrt(2)`."""
    if len(rows) == 1:
        at_least(to, rows, owners)
    else:
        to.constrain(_semidefinite, rows, owners)


def semidefinite_by_columns(to: Assembly, rows: Indices, owners: ArrayLike) -> None:
    j, i = np.triu_indices(triangle_order(len(rows)))
    semidefinite(to, rows[np.argsort(triangle_place(i, j))], owners)


def exponential(to: Assembly, rows: Indices, owners: ArrayLike) -> None:
    """`(t, s, r)` with `s exp(r / s) <= t`."""
    to.constrain(_exponential, rows[[1, 2, 0]], owners)


def dual_exponential(to: Assembly, rows: Indices, owners: ArrayLike) -> None:
    """`(t, s, r)` with `-r exp(s / r - 1) <= t`, so that `(e t, -r, -s)` is in the primal cone."""
    to.constrain(_exponential, rows[[2, 1, 0]], owners, [[-1.0], [-1.0], [math.e]])


def usable_weights(weights: Sequence[float]) -> bool:
    return min(weights) > LEAST_WEIGHT_RATIO * max(weights) >= 0


def power(
    to: Assembly,
    rows: Indices,
    owners: ArrayLike,
    weights: Sequence[float],
    *,
    dual: bool = False,
) -> None:
    """`(p, z)` with `|z| <= prod(p_i ^ a_i)`, where `a` is the weights scaled to add up to 1.

    The dual cone has `p_i / a_i` for `p_i`.
    """
    shares = np.array(weights) / max(weights)
    shares /= shares.sum()
    bases, z = rows[: len(shares)], rows[len(shares) :]
    if not len(z):
        at_least(to, bases, owners)
        return
    if len(shares) == 1:
        lorentz(to, rows, owners)
        return
    count = rows.shape[1]
    if len(z) > 1:
        radius = to.auxiliaries(count)
        lorentz(to, np.vstack([radius, z]), owners)
        z = radius[None]
    scales = 1 / shares if dual else np.ones_like(shares)
    # Fold in one factor at a time: mean <- mean^alpha p_i^(1 - alpha).
    totals = np.cumsum(shares)
    means = np.vstack([bases[0], to.auxiliaries((len(shares) - 2) * count).reshape(-1, count), z])
    chain = np.stack([bases[1:], means[1:], means[:-1]])
    scale = np.ones(chain.shape)
    scale[2, 0], scale[0] = scales[0], scales[1:, None]
    alphas = np.repeat(totals[:-1] / totals[1:], count)
    links = np.tile(np.broadcast_to(owners, count), len(shares) - 1)
    to.constrain(_power, chain.reshape(3, -1), links, scale.reshape(3, -1), parameters=alphas)


def power_hypograph(
    to: Assembly, rows: Indices, owners: ArrayLike, weights: Sequence[float], *, dual: bool = False
) -> None:
    """`(p, z)` with `z <= prod(p_i ^ a_i)`. The dual cone is `power`'s, with `z <= 0`."""
    if dual:
        power(to, rows, owners, weights, dual=True)
        at_most(to, rows[-1], owners)
    else:
        mean = to.auxiliaries(rows.shape[1])
        power(to, np.vstack([rows[:-1], mean]), owners, weights)
        at_least(to, to.sums([mean, rows[-1]], [1.0, -1.0]), owners)


def infinity_norm(to: Assembly, rows: Indices, owners: ArrayLike) -> None:
    """`(t, z)` with `|z_i| <= t`."""
    if len(rows) == 1:
        at_least(to, rows, owners)
    else:
        _absolute_values(to, rows[0], rows[1:], owners)


def one_norm(to: Assembly, rows: Indices, owners: ArrayLike) -> None:
    """`(t, z)` with `sum(|z_i|) <= t`."""
    sizes = to.auxiliaries(rows[1:].size).reshape(rows[1:].shape)
    _absolute_values(to, sizes, rows[1:], owners)
    at_least(to, to.sums([rows[0], *sizes], [1.0] + [-1.0] * len(sizes)), owners)


def _absolute_values(to: Assembly, bounds: Indices, rows: Indices, owners: ArrayLike) -> None:
    pairs = np.stack(np.broadcast_arrays(bounds, rows)).reshape(2, rows.size)
    lorentz(to, pairs, np.broadcast_to(owners, rows.shape).ravel())


def triangle_order(size: int) -> int:
    return math.isqrt(2 * size)


def triangle_place(i: Indices, j: Indices) -> Indices:
    """Where the entry `(i, j)` of a symmetric matrix is in its lower triangle by rows."""
    row = np.maximum(i, j)
    place: Indices = row * (row + 1) // 2 + np.minimum(i, j)
    return place


def triangle_values(i: Indices, j: Indices, values: Array) -> Array:
    """Entries scaled so that the dot product of two triangles is that of their matrices."""
    with np.errstate(over="ignore"):
        return np.where(i == j, values, ROOT_TWO * values)


def full_matrix(triangle: Array) -> Array:
    return unpack(triangle, triangle_order(triangle.size))
