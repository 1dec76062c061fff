"""The block-diagonal metrics whose structure Newton systems can read."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddm.runtime.arrays import Array


@dataclass(frozen=True, eq=False)
class DiagonalScaling:
    weights: Array

    def times(self, v: Array) -> Array:
        return self.weights * v

    def solve(self, v: Array) -> Array:
        return v / self.weights

    def root_times(self, v: Array) -> Array:
        return np.sqrt(self.weights) * v

    def root_transpose_times(self, v: Array) -> Array:
        return self.root_times(v)

    def root_transpose_solve(self, v: Array) -> Array:
        return v / np.sqrt(self.weights)

    def scaled(self, factor: float) -> DiagonalScaling:
        return DiagonalScaling(factor * self.weights)


@dataclass(frozen=True, eq=False)
class TriangularScaling:
    """`W = L' diag(weights) L` on small blocks, with `L` unit lower triangular.

    `weights` is `(dimension, count)`. `lower` holds the entries of `L` below the diagonal, row
    by row: `(dimension (dimension - 1) / 2, count)`.

    Near the boundary `W` is singular to rounding while its factors are not. An epigraph's height
    comes last, so that eliminating it only drops the last row of `L`.
    """

    weights: Array
    lower: Array

    @cached_property
    def _entries(self) -> list[tuple[int, int, Array]]:
        places = [(i, j) for i in range(len(self.weights)) for j in range(i)]
        return [(i, j, entry) for (i, j), entry in zip(places, self.lower, strict=True)]

    def to_frame(self, v: Array) -> Array:
        """`L v`."""
        result = v.reshape(self.weights.shape).copy()
        for i, j, entry in reversed(self._entries):
            result[i] += entry * result[j]
        return result.ravel()

    def from_frame(self, v: Array) -> Array:
        """`L^-1 v`."""
        result = v.reshape(self.weights.shape).copy()
        for i, j, entry in self._entries:
            result[i] -= entry * result[j]
        return result.ravel()

    def dual_to_frame(self, y: Array) -> Array:
        """`L^-T y`."""
        result = y.reshape(self.weights.shape).copy()
        for i, j, entry in reversed(self._entries):
            result[j] -= entry * result[i]
        return result.ravel()

    def dual_from_frame(self, y: Array) -> Array:
        """`L' y`."""
        result = y.reshape(self.weights.shape).copy()
        for i, j, entry in self._entries:
            result[j] += entry * result[i]
        return result.ravel()

    def times(self, v: Array) -> Array:
        return self.dual_from_frame(self.weights.ravel() * self.to_frame(v))

    def solve(self, v: Array) -> Array:
        return self.from_frame(self.dual_to_frame(v) / self.weights.ravel())

    def root_times(self, v: Array) -> Array:
        return np.sqrt(self.weights).ravel() * self.to_frame(v)

    def root_transpose_times(self, v: Array) -> Array:
        return self.dual_from_frame(np.sqrt(self.weights).ravel() * v)

    def root_transpose_solve(self, v: Array) -> Array:
        return self.dual_to_frame(v) / np.sqrt(self.weights).ravel()

    def scaled(self, factor: float) -> TriangularScaling:
        return TriangularScaling(np.multiply(factor, self.weights), self.lower)
