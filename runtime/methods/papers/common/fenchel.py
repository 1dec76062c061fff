"""Fenchel's gap between a primal and a dual point, which the papers use as their proximity."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.sets.product import Product, ProductBarrier


@dataclass(frozen=True, eq=False)
class Fenchel:
    """A primal point, a dual point `y`, and the conjugate point of `y`."""

    point: ProductBarrier
    conjugate: ProductBarrier
    y: Array

    @classmethod
    def of(cls, product: Product, u: Array, y: Array) -> Fenchel | None:
        """The pair, or None unless both points are interior."""
        point = product.at(u)
        if point is None or (conjugate := product.conjugate_point(y, point)) is None:
            return None
        pair = cls(point, conjugate, y)
        return pair if np.isfinite(pair.proximity) else None

    @cached_property
    def proximity(self) -> float:
        """`Phi(u) + Phi*(-y) + y.u`: zero if `y = -Phi'(u)`, and positive otherwise."""
        apart = self.point.u - self.conjugate.u
        return self.point.value - self.conjugate.value + float(self.y @ apart)
