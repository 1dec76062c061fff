"""Equalities and half-lines."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.sets.linear.recession import EqualitiesRecession, HalfLinesRecession
from ddm.runtime.sets.neighbourhood import SMALLEST_PRODUCT, centring_shift, step_to_boundary
from ddm.runtime.sets.protocol import ConvexSet, SymmetricCone
from ddm.runtime.sets.scaled_point import ScaledPoint
from ddm.runtime.sets.scalings import DiagonalScaling


class Equalities(EqualitiesRecession, ConvexSet):
    """`u = 0`. There is no interior and no barrier, and the dual is free."""


class HalfLines(HalfLinesRecession, SymmetricCone):
    """`u >= 0`, with the barrier `-log(u)`."""

    @property
    def theta(self) -> float:
        return float(self.count)

    def interior(self, guess: Array, margin: float) -> Array:
        return np.maximum(guess, margin)

    def at(self, u: Array) -> _Barrier | None:
        return _Barrier(u) if np.all((u > 0) & (u < np.inf)) else None

    def scaled_point(self, s: Array, y: Array, tau: float, mu: float) -> _ScaledPoint | None:
        inside = s.min(initial=1.0) > 0 and (s * y).min(initial=mu) >= SMALLEST_PRODUCT * mu
        return _ScaledPoint(s, y) if inside else None

    def interior_point(self) -> Array:
        return np.ones(self.count)

    def eigenvalues(self, u: Array, direction: Array) -> Array:
        return direction / u

    def scaling_point(self, s: Array, y: Array) -> Array:
        return np.sqrt(s / y)


@dataclass(frozen=True, eq=False)
class _Barrier:
    point: Array

    @property
    def value(self) -> Array:
        return -np.log(self.point)

    @property
    def gradient(self) -> Array:
        return -1 / self.point

    @cached_property
    def hessian(self) -> DiagonalScaling:
        return DiagonalScaling(1 / self.point**2)

    def third(self, first: Array, second: Array) -> Array:
        return -2 * (first / self.point) * (second / self.point) / self.point


@dataclass(frozen=True, eq=False)
class _ScaledPoint(ScaledPoint):
    s: Array
    y: Array

    @cached_property
    def scaling(self) -> DiagonalScaling:
        return DiagonalScaling(self.y / self.s)

    @property
    def centre(self) -> Array:
        return 1 / self.s

    def correction(self, ds: Array, dy: Array, dtau: float) -> Array:
        return -ds * dy / self.s

    def max_step(self, ds: Array, dy: Array, dtau: float) -> float:
        return min(step_to_boundary(ds / self.s), step_to_boundary(dy / self.y))

    def recentring(self, ds: Array, dy: Array, target: float) -> Array:
        return centring_shift((self.s + ds) * (self.y + dy), target) / self.s
