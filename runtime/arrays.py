"""The array types of the runtime."""

import math
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

if TYPE_CHECKING:
    Sparse: TypeAlias = sparse.csr_array[Any, Any]
else:
    Sparse = sparse.csr_array

EPSILON = float(np.finfo(float).eps)


def norm(v: Array) -> float:
    return math.sqrt(v.dot(v))


def least(v: Array) -> float:
    """Of one entry or more, and NaN if any is. `argmin` starts much faster than `min`."""
    return float(v.item(v.argmin()))


def greatest(v: Array) -> float:
    return float(v.item(v.argmax()))


def largest(v: Array) -> float:
    """In magnitude. Zero if there are no entries."""
    return max(abs(greatest(v)), abs(least(v))) if v.size else 0.0
