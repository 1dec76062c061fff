"""Where a method starts in an epigraph, from least-squares fits of the primal and the dual."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.sets.epigraph.scaled_point import Chunk
from ddm.runtime.sets.univariate.points import NOISE, SMALL, inner_point

# Too small a first mu costs far more iterations than too large a one.
RISES_IN_MU = 3.0

# A median needs few blocks.
SAMPLED_BLOCKS = 64
# A point farther out than this more likely comes from a fitted dual that should be zero.
FARTHEST = 1e8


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
