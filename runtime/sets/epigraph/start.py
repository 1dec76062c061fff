"""Where a method starts in an epigraph, from least-squares fits of the primal and the dual."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.functions.oracles.plane import Vector
from ddm.runtime.sets.epigraph.scaled_point import Chunk

# A slack is at least this share of the function's value, so that it survives rounding.
LEAST_SLACK = 1e-6
# A start keeps this share of a domain's width, or of the usual distance, from an end.
ROOM = 0.25
# Too small a first mu costs far more iterations than too large a one.
RISES_IN_MU = 3.0
# A starting `t` is at most `(10 + |z|)^4`: exp of a poor guess would set mu for all blocks.
GROWTH_OFFSET, GROWTH_DEGREE = 10.0, 4


# A median needs few blocks.
SAMPLED_BLOCKS = 64
# A point farther out than this more likely comes from a fitted dual that should be zero.
FARTHEST = 1e8
# Distances from an end between these two are in a small unit of their own, and are kept.
NOISE, SMALL = 1e-14, 1e-2


def inner_point(curve: Curve, z: Array, t: Array, margin: float) -> Vector:
    """Keeps `z` if it can, since a fit's residuals are about as large as the answer's.

    It steps back from the ends of the domain, and from where f has outgrown a polynomial.
    """
    low, high = curve.lower.at, curve.upper.at
    # As on a half-line, the room beside an end is a share of the usual distance from it.
    distance = np.minimum(np.abs(z - low), np.abs(high - z))
    usual = (
        float(np.mean(distance, where=np.isfinite(distance)))
        if np.isfinite(distance).any()
        else 0.0
    )
    least = min(margin, 1.0, usual) if NOISE < usual < SMALL else min(margin, 1.0)
    room = np.where(np.isfinite(high - low), ROOM * (high - low), max(least, ROOM * usual))
    z = np.clip(z, low + room, high - room)
    z, _ = curve.project(z, np.maximum(t, (GROWTH_OFFSET + np.abs(z)) ** GROWTH_DEGREE))
    value = curve.value(z)
    return z, np.maximum(t, value + np.maximum(margin, LEAST_SLACK * np.abs(value)))


def beyond_the_duals_point(curve: Curve, z: Array, y: Array, eta: Array) -> Array:
    """On a half-line, moves `z` out to where f usually has the slope that the dual asks for.

    A start nearer to the end than the answer costs several iterations for each factor of ten.
    """
    low, high, slope = curve.lower.at, curve.upper.at, -y / eta
    half_line = np.isfinite(low) != np.isfinite(high)
    telling = half_line & (eta > 0) & (slope > curve.lower.slope) & (slope < curve.upper.slope)
    if 2 * np.count_nonzero(telling) <= len(z):
        return z
    blocks = np.flatnonzero(telling)
    sample = blocks[:: -(-len(blocks) // SAMPLED_BLOCKS)]
    part = curve.take(sample)
    point = part.touching(slope[sample])[0]
    usual = np.median(np.minimum(point - part.lower.at, part.upper.at - point))
    fitted = np.mean(np.minimum(np.abs(z - low), np.abs(high - z))[blocks])
    if NOISE < usual < SMALL * min(1.0, float(fitted)):
        z = np.where(half_line, np.where(np.isfinite(low), low, high), z)
    return np.where(half_line & (usual < FARTHEST), np.clip(z, low + usual, high - usual), z)


def start_extents(chunk: Chunk, z: Array, t: Array) -> tuple[float, float]:
    """The sizes of `z` and of `t` at a start with unit slacks, added up."""
    local = chunk.barrier.at(*inner_point(chunk.curve, z, t, 1.0))
    inner, t_inner = local.point
    width = np.abs(inner).sum() + np.sum(local.hessian.across**-0.5)
    return float(width), float(max(np.abs(t_inner).sum(), RISES_IN_MU * np.abs(t_inner - t).sum()))
