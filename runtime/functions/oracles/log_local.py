"""A sum of logarithms and its derivatives at a point. `logs.py` states the notation."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.functions.oracles.plane import Factors, Vector
from ddm.runtime.functions.oracles.roots import Numbers

if TYPE_CHECKING:
    from ddm.runtime.functions.oracles.logs import LogBarrier

# At a join such as that of |z|^1.5 the curvature is infinite. This stands for it.
STEEPEST_BEND = 1e150


class Height(NamedTuple):
    """`l = w - h + gap`, with `dl/dx = -(h' + tilt)` and `d2l/dx2 = -bend h''`."""

    gap: Array
    tilt: Array
    bend: int


class LogLocal:
    """Derivatives are taken in the frame `(dx, dw - slope dx)`, where the Hessian is diagonal.

    Each height has its reciprocal, the excess of its slope over the frame's, and its `bend`.
    """

    def __init__(
        self,
        barrier: LogBarrier,
        x: Array,
        slack: Array,
        jet: tuple[Array, ...],
        heights: list[Height],
        side: Numbers | None,
        point: Vector | None = None,
    ) -> None:
        self.barrier, self.x, self.slack, self.jet = barrier, x, slack, jet
        self.heights, self.side, self._point = heights, side, point
        self._second = np.minimum(jet[2], STEEPEST_BEND)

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
        return [1 / self.slack, *(1 / (self.slack + height.gap) for height in self.heights)]

    @cached_property
    def _walls(self) -> list[tuple[Numbers, Array]]:
        """Each wall's weight and `1 / (x - at)`."""
        return [(wall.weight, 1 / (self.x - wall.at)) for wall in self.barrier.walls]

    @cached_property
    def frame(self) -> Frame:
        own, *others = self._reciprocals
        normal, pull, total, slope = own * own, own, own, self.jet[1]
        rates: list[Array] = []
        if others:
            total, moments = _total([own + others[0], *others[1:]]), []
            for each, height in zip(others, self.heights, strict=True):
                square = each * each
                normal += square
                square *= height.tilt
                moments.append(square)
            shift = _total(moments)
            shift /= normal
            slope = slope + shift
            for each, height in zip(others, self.heights, strict=True):
                rates.append(height.tilt - shift)
                rates[-1] *= each
                pull = pull + height.bend * each if height.bend else pull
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
        return Frame(slope, across, normal, along, total, pull, rates)

    @property
    def skew(self) -> Array:
        """`Phi'''` thrice along the frame's first axis."""
        frame = self.frame
        skew = frame.pull * self.jet[3]
        for rate, each, bend in zip(frame.rates, self._reciprocals, self._bends, strict=False):
            cube = 2 * rate * rate
            skew += rate * (cube + 3 * bend * each * self._second if bend else cube)
        for weight, reciprocal in self._walls:
            skew -= 2 * weight * reciprocal * reciprocal * reciprocal
        return skew

    @property
    def _bends(self) -> list[int]:
        return [1, *(height.bend for height in self.heights)]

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
        frame = self.frame
        return self._declared(frame.along + frame.slope * frame.total, -frame.total)

    @cached_property
    def hessian(self) -> Factors:
        slope, across, normal = self.frame[:3]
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
        frame = self.frame
        (ax, aw), (bx, bw) = self._framed(first), self._framed(second)
        both = ax * bx
        bent = self._second * both
        # Where the curvature is infinite, its rate of change is of no use.
        finite = np.isfinite(self.jet[3])
        on_x = frame.pull * (self.jet[3] if finite.all() else np.where(finite, self.jet[3], 0.0))
        on_x *= both
        on_w = []
        for k, (each, bend) in enumerate(zip(self._reciprocals, self._bends, strict=True)):
            # The relative changes of this height along the two directions.
            a, b = each * aw, each * bw
            if frame.rates:
                a -= frame.rates[k] * ax
                b -= frame.rates[k] * bx
            factor = a * b
            factor *= -2
            if bend:
                pull = signed(bend, each)
                factor -= pull * bent
                a *= bx
                b *= ax
                a += b
                a *= pull * self._second
                on_x -= a
            if frame.rates:
                on_x -= factor * frame.rates[k]
            factor *= each
            on_w.append(factor)
        for weight, reciprocal in self._walls:
            on_x -= 2 * weight * reciprocal * (reciprocal * ax) * (reciprocal * bx)
        total = _total(on_w)
        on_x -= frame.slope * total
        return self._declared(on_x, total)

    def _framed(self, v: Vector) -> Vector:
        dx, dw = v if self.side is None else (v[1], signed(self.side, v[0]))
        return dx, dw - self.frame.slope * dx

    def _declared(self, on_x: Array, on_w: Array) -> Vector:
        return (on_x, on_w) if self.side is None else (signed(self.side, on_w), on_x)


class Frame(NamedTuple):
    """The Hessian is `diag(across, normal)` and the gradient `(along, -total)`.

    `pull` is the factor on h'', and `rates` the relative fall of each height along the first axis.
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
    """Overwrites the first term: a new array would have to be fetched into the cache."""
    total = terms[0]
    for term in terms[1:]:
        total += term
    return total
