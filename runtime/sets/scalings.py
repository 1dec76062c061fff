"""Scalings: positive definite matrices `W`, with one diagonal block for each block of a set.

A barrier's Hessian is one, and so is the primal-dual scaling of a step.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.sets.structure import DIAGONAL, Structure

# A pivot below this share of its diagonal entry is rounding, and is raised to it.
LEAST_PIVOT = float(np.finfo(float).eps)


class Eliminated(NamedTuple):
    """With one row last, a block is `[I 0; slope 1]' diag(rest, weight) [I 0; slope 1]`."""

    rest: Scaling
    slope: Array
    weight: Array


class Scaling(ABC):
    """A class of scalings needs only `shape` and `times`. The rest then works on dense blocks.

    One that names another `structure` must give `take`, `squares` and `sparse_values` to match.
    """

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """The set's `dimension` and `count`."""

    @abstractmethod
    def times(self, v: Array) -> Array:
        """`W v`."""

    @cached_property
    def _dense(self) -> TriangularScaling:
        return dense_scaling(blocks_of(self.times, *self.shape))

    def solve(self, v: Array) -> Array:
        """`W^-1 v`."""
        return self._dense.solve(v)

    def root_times(self, v: Array) -> Array:
        """`F v`, for some square `F` with `F'F = W`. Override all three roots, or none."""
        return self._dense.root_times(v)

    def root_transpose_times(self, v: Array) -> Array:
        """`F' v`."""
        return self._dense.root_transpose_times(v)

    def root_transpose_solve(self, v: Array) -> Array:
        """`F^-T v`."""
        return self._dense.root_transpose_solve(v)

    def scaled(self, factor: float) -> Scaling:
        """`factor W`."""
        return self._dense.scaled(factor)

    # What a Newton system asks.

    @property
    def structure(self) -> Structure:
        return Structure(self.shape[0])

    @property
    def diagonal(self) -> Array | None:
        """The entries of `W`, if it is a diagonal matrix."""
        return None

    def take(self, blocks: Indices) -> Scaling:
        """The scaling of some of the structure's blocks."""
        return self._dense.take(blocks)

    def squares(self, inverse: bool) -> tuple[Array | None, Array]:
        """The entries of `T` on `squares_pattern`, or None for the identity, and the weights."""
        return self._dense.squares(inverse)

    def sparse_values(self) -> tuple[Array, Array]:
        """The entries of `T` and of the middle matrix, on `sparse_pattern`."""
        return self._dense.sparse_values()

    def eliminate(self) -> Eliminated:
        """Splits off the structure's `eliminable_row`."""
        return self._dense.eliminate()


@dataclass(frozen=True, eq=False)
class DiagonalScaling(Scaling):
    """`W = diag(weights)`."""

    weights: Array

    @property
    def shape(self) -> tuple[int, int]:
        return 1, len(self.weights)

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

    @property
    def structure(self) -> Structure:
        return DIAGONAL

    @property
    def diagonal(self) -> Array:
        return self.weights

    def take(self, blocks: Indices) -> DiagonalScaling:
        return DiagonalScaling(self.weights[blocks])

    def squares(self, inverse: bool) -> tuple[None, Array]:
        return None, 1 / self.weights if inverse else self.weights

    def sparse_values(self) -> tuple[Array, Array]:
        return np.ones(len(self.weights)), 1 / self.weights


@dataclass(frozen=True, eq=False)
class TriangularScaling(Scaling):
    """Small dense blocks `W = L' diag(weights) L`, with `L` unit lower triangular.

    `weights` is `(dimension, count)`. `lower` holds the entries of `L` below the diagonal, row
    by row: `(dimension (dimension - 1) / 2, count)`.

    Near the boundary `W` is singular to rounding while its factors are not. An epigraph variable
    comes last, so that eliminating it only drops the last row of `L`.
    """

    weights: Array
    lower: Array

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.weights), self.weights.shape[1]

    @cached_property
    def _entries(self) -> list[tuple[int, int, Array]]:
        places = [(i, j) for i in range(len(self.weights)) for j in range(i)]
        return [(i, j, entry) for (i, j), entry in zip(places, self.lower, strict=True)]

    def _lower_times(self, v: Array) -> Array:
        """`L v`."""
        result = v.reshape(self.weights.shape).copy()
        for i, j, entry in reversed(self._entries):
            result[i] += entry * result[j]
        return result.ravel()

    def _lower_solve(self, v: Array) -> Array:
        """`L^-1 v`."""
        result = v.reshape(self.weights.shape).copy()
        for i, j, entry in self._entries:
            result[i] -= entry * result[j]
        return result.ravel()

    def _transpose_solve(self, y: Array) -> Array:
        """`L^-T y`."""
        result = y.reshape(self.weights.shape).copy()
        for i, j, entry in reversed(self._entries):
            result[j] -= entry * result[i]
        return result.ravel()

    def _transpose_times(self, y: Array) -> Array:
        """`L' y`."""
        result = y.reshape(self.weights.shape).copy()
        for i, j, entry in self._entries:
            result[j] += entry * result[i]
        return result.ravel()

    def times(self, v: Array) -> Array:
        return self._transpose_times(self.weights.ravel() * self._lower_times(v))

    def solve(self, v: Array) -> Array:
        return self._lower_solve(self._transpose_solve(v) / self.weights.ravel())

    def root_times(self, v: Array) -> Array:
        return np.sqrt(self.weights).ravel() * self._lower_times(v)

    def root_transpose_times(self, v: Array) -> Array:
        return self._transpose_times(np.sqrt(self.weights).ravel() * v)

    def root_transpose_solve(self, v: Array) -> Array:
        return self._transpose_solve(v) / np.sqrt(self.weights).ravel()

    def scaled(self, factor: float) -> TriangularScaling:
        return TriangularScaling(np.multiply(factor, self.weights), self.lower)

    def take(self, blocks: Indices) -> TriangularScaling:
        return TriangularScaling(self.weights[:, blocks], self.lower[:, blocks])

    def squares(self, inverse: bool) -> tuple[Array, Array]:
        ones = np.ones_like(self.weights)
        if not inverse:
            return np.concatenate([ones, self.lower]), self.weights
        i, j = np.tril_indices(len(ones), -1)
        lower = blocks_of(self._lower_solve, *self.shape)[:, i, j].T
        return np.concatenate([ones, lower]), 1 / self.weights

    def sparse_values(self) -> tuple[Array, Array]:
        return self.squares(inverse=False)[0], 1 / self.weights

    def eliminate(self) -> Eliminated:
        others = len(self.weights) - 1
        rest: Scaling = DiagonalScaling(self.weights[0])
        if others > 1:
            rest = TriangularScaling(self.weights[:-1], self.lower[:-others])
        return Eliminated(rest, self.lower[-others:], self.weights[-1])


def blocks_of(times: Callable[[Array], Array], dimension: int, count: int) -> Array:
    """The stack `(count, dimension, dimension)` of a block-diagonal linear map."""
    columns = [times(np.repeat(unit, count)) for unit in np.eye(dimension)]
    return np.reshape(columns, (dimension, dimension, count)).T


def dense_scaling(blocks: Array) -> TriangularScaling:
    """The scaling with this stack `(count, dimension, dimension)` of definite matrices."""
    left, (count, dimension, _) = np.array(blocks, dtype=float), blocks.shape
    weights, factor = np.empty((dimension, count)), np.empty(blocks.shape)
    for k in reversed(range(dimension)):
        weights[k] = np.maximum(left[:, k, k], LEAST_PIVOT * blocks[:, k, k])
        factor[:, k, :k] = left[:, k, :k] / weights[k][:, None]
        left[:, :k, :k] -= left[:, k, :k, None] * factor[:, k, None, :k]
    return TriangularScaling(weights, factor[:, *np.tril_indices(dimension, -1)].T)


def scaling_of_squares(rows: Array) -> TriangularScaling:
    """The scaling `G'G`, for a stack `(count, terms, dimension)` of matrices `G`.

    It keeps twice the digits that the product would, which counts near the boundary.
    """
    factor = np.asarray(np.linalg.qr(rows[..., ::-1], mode="r"))[:, ::-1, ::-1]
    roots = np.diagonal(factor, axis1=1, axis2=2)
    i, j = np.tril_indices(rows.shape[-1], -1)
    return TriangularScaling(roots.T**2, (factor[:, i, j] / roots[:, i]).T)
