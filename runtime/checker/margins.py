"""Whether a certificate's margin survives the rounding of the data."""

from __future__ import annotations

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import lsmr

from ddm.runtime.arrays import Array, Mask, Sparse
from ddm.runtime.checker.exact import ExactVector, Image
from ddm.runtime.checker.rounding import ROUNDING, is_exact

# Multipliers are fitted by a dense solve up to this many entries, and beyond by a few iterations.
MOST_DENSE_ENTRIES = 250_000
FITTING_STEPS = 100

# In that fit, equations that agree to this share count as dependent.
DEPENDENT = 1e-14


def is_negative(cost: Array, rest: float, v: ExactVector, image: Image, tight: Mask) -> bool:
    """Whether `cost.v + rest < 0`, by more than the rounding of the data is worth.

    If the `tight` rows of the image have inexact terms, each may move by its excuse, which is worth
    that times its multiplier. No entry of `v` may hide in an excuse, where it would have no price.
    """
    (product,) = v.times(sparse.csr_array(cost[None]))
    margin = -(int(product.p) / int(product.q) + rest)
    terms, excuse = np.abs(cost * v.floats), image.excuse * tight
    if not excuse.any():
        return bool(margin > ROUNDING * (terms @ ~is_exact(cost) + abs(rest)))
    if not margin > (rounding := ROUNDING * (terms.sum() + abs(rest))) or image.hidden(tight).any():
        return False
    rows, used = np.flatnonzero(tight & (image.terms > 0)), np.flatnonzero(v.floats)
    down, across = sparse.diags_array(1 / image.terms[rows]), sparse.diags_array(v.floats[used])
    scaled = sparse.csr_array(down @ image.rows(rows)[:, used] @ across)
    if not np.isfinite(scaled.data).all():
        return False
    multipliers = _fitted(scaled, (cost * v.floats)[used]) / image.terms[rows]
    return bool(margin > rounding + 2 * np.abs(multipliers) @ excuse[rows])


def _fitted(B: Sparse, target: Array) -> Array:
    """The least `w` for which `B'w` is nearest to `target`."""
    if B.shape[0] * B.shape[1] <= MOST_DENSE_ENTRIES:
        return np.asarray(linalg.lstsq(B.T.toarray(), target, DEPENDENT, lapack_driver="gelsy")[0])
    return np.asarray(lsmr(B.T, target, maxiter=FITTING_STEPS)[0])
