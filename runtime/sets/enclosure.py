"""Exact vectors, known quickly to rounding and, where that does not decide, as fractions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import gcd, lcm
from typing import Any, Self

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask

# A set's functions, as computed, are trusted to be exact at a point within this share of the given.
EVALUATION_ERROR = 1e-12

# The product of two whole numbers up to this size is a float.
LARGEST_FACTOR = 2**26


@dataclass(frozen=True, eq=False)
class Enclosure:
    """Rational numbers, each within `radius` of `centre` and of the same sign.

    A set gets arrays `(dimension, count)`. `rationals` gives the numbers at some of `places`. The
    radius includes a `doubt`, by which those numbers may themselves be off.
    """

    centre: Array
    radius: Array
    doubt: Array
    places: Indices
    rationals: Callable[[Indices], list[Fraction]]

    @classmethod
    def of(
        cls, centre: Array, radius: Array, rationals: Callable[[Indices], list[Fraction]]
    ) -> Self:
        return cls(centre, radius, np.zeros(len(centre)), np.arange(len(centre)), rationals)

    def _with(self, change: Callable[[Any], Any]) -> Enclosure:
        arrays = self.centre, self.radius, self.doubt, self.places
        centre, radius, doubt, places = map(change, arrays)
        return Enclosure(centre, radius, doubt, places, self.rationals)

    def doubted(self, doubt: Array) -> Enclosure:
        """With this much more doubt in each number that is not zero."""
        doubt = doubt * (self.centre != 0)
        return replace(self, radius=self.radius + doubt, doubt=self.doubt + doubt)

    def part(self, rows: slice, dimension: int) -> Enclosure:
        """Some rows of a flat vector, as the blocks of a set."""
        return self._with(
            lambda each: each[rows].reshape(dimension, (rows.stop - rows.start) // dimension)
        )

    def take(self, blocks: Indices) -> Enclosure:
        return self._with(lambda each: each[:, blocks])

    def block(self, k: int) -> list[Fraction]:
        return self.rationals(self.places[:, k])

    def corners(self, at_zero: Array | float = 0.0) -> Iterator[Array]:
        """Flat points whose convex hull holds each block, with room for a function's rounding.

        They are `centre +- dimension radius[k] e_k`. Entries that are zero move by `at_zero`.
        """
        reach = len(self.centre) * (self.radius + EVALUATION_ERROR * np.abs(self.centre))
        reach = np.where(self.centre == 0, at_zero, reach)
        for k in range(len(reach)):
            for sign in (1.0, -1.0):
                corner = self.centre.copy()
                corner[k] += sign * reach[k]
                yield corner.ravel()

    def is_kept_by(self, project: Callable[[Array], Array], at_zero: Array | float = 0.0) -> Mask:
        """The blocks whose corners all lie in the convex set that `project` maps onto."""
        kept = np.ones(self.centre.shape, dtype=bool)
        for corner in self.corners(at_zero):
            kept &= (project(corner) == corner).reshape(kept.shape)
        return np.asarray(kept.all(axis=0))


def nonzero(values: Array, axis: int | tuple[int, ...] = 0) -> Mask:
    """Whether any entry along the axis is not zero. By default: each block that is not zero."""
    return np.asarray(values.any(axis=axis))


def whole_multiple(v: Sequence[Fraction]) -> list[float] | None:
    """The least positive multiple of `v` in whole numbers, or None if those are large."""
    multiple = lcm(*(each.denominator for each in v))
    wholes = [int(each * multiple) for each in v]
    divisor = gcd(*wholes) or 1
    if max(map(abs, wholes)) > LARGEST_FACTOR * divisor:
        return None
    return [float(each // divisor) for each in wholes]
