"""Adds the constraints of declared functions to a model, and evaluates them at an answer."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.functions.oracles import Oracle
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.functions.oracles.roots import Numbers
from ddm.runtime.sets.epigraph import Epigraph
from ddm.runtime.sets.perspective import Perspective
from ddm.runtime.sets.univariate.batch import shared

if TYPE_CHECKING:
    from ddm.runtime.modelling.expression import Expr
    from ddm.runtime.modelling.rows import Rows


def add_epigraph(
    rows: Rows, oracle: Oracle, z: Expr, t: Expr, constants: Sequence[Numbers] = ()
) -> None:
    """`f(z) <= t` for a convex function and `f(z) >= t` for a concave one, on flat expressions."""
    batch = Epigraph(oracle, z.size, tuple(map(shared, constants)))
    _add(rows, batch, None, z, t if oracle.convex else -t)


def add_perspective(
    rows: Rows, oracle: Oracle, x: Expr, y: Expr, t: Expr, constants: Sequence[Numbers] = ()
) -> None:
    """Bounds `y f(x / y)` by `t` as `add_epigraph` does, with `y >= 0`."""
    batch = Perspective(oracle, x.size, tuple(map(shared, constants)))
    _add(rows, batch, y, x, t if oracle.convex else -t)


def _add(rows: Rows, batch: Epigraph | Perspective, y: Expr | None, z: Expr, t: Expr) -> None:
    """The epigraph of an affine function may hold a whole line, and then has no barrier."""
    if not batch.count:
        return
    parts = [z, t] if y is None else [y, z, t]
    affine = np.broadcast_to(batch.curve.lower.slope == batch.curve.upper.slope, batch.count)
    if not affine.any():
        rows.add(batch, parts)
        return
    if (curved := np.flatnonzero(~affine)).size:
        rows.add(batch.take(curved), [each[curved] for each in parts])
    flat = np.flatnonzero(affine)
    _add_affine(rows, batch.curve.take(flat), None if y is None else y[flat], z[flat], t[flat])


def _add_affine(rows: Rows, curve: Curve, y: Expr | None, z: Expr, t: Expr) -> None:
    def scaled(numbers: Array, blocks: Indices) -> Expr | Array:
        return numbers[blocks] if y is None else y[blocks] * numbers[blocks]

    with np.errstate(all="ignore"):
        inside = curve.inward(np.zeros(z.size))
        value, slope = curve.jet(inside, 1)
    rows.nonnegative(t - z * slope - scaled(value - slope * inside, np.arange(z.size)))
    for end, side in ((curve.lower, 1.0), (curve.upper, -1.0)):
        at = np.full(z.size, end.at)
        if (blocks := np.flatnonzero(np.isfinite(at))).size:
            rows.nonnegative((z[blocks] - scaled(at, blocks)) * side)
    if y is not None:
        rows.nonnegative(y)


def clipped(oracle: Oracle, constants: Sequence[Array]) -> Callable[[Array], Array]:
    """f on flat arrays, which an answer may leave outside the domain by a residual."""
    bound = functools.cache(lambda: oracle.bind(constants).curve)

    def value(z: Array) -> Array:
        curve = bound()
        return curve.sign * curve.value(np.clip(z, curve.lower.at, curve.upper.at))

    return value


@np.errstate(all="ignore")
def perspective_value(
    oracle: Oracle, z: ArrayLike, y: ArrayLike, constants: Sequence[ArrayLike] = ()
) -> Array:
    """`y f(z / y)` likewise, with its limit where `y` is not positive."""
    arrays = np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in (z, y, *constants)))
    z, y, *flat = (each.ravel() for each in arrays)
    curve = oracle.bind(flat, own=False).curve
    inside = y * curve.value(np.clip(z / y, curve.lower.at, curve.upper.at))
    return curve.sign * np.where(y > 0, inside, curve.recession(z)).reshape(arrays[0].shape)
