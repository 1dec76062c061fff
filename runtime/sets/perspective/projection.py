"""Points of a perspective cone, and of its dual, near given points.

Each is the best of a few candidates that are surely members: the nearest point at the same scale,
the nearest on the face at scale zero, and points at slightly larger scales. Arrays are
`(3, count)`.
"""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.functions.oracles.curve import Curve

# Moves that are tried, as shares of the best distance found without them.
_LADDER = 0.5 * 0.1 ** np.arange(0, 12, 0.75)


def project_cone(curve: Curve, u: Array) -> Array:
    """A point of the cone near `u`."""
    y, z, t = u
    value = np.where(y > 0, y * curve.value(z / y), np.where(y == 0, curve.recession(z), np.inf))
    result = u.copy()
    if (blocks := np.flatnonzero(~(value <= t))).size:
        result[:, blocks] = _project_cone(curve.take(blocks), u[:, blocks])
    return result


def _project_cone(curve: Curve, u: Array) -> Array:
    y, z, t = u
    best = np.array([np.zeros_like(y), *curve.project_recession(z, t)])
    if (blocks := np.flatnonzero(np.isfinite(z / y) & np.isfinite(t / y) & (y > 0))).size:
        scale = y[blocks]
        level = curve.take(blocks).project(z[blocks] / scale, t[blocks] / scale)
        other = best.copy()
        other[1:, blocks], other[0, blocks] = scale * np.array(level), scale
        best = _nearest(u, np.stack([best, other], axis=1))
    blocks, moves = _rungs(u, best)
    wide = curve.take(blocks)
    scale = np.maximum(y[blocks], 0) + moves
    inner = np.clip(z[blocks] / scale, wide.lower.at, wide.upper.at)
    lifted = np.array([scale, scale * inner, np.maximum(t[blocks], scale * wide.value(inner))])
    return _nearest(u, np.concatenate([best[:, None], lifted.reshape(3, len(_LADDER), -1)], axis=1))


def project_dual_cone(curve: Curve, y: Array) -> Array:
    """A point of the dual cone near `y`."""
    result = y.copy()
    if (blocks := np.flatnonzero(~(curve.support(y[1], y[2]) <= y[0]))).size:
        result[:, blocks] = _project_dual_cone(curve.take(blocks), y[:, blocks])
    return result


def _project_dual_cone(curve: Curve, y: Array) -> Array:
    c, a, b = y
    zero = np.zeros_like(c)
    options = [_covered(curve, c, *each) for each in ((a, b), (zero, b), (zero, zero))]
    best = _nearest(y, np.stack(options, axis=1))
    blocks, moves = _rungs(y, best)
    wide, (c, a, b) = curve.take(blocks), y[:, blocks]
    a, b = wide.project_dual(a, b)
    # One of these lowers the support wherever it is steep.
    options = [
        _covered(wide, c, *each) for each in ((a, b + moves), (a + moves, b), (a - moves, b))
    ]
    rungs = [each.reshape(3, len(_LADDER), -1) for each in options]
    return _nearest(y, np.concatenate([best[:, None], *rungs], axis=1))


def _covered(curve: Curve, c: Array, a: Array, b: Array) -> Array:
    a, b = curve.project_dual(a, b)
    return np.array([np.maximum(c, curve.support(a, b)), a, b])


def _rungs(target: Array, best: Array) -> tuple[Indices, Array]:
    """Each block once for each move."""
    distance = np.abs(best - target).max(axis=0)
    return np.tile(np.arange(len(distance)), len(_LADDER)), np.outer(_LADDER, distance).ravel()


def _nearest(target: Array, candidates: Array) -> Array:
    """Each block's nearest candidate, out of an array `(3, options, count)`."""
    distances = np.abs(candidates - target[:, None]).sum(axis=0)
    chosen = np.where(np.isnan(distances), np.inf, distances).argmin(axis=0)
    return candidates[:, chosen, np.arange(len(chosen))]
