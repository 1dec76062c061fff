"""How epigraphs recede: along the ends of their function."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.sets.epigraph.geometry import EpigraphGeometry
from ddm.runtime.sets.recession import Recession


class Ends(NamedTuple):
    """Arrays `(2, count)`, the lower end first. `intercept` is NaN without an asymptote."""

    at: Array
    closed: Mask
    value: Array
    slope: Array
    intercept: Array
    attained: Mask


class EpigraphRecession(EpigraphGeometry, Recession):
    @cached_property
    def ends(self) -> Ends:
        at, value, slope, intercept, attained = (
            np.reshape(np.broadcast_arrays(*pair), (2, -1))
            for pair in zip(self.curve.lower, self.curve.upper, strict=True)
        )
        intercept = np.where(np.isfinite(intercept) & np.isfinite(slope), intercept, np.nan)
        parts: list[Any] = [
            at,
            np.isfinite(at) & np.isfinite(value),
            value,
            slope,
            intercept,
            attained,
        ]
        return Ends(*(np.broadcast_to(each, (2, self.count)) for each in parts))

    def project_recession(self, direction: Array) -> Array:
        return self._mapped(Curve.project_recession, direction)
