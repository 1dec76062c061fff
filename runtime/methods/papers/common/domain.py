"""The product of a problem's sets, as one domain with one barrier.

Equality rows have no barrier: points, gradients and Hessian products are zero there, and a dual
vector is free.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.problem import Problem
from ddm.runtime.sets.protocol import Barrier, BarrierSet, Scaling, SymmetricCone


class Breakdown(ArithmeticError):
    """Rounding has ended the method's progress."""


class Part(NamedTuple):
    """A set with a barrier, its place among the problem's sets, and the barrier's multiplier."""

    set: BarrierSet
    rows: slice
    place: int
    weight: float


class Domain:
    def __init__(self, problem: Problem, weights: Sequence[float] | None = None) -> None:
        self.size = len(problem.b)
        self.places = len(problem.sets)
        self.parts = [
            Part(each, rows, place, weights[place] if weights else 1.0)
            for place, (each, rows) in enumerate(problem.parts)
            if isinstance(each, BarrierSet) and each.count
        ]
        self.theta = sum(part.weight * part.set.theta for part in self.parts)
        self.non_conic_theta = sum(part.set.theta for part in self.parts if not part.set.is_cone)
        self.is_symmetric = all(isinstance(part.set, SymmetricCone) for part in self.parts)

    def gather(self, pieces: Sequence[Array]) -> Array:
        whole = np.zeros(self.size)
        for part, piece in zip(self.parts, pieces, strict=True):
            whole[part.rows] = piece
        return whole

    def interior(self, guess: Array, margin: float) -> Array:
        return self.gather([part.set.interior(guess[part.rows], margin) for part in self.parts])

    def at(self, u: Array) -> Point | None:
        """The barrier at `u`, or None unless `u` is interior."""
        return self._point(u, lambda _, part: part.set.at(u[part.rows]))

    def conjugate_point(self, y: Array, near: Point) -> Point | None:
        """The barrier at the `v` with `-Phi'(v) = y`, or None unless `y` is dual interior."""

        def of_part(index: int, part: Part) -> Barrier | None:
            return part.set.conjugate_point(y[part.rows] / part.weight, near.barriers[index].point)

        return self._point(y, of_part)

    def inside(self, u: Array) -> Point:
        """The barrier at a point that is interior in exact arithmetic."""
        if (point := self.at(u)) is None:
            raise Breakdown
        return point

    def scaled_point(self, u: Array, y: Array) -> Fenchel | None:
        """None unless both points are interior."""
        if (point := self.at(u)) is None or (shadow := self.conjugate_point(y, point)) is None:
            return None
        pair = Fenchel(point, shadow, y)
        return pair if np.isfinite(pair.proximity) else None

    def eigenvalues(self, u: Array, direction: Array) -> Array:
        """On symmetric cones, the `l` with `Phi(u + a d) = Phi(u) - sum(log(1 + a l))`."""
        pieces = [cone.eigenvalues(u[rows], direction[rows]) for cone, rows in self._cones()]
        return np.concatenate([piece.ravel() for piece in pieces])

    def scaling_point(self, s: Array, y: Array) -> Array:
        return self.gather([cone.scaling_point(s[rows], y[rows]) for cone, rows in self._cones()])

    def _cones(self) -> list[tuple[SymmetricCone, slice]]:
        return [(cast("SymmetricCone", part.set), part.rows) for part in self.parts]

    def _point(self, given: Array, find: Callable[[int, Part], Barrier | None]) -> Point | None:
        if not np.isfinite(given).all():
            return None
        barriers = []
        for index, part in enumerate(self.parts):
            if (barrier := find(index, part)) is None:
                return None
            barriers.append(barrier)
        return Point(self, barriers)


@dataclass(frozen=True, eq=False)
class Point:
    """The barrier `Phi` of the whole domain at an interior point `u`."""

    domain: Domain
    barriers: Sequence[Barrier]

    def _each(self) -> list[tuple[Part, Barrier]]:
        return list(zip(self.domain.parts, self.barriers, strict=True))

    @cached_property
    def u(self) -> Array:
        return self.domain.gather([barrier.point for barrier in self.barriers])

    @cached_property
    def value(self) -> float:
        return sum(part.weight * float(barrier.value.sum()) for part, barrier in self._each())

    @cached_property
    def centre(self) -> Array:
        """`-Phi'(u)`: the dual point that is central for `u`."""
        return self.domain.gather([-part.weight * each.gradient for part, each in self._each()])

    def metrics(self, scale: float) -> list[Scaling | None]:
        """`scale Phi''(u)`, set by set."""
        metrics: list[Scaling | None] = [None] * self.domain.places
        for part, barrier in self._each():
            metrics[part.place] = barrier.hessian.scaled(scale * part.weight)
        return metrics

    def hessian_times(self, v: Array) -> Array:
        pieces = [part.weight * each.hessian.times(v[part.rows]) for part, each in self._each()]
        return self.domain.gather(pieces)

    def dual_norm(self, y: Array) -> float:
        pieces = [each.hessian.solve(y[part.rows]) / part.weight for part, each in self._each()]
        return float(np.sqrt(abs(y @ self.domain.gather(pieces))))


@dataclass(frozen=True, eq=False)
class Fenchel:
    """A primal point, a dual point `y`, and the shadow of `y`."""

    point: Point
    shadow: Point
    y: Array

    @cached_property
    def proximity(self) -> float:
        """`Phi(u) + Phi*(-y) + y.u`: zero if `y = -Phi'(u)`, and positive otherwise."""
        return self.point.value - self.shadow.value + float(self.y @ (self.point.u - self.shadow.u))
