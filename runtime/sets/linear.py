"""Equalities and half-lines."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.sets.metrics import DiagonalMetric
from ddm.runtime.sets.protocol import Pair
from ddm.runtime.sets.symmetric import SMALLEST_PRODUCT, centring_shift, step_to_boundary


@dataclass(frozen=True)
class _ScalarCone:
    count: int

    dimension: ClassVar[int] = 1
    is_cone: ClassVar[bool] = True

    @property
    def kind(self) -> Hashable:
        return type(self).__name__

    def join(self, others: Sequence[Self]) -> Self:
        return type(self)(self.count + sum(other.count for other in others))

    def take(self, blocks: Indices) -> Self:
        return type(self)(len(blocks))

    def support(self, y: Array) -> Array:
        return np.zeros(self.count)


class Equalities(_ScalarCone):
    """`u = 0`. There is no interior and no barrier, and the dual is free."""

    def project(self, u: Array) -> Array:
        return np.zeros(self.count)

    def project_dual(self, y: Array) -> Array:
        return y

    project_recession = project


class HalfLines(_ScalarCone):
    """`u >= 0`, with the barrier `-log(u)`."""

    self_concordant: ClassVar[bool] = True

    @property
    def theta(self) -> float:
        return float(self.count)

    def project(self, u: Array) -> Array:
        return np.maximum(u, 0.0)

    def project_dual(self, y: Array) -> Array:
        return self.project(y)

    project_recession = project

    def interior(self, guess: Array, margin: float) -> Array:
        return np.maximum(guess, margin)

    def at(self, u: Array) -> _Barrier | None:
        return _Barrier(u) if np.all((u > 0) & (u < np.inf)) else None

    def shadow(self, y: Array, start: Array | None = None) -> _Barrier | None:
        return self.at(1 / y) if np.all(y > 0) else None

    def pair(self, s: Array, y: Array, tau: float, mu: float, near: Pair | None) -> _Pair | None:
        inside = s.min(initial=1.0) > 0 and (s * y).min(initial=mu) >= SMALLEST_PRODUCT * mu
        return _Pair(s, y) if inside else None

    def identity(self) -> Array:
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
    def hessian(self) -> DiagonalMetric:
        return DiagonalMetric(1 / self.point**2)

    def third(self, first: Array, second: Array) -> Array:
        return -2 * (first / self.point) * (second / self.point) / self.point


@dataclass(frozen=True, eq=False)
class _Pair:
    s: Array
    y: Array

    @cached_property
    def metric(self) -> DiagonalMetric:
        return DiagonalMetric(self.y / self.s)

    @property
    def centre(self) -> Array:
        return 1 / self.s

    def correction(self, ds: Array, dy: Array, dtau: float) -> Array:
        return -ds * dy / self.s

    def max_step(self, ds: Array, dy: Array, dtau: float) -> float:
        return min(step_to_boundary(ds / self.s), step_to_boundary(dy / self.y))

    def recentring(self, ds: Array, dy: Array, target: float) -> Array:
        return centring_shift((self.s + ds) * (self.y + dy), target) / self.s
