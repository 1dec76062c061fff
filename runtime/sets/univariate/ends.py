"""The ends of a function, from which its epigraph's recession cone and limits follow.

Rows are given as weights `(3, count)` on `(1, z, t)`. A perspective puts its `y` in place of the 1.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.sets.recession import BINDING, Asymptotes

# The sign of a step from each end into the domain.
INWARD = (1.0, -1.0)

# A function's value may underflow, so a `t` of zero must exceed it by this much.
UNDERFLOW = 1e-300


class HalfPlanes(NamedTuple):
    """The row `weights . (1, z, t) >= 0` on the marked `blocks`. Arrays cover the whole batch."""

    blocks: Mask
    weights: Array
    strict: Mask


class Ends(NamedTuple):
    """Arrays `(2, count)`, the lower end first. `intercept` is NaN without an asymptote."""

    at: Array
    closed: Mask
    value: Array
    slope: Array
    intercept: Array
    attained: Mask

    @classmethod
    def of(cls, curve: Curve, count: int) -> Ends:
        at, value, slope, intercept, attained = (
            np.reshape(np.broadcast_arrays(*pair), (2, -1))
            for pair in zip(curve.lower, curve.upper, strict=True)
        )
        intercept = np.where(np.isfinite(intercept) & np.isfinite(slope), intercept, np.nan)
        closed = np.isfinite(at) & np.isfinite(value)
        parts: list[Any] = [at, closed, value, slope, intercept, attained]
        return cls(*(np.broadcast_to(each, (2, count)) for each in parts))

    @property
    def receding(self) -> Mask:
        """The ends along which the epigraph holds a ray."""
        return np.isinf(self.at) & np.isfinite(self.slope)

    def recession_forms(self) -> list[Array]:
        """Weights on `(z, t)`, one array for each end, of the recession cone's two half-planes.

        They are `t - slope z` at a receding end, and `inward z` at another. If neither end
        recedes, both are `t`, and `z` must be zero.
        """
        receding, forms = self.receding, []
        for end, inward in enumerate(INWARD):
            wall = ~receding[end] & receding[1 - end]
            on_z = np.where(receding[end], -self.slope[end], inward * wall)
            forms.append(np.array([on_z, 1.0 * ~wall]))
        return forms

    def asymptotes(self, y: Array, near: float) -> Asymptotes:
        """For rows `(z, t)`: `z` is far if the dual's slope is this near to an asymptote's."""
        (pull, eta), slopes = y, np.where(self.receding, self.slope, 0.0)
        flat = self.receding & (np.abs(pull + eta * slopes) <= near * eta * (1 + np.abs(slopes)))
        far, priced = (flat & ~self.attained & (eta > 0)).any(axis=0), eta > BINDING
        fixed = priced & ~np.array([flat.any(axis=0), (flat & (slopes != 0)).any(axis=0)])
        return Asymptotes(np.array([far, np.zeros_like(far)]), fixed)

    def limit(self, z: Array, t: Array, rising: Mask) -> Iterator[HalfPlanes]:
        """What is left of the blocks that move along `(z, t)`. `rising` is for the two forms.

        If only `t` moves, the domain is left. If `z` moves along an asymptote, that is left.
        """
        ones = np.ones(len(z))
        for end, inward in enumerate(INWARD):
            wall = (z == 0) & (t > 0) & np.isfinite(self.at[end])
            yield HalfPlanes(
                wall, inward * np.array([-self.at[end], ones, 0 * ones]), ~self.closed[end]
            )
            along = (inward * z < 0) & ~rising[end] & np.isfinite(self.intercept[end])
            weights = np.array([-self.intercept[end], -self.slope[end], ones])
            yield HalfPlanes(along, weights, ~self.attained[end])
