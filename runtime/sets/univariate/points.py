"""Points of a function's epigraph near a given point: well inside it, or as near as may be."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.functions.oracles.plane import Vector

# A slack is at least this share of the function's value, so that it survives rounding.
LEAST_SLACK = 1e-6
# A start keeps this share of a domain's width, or of the usual distance, from an end.
ROOM = 0.25
# A starting `t` is at most `(10 + |z|)^4`: exp of a poor guess would set mu for all blocks.
GROWTH_OFFSET, GROWTH_DEGREE = 10.0, 4
# Distances from an end between these two are in a small unit of their own, and are kept.
NOISE, SMALL = 1e-14, 1e-2


def inner_point(curve: Curve, z: Array, t: Array, margin: float) -> Vector:
    """An interior point near `(z, t)`, with a slack of `margin` or more.

    It keeps `z` if it can, since a fit's residuals are about as large as the answer's. It steps
    back from the ends of the domain, and from where f has outgrown a polynomial.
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


def nearby_points(curve: Curve, z: Array, t: Array, z_size: Array, t_size: Array) -> list[Array]:
    """Points of the epigraph near one outside it: straight above, downhill, and the nearest.

    The step downhill is twice that to the tangent, in the units of the sizes.
    """
    clipped = np.clip(z, curve.lower.at, curve.upper.at)
    # At an end the slope may be infinite, so the tangent is taken a rounding inside.
    nudge = np.spacing(np.maximum(z_size, np.abs(clipped)))
    inner = np.clip(z, curve.lower.at + nudge, curve.upper.at - nudge)
    value, slope = curve.jet(curve.inward(inner), 1)
    length = 2 * np.maximum(value - t, 0.0) / (t_size + np.abs(slope) * z_size)
    downhill = inner - np.sign(slope) * np.maximum(length * z_size, nudge)
    above = [np.array([each, np.maximum(t, curve.value(each))]) for each in (clipped, downhill)]
    return [*above, np.array(curve.project(z, t))]
