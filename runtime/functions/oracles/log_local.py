"""A sum of logarithms and its derivatives at a point. `log_terms.py` states the notation."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.functions.oracles.log_terms import LogTerms, Margin
from ddm.runtime.functions.oracles.plane import Factors, Vector
from ddm.runtime.functions.oracles.roots import Numbers

# At a join such as that of |z|^1.5 the curvature is infinite. This stands for it.
GREATEST_CURVATURE = 1e150


class LogLocal:
    """A sum of logarithms at a point, with its derivatives.

    They are taken in the sheared axes `(dx, dw - slope dx)`, where the Hessian is diagonal. Each
    margin has its reciprocal, the excess of its slope over that `slope`, and its curvature.
    """

    def __init__(
        self,
        barrier: LogTerms,
        x: Array,
        slack: Array,
        jet: tuple[Array, ...],
        margins: list[Margin],
        side: Numbers | None,
        point: Vector | None = None,
    ) -> None:
        self.barrier, self.x, self.slack, self.jet = barrier, x, slack, jet
        self.margins, self.side, self._point = margins, side, point
        self._second = np.minimum(jet[2], GREATEST_CURVATURE)

    @property
    def point(self) -> Vector:
        if self._point is not None:
            return self._point
        w = self.jet[0] + self.slack
        return (self.x, w) if self.side is None else (signed(self.side, w), self.x)

    @property
    def inside(self) -> Mask:
        return self.barrier.curve.contains(self.x) & (self.slack > 0) & (self.slack < np.inf)

    @cached_property
    def _reciprocals(self) -> list[Array]:
        return [1 / self.slack, *(1 / (self.slack + margin.gap) for margin in self.margins)]

    @cached_property
    def _walls(self) -> list[tuple[Numbers, Array]]:
        """Each wall's weight and `1 / (x - at)`."""
        return [(wall.weight, 1 / (self.x - wall.at)) for wall in self.barrier.walls]

    @cached_property
    def sheared(self) -> Sheared:
        own, *others = self._reciprocals
        normal, pull, total, slope = own * own, own, own, self.jet[1]
        rates: list[Array] = []
        if others:
            total, moments = _total([own + others[0], *others[1:]]), []
            for each, margin in zip(others, self.margins, strict=True):
                square = each * each
                normal += square
                square *= margin.tilt
                moments.append(square)
            shift = _total(moments)
            shift /= normal
            slope = slope + shift
            for each, margin in zip(others, self.margins, strict=True):
                rates.append(margin.tilt - shift)
                rates[-1] *= each
                pull = pull + margin.curvature * each if margin.curvature else pull
            shift *= own
            rates.insert(0, np.negative(shift, out=shift))
        across = pull * self._second
        along: Numbers = _total([rates[0] + rates[1], *rates[2:]]) if rates else 0.0
        for rate in rates:
            across += rate * rate
        for weight, reciprocal in self._walls:
            push = reciprocal if _is_one(weight) else weight * reciprocal
            along = along - push
            across += push * reciprocal
        return Sheared(slope, across, normal, along, total, pull, rates)

    @property
    def skew(self) -> Array:
        """`Phi'''` thrice along the first sheared axis."""
        sheared = self.sheared
        skew = sheared.pull * self.jet[3]
        for rate, each, curvature in zip(
            sheared.rates, self._reciprocals, self._curvatures, strict=False
        ):
            cube = 2 * rate * rate
            skew += rate * (cube + 3 * curvature * each * self._second if curvature else cube)
        for weight, reciprocal in self._walls:
            skew -= 2 * weight * reciprocal * reciprocal * reciprocal
        return skew

    @property
    def _curvatures(self) -> list[int]:
        return [1, *(margin.curvature for margin in self.margins)]

    @cached_property
    def value(self) -> Array:
        plain, terms = list(self._reciprocals), []
        for weight, reciprocal in self._walls:
            if _is_one(weight):
                plain.append(reciprocal)
            else:
                terms.append(weight * np.log(np.abs(reciprocal)))
        # One logarithm serves two factors. Their product overflows no sooner than the Hessian.
        while plain:
            factor = plain.pop()
            terms.append(np.log(np.abs(factor * plain.pop() if plain else factor)))
        return _total(terms)

    def ratio_to(self, other: LogLocal) -> Array:
        ratio = other.slack / self.slack
        for own, others in zip(self._reciprocals[1:], other._reciprocals[1:], strict=True):
            ratio *= own / others
        for (weight, own), (_, others) in zip(self._walls, other._walls, strict=True):
            ratio *= own / others if _is_one(weight) else (own / others) ** weight
        return ratio

    @cached_property
    def gradient(self) -> Vector:
        sheared = self.sheared
        return self._declared(sheared.along + sheared.slope * sheared.total, -sheared.total)

    @cached_property
    def hessian(self) -> Factors:
        slope, across, normal = self.sheared[:3]
        if self.side is None:
            return Factors(across, normal, -slope)
        mixed = normal * slope
        corner = mixed * slope
        corner += across
        mixed /= corner
        flat = across / corner
        flat *= normal
        return Factors(flat, corner, signed(-self.side, mixed))

    def third(self, first: Vector, second: Vector) -> Vector:
        sheared = self.sheared
        (ax, aw), (bx, bw) = self._in_sheared_axes(first), self._in_sheared_axes(second)
        both = ax * bx
        curved = self._second * both
        # Where the curvature is infinite, its rate of change is of no use.
        finite = np.isfinite(self.jet[3])
        on_x = sheared.pull * (self.jet[3] if finite.all() else np.where(finite, self.jet[3], 0.0))
        on_x *= both
        on_w = []
        for k, (each, curvature) in enumerate(
            zip(self._reciprocals, self._curvatures, strict=True)
        ):
            # The relative changes of this margin along the two directions.
            a, b = each * aw, each * bw
            if sheared.rates:
                a -= sheared.rates[k] * ax
                b -= sheared.rates[k] * bx
            factor = a * b
            factor *= -2
            if curvature:
                pull = signed(curvature, each)
                factor -= pull * curved
                a *= bx
                b *= ax
                a += b
                a *= pull * self._second
                on_x -= a
            if sheared.rates:
                on_x -= factor * sheared.rates[k]
            factor *= each
            on_w.append(factor)
        for weight, reciprocal in self._walls:
            on_x -= 2 * weight * reciprocal * (reciprocal * ax) * (reciprocal * bx)
        total = _total(on_w)
        on_x -= sheared.slope * total
        return self._declared(on_x, total)

    def _in_sheared_axes(self, v: Vector) -> Vector:
        dx, dw = v if self.side is None else (v[1], signed(self.side, v[0]))
        return dx, dw - self.sheared.slope * dx

    def _declared(self, on_x: Array, on_w: Array) -> Vector:
        return (on_x, on_w) if self.side is None else (signed(self.side, on_w), on_x)


class Sheared(NamedTuple):
    """The barrier's first two derivatives in the sheared axes.

    The Hessian is `diag(across, normal)` and the gradient `(along, -total)`.

    `pull` is the factor on h'', and `rates` the relative fall of each margin along the first axis.
    """

    slope: Array
    across: Array
    normal: Array
    along: Numbers
    total: Array
    pull: Array
    rates: list[Array]


def _is_one(weight: Numbers) -> bool:
    return not isinstance(weight, np.ndarray) and weight == 1


def signed(side: Numbers, v: Array) -> Array:
    """`side v`, which may be `v` itself."""
    return v if _is_one(side) else side * v


def _total(terms: list[Array]) -> Array:
    """The sum, written over the first term: a new array would have to be fetched into cache."""
    total = terms[0]
    for term in terms[1:]:
        total += term
    return total
