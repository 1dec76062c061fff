"""Reads a saved certificate, and rejects what is not as it should be."""

from __future__ import annotations

from typing import Any

import numpy as np

from ddm.runtime.arrays import Array

# Another machine's rounding may move a residual by this share of the tolerance.
LEEWAY = 1.01


class RejectedError(Exception):
    """The result is not what it claims to be. The message says why."""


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
