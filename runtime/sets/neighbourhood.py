"""The wide neighbourhood of the central path, and the steps that stay in it.

On symmetric cones the rules are stated on eigenvalues, and elsewhere on the barrier's values.
"""

from __future__ import annotations

import math

import numpy as np

from ddm.runtime.arrays import Array, greatest

# No product of a primal and a dual eigenvalue is below this times mu.
SMALLEST_PRODUCT = 1e-3

# Without eigenvalues: these keep the products above about exp(-8) mu.
LARGEST_PROXIMITY = 30.0
LARGEST_RISE = 8.0

# Products within this factor of their target need no recentring (Gondzio, 1996).
CENTRAL_SPREAD = 10.0


def is_central(linear: Array, ratio: Array) -> bool:
    """Whether each block of a primal point `u` and a dual point `y` is in the neighbourhood.

    With `v` the conjugate point of `y`, `log(ratio)` is `Phi(u) - Phi(v)` and `linear` is
    `y.(u - v)`. Their sum is Karimi's proximity (6.1).

    On half-lines with the products `p mu`, those are the sums of `-log(p)` and of
    `p - 1 - log(p)`. Only small products do harm, so the proximity may grow with a large one.
    """
    if not greatest(ratio) <= math.exp(LARGEST_RISE):
        return False
    if greatest(linear) <= LARGEST_PROXIMITY - LARGEST_RISE:
        return True
    far = np.flatnonzero(~(linear <= LARGEST_PROXIMITY - LARGEST_RISE))
    proximity = linear[far] + np.log(ratio[far])
    return bool(np.all(proximity * np.minimum(ratio[far], 1.0) <= LARGEST_PROXIMITY))


def step_to_boundary(eigenvalues: Array) -> float:
    """The largest `a` with every `1 + a l >= 0`."""
    lowest = float(eigenvalues.min(initial=0.0))
    return -1 / lowest if lowest < 0 else np.inf


def centring_shift(products: Array, target: float) -> Array:
    """The change that brings outlying products near `target`. Large ones get a bounded push."""
    high = CENTRAL_SPREAD * target
    return np.maximum(np.clip(products, target / CENTRAL_SPREAD, high) - products, -high)
