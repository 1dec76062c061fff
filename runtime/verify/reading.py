"""Reads a saved certificate, and rejects what is not as it should be."""

from __future__ import annotations

from typing import Any

import numpy as np

from ddm.runtime.arrays import Array

# Reported numbers are recomputed from the certificate, so only rounding may part them.
AGREEMENT = 1e-9

# Another machine's rounding may move a residual by this share of the tolerance.
LEEWAY = 1.01


class RejectedError(Exception):
    """The result is not what it claims to be. The message says why."""


class UnconfirmedError(RejectedError):
    """The result may be true or false."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"the result could not be confirmed, and may yet be true: {reason}")


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise RejectedError(complaint)


def saved_vector(saved: Any, size: int, name: str) -> Array:
    try:
        vector = np.array(saved, dtype=float)
    except (OverflowError, TypeError, ValueError):
        vector = np.zeros(())
    usable = vector.shape == (size,) and np.isfinite(vector).all()
    require(usable, f"the certificate's `{name}` is not a list of {size} numbers")
    return vector


def same(claimed: Any, found: Any) -> bool:
    """Whether reported numbers, or mappings of them, differ by rounding alone."""
    if isinstance(found, dict):
        return claimed.keys() == found.keys() and all(same(claimed[k], found[k]) for k in found)
    if claimed is None or found is None:
        return claimed is found
    if not np.size(found) or np.shape(claimed) != np.shape(found):
        return not np.size(found) and not np.size(claimed)
    rounding = 1e-14 * max(1.0, float(np.abs(found).max()))
    return bool(np.allclose(claimed, found, rtol=AGREEMENT, atol=rounding, equal_nan=True))
