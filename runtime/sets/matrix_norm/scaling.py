"""The scaling of the matrix-norm cone and of its dual, on rows `(Z packed, U, t)`.

At a point with `M = U / t` and `S = Z - U U' / t`, a step has the coordinates

    dS = dZ - dU M' - M dU' + dt M M'        dV = dU - dt M        dt

in which the barrier's Hessian is `tr(G dS G dS) + (2 / t) tr(dV' G dV) + (dt / t)^2`, `G = S^-1`.
Matrices are stacks with one entry for each block, and vectors may have leading axes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddm.runtime import deadline
from ddm.runtime.arrays import Array, Indices
from ddm.runtime.matrix import Matrix
from ddm.runtime.sets.packing import pack, packed_size, triangle, unpack
from ddm.runtime.sets.scalings import Scaling
from ddm.runtime.sets.semidefinite.products import SPARSE_COST, congruence_entries
from ddm.runtime.sets.spectra import congruent, turned
from ddm.runtime.sets.structure import Gram, MatrixStructure, Pattern, SparsePattern

# The temporaries of a Gram matrix hold about this many entries.
CHUNK = 1 << 18


class Parts(NamedTuple):
    """The rows of a batch as stacks of matrices."""

    Z: Array
    U: Array
    t: Array

    @classmethod
    def of(cls, rows: Array, count: int, order: int) -> Parts:
        """`t` keeps two axes of length 1, so that it multiplies matrices."""
        size, blocks = packed_size(order), turned(rows.reshape(*rows.shape[:-1], -1, count))
        U = blocks[..., size:-1].reshape(*blocks.shape[:-1], order, -1)
        return cls(unpack(blocks[..., :size], order), U, blocks[..., -1:, None])

    def rows(self) -> Array:
        flat = self.U.reshape(*self.U.shape[:-2], -1)
        blocks = np.concatenate([pack(self.Z), flat, self.t[..., 0]], axis=-1)
        return turned(blocks).reshape(*blocks.shape[:-2], -1)

    def sheared(self, M: Array) -> Parts:
        """The coordinates above. Shearing by `-M` undoes it."""
        cross = (self.U - self.t / 2 * M) @ turned(M)
        return Parts(self.Z - cross - turned(cross), self.U - self.t * M, self.t)

    def dual_sheared(self, M: Array) -> Parts:
        """The transpose of `sheared`."""
        pull = self.Z @ M
        t = self.t + ((pull - self.U) * M).sum(axis=(-2, -1), keepdims=True)
        return Parts(self.Z, self.U - 2 * pull, t)


@dataclass(frozen=True, eq=False)
class MatrixNormScaling(Scaling):
    """The barrier's Hessian at some point, with `G = root root'`, or its inverse if `dual`."""

    M: Array
    root: Array
    inverse_root: Array
    t: Array
    dual: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        count, order, width = self.M.shape
        return packed_size(order) + order * width + 1, count

    @property
    def structure(self) -> MatrixNormStructure:
        return MatrixNormStructure(self.shape[0], self.M.shape[1], self.M.shape[2], self.dual)

    @property
    def _middle(self) -> tuple[Array, Array, Array]:
        """The square roots of the three weights."""
        if self.dual:
            return self.inverse_root, (self.t / 2) ** 0.5, self.t
        return self.root, (2 / self.t) ** 0.5, 1 / self.t

    def whitened(self, v: Array) -> Parts:
        """Coordinates in which the scaling is the identity."""
        parts, (root, across, last) = Parts.of(v, *self.M.shape[:2]), self._middle
        Z, U, t = parts.dual_sheared(-self.M) if self.dual else parts.sheared(self.M)
        return Parts(congruent(root, Z), across * turned(root) @ U, last * t)

    def from_whitened(self, parts: Parts) -> Array:
        """The transpose of `whitened`."""
        root, across, last = self._middle
        parts = Parts(congruent(turned(root), parts.Z), across * root @ parts.U, last * parts.t)
        return (parts.sheared(-self.M) if self.dual else parts.dual_sheared(self.M)).rows()

    def inverted(self) -> MatrixNormScaling:
        return replace(self, dual=not self.dual)

    def times(self, v: Array) -> Array:
        return self.from_whitened(self.whitened(v))

    def solve(self, v: Array) -> Array:
        return self.inverted().times(v)

    def root_times(self, v: Array) -> Array:
        return self.whitened(v).rows()

    def root_transpose_times(self, v: Array) -> Array:
        return self.from_whitened(Parts.of(v, *self.M.shape[:2]))

    def root_transpose_solve(self, v: Array) -> Array:
        return self.inverted().root_times(v)

    def scaled(self, factor: float) -> MatrixNormScaling:
        size = factor ** (0.25 if self.dual else -0.25)
        return MatrixNormScaling(
            self.M, self.root / size, self.inverse_root * size, self.t * size**2, self.dual
        )

    def sparse_values(self) -> tuple[Array, Array]:
        (order, width), M = self.M.shape[1:], -self.M if self.dual else self.M
        packing, (root, across, last) = triangle(order), self.inverted()._middle
        weights, G = packing.weights[:, None], root @ turned(root)
        diagonal = packing.rows == packing.columns
        crossing = -weights * (1 + diagonal)[:, None] * M[:, packing.columns]
        ones = np.ones((len(M), len(weights) + order * width + 1))
        transform = [
            ones,
            crossing,
            -(weights * M[:, packing.rows])[:, ~diagonal],
            pack(M @ turned(M)),
            -M,
        ]
        every, (i, j) = np.arange(len(weights)), np.triu_indices(order)
        middle = [
            congruence_entries(G, every, every)[:, *np.triu_indices(len(every))],
            np.repeat((across**2 * G)[:, i, j], width, axis=1),
            last**2,
        ]
        return _by_place(transform), _by_place(middle)


def _by_place(stacks: list[Array]) -> Array:
    return np.hstack([each.reshape(len(each), -1) for each in stacks]).T


@dataclass(frozen=True)
class MatrixNormStructure(MatrixStructure):
    """The structure of a matrix-norm scaling.

    `T` is the shear into the coordinates above, or the transpose of its inverse if `dual`.
    """

    order: int
    width: int
    dual: bool

    def gram(self, coefficients: Matrix, inverse: bool) -> Gram:
        return _Gram(coefficients, self.order, inverse)

    @property
    def sparse_entries(self) -> int:
        return packed_size(packed_size(self.order)) + 2 * self.order**2 * self.width

    def sparse_pattern(self) -> SparsePattern:
        packing, size, every = (
            triangle(self.order),
            packed_size(self.order),
            np.arange(self.dimension),
        )
        Z, U, t = every[:size], every[size:-1].reshape(self.order, self.width), every[-1:]
        off, (i, j) = packing.rows != packing.columns, np.triu_indices(self.order)
        crossing = (Z[:, None], U[packing.rows]), (Z[off, None], U[packing.columns[off]])
        shear = _joined((every, every), *crossing, (Z, t), (U, t))
        middle = _joined(np.triu_indices(size), (U[i], U[j]), (t, t))
        return SparsePattern(Pattern(shear.columns, shear.rows) if self.dual else shear, middle)


def _joined(*places: tuple[Indices, Indices]) -> Pattern:
    spread = [np.broadcast_arrays(*pair) for pair in places]
    return Pattern(*(np.concatenate([pair[k].ravel() for pair in spread]) for k in (0, 1)))


class _Gram:
    """Applies the scaling to the columns of `B`, a few at a time."""

    def __init__(self, coefficients: Matrix, order: int, inverse: bool) -> None:
        self._inverse, self._columns = inverse, coefficients.transposed()
        rows, width = coefficients.shape
        self._sparse = (
            not coefficients.panels and SPARSE_COST * coefficients.sparse.nnz < rows * width
        )
        products = SPARSE_COST * coefficients.sparse.nnz if self._sparse else rows * width / 2
        self.flops = width * (products + rows * (4 * order + 200.0))

    @cached_property
    def _chunks(self) -> list[tuple[slice, Matrix | Array]]:
        """Sparse columns are filled in only for a moment, and dense ones once."""
        width, rows = self._columns.shape
        every, step = np.arange(width), max(CHUNK // rows, 1)
        parts = [slice(start, start + step) for start in range(0, width, step)]
        chunks = ((part, self._columns.take_rows(every[part])) for part in parts)
        return [(part, each if self._sparse else each.to_dense()) for part, each in chunks]

    def form(self, scaling: MatrixNormScaling) -> Array:
        scaling = scaling.inverted() if self._inverse else scaling
        width, rows = self._columns.shape
        total = np.empty((width, width if self._sparse else rows))
        for part, columns in self._chunks:
            deadline.check()
            if isinstance(columns, Matrix):
                total[part] = (self._columns.sparse @ scaling.times(columns.to_dense()).T).T
            else:
                total[part] = scaling.whitened(columns).rows()
        return np.asarray((total + total.T) / 2 if self._sparse else total @ total.T)
