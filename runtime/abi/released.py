"""Library functions on data, as modules of releases up to 0.2.1 ask for them: by name alone.

Later modules carry these functions' oracles, so nothing is ever added here.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ddm.runtime.arrays import Array


def _huber(z: Array, k: Array) -> Array:
    return np.where(k > 0, np.where(abs(z) <= k, z * z, 2 * k * abs(z) - k * k), np.nan)


def _entr(z: Array) -> Array:
    return np.where(z == 0, 0.0, -z * np.log(z))


def _log_normcdf(z: Array) -> Array:
    from scipy import special

    return np.asarray(special.log_ndtr(z))


BY_NAME: dict[str, Callable[..., Any]] = {
    "inv_pos": lambda z: np.where(z > 0, 1 / z, np.nan),
    "logistic": lambda z: np.logaddexp(0, z),
    "xexp": lambda z: np.where(z >= 0, z * np.exp(z), np.nan),
    "huber": _huber,
    "entr": _entr,
    "log_normcdf": _log_normcdf,
}
