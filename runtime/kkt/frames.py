"""Scalings written as `T' diag(weights) T`, with a sparse `T` whose pattern never changes.

A pattern is two arrays `(entries, count)`: the row and the column of each entry of `T`, counted
within its group. The matching entries come in the same shape.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Sparse
from ddm.runtime.kkt.layout import Group, Kind, Rows, Scalings
from ddm.runtime.sets.lorentz.algebra import LorentzScaling, dot, reflected
from ddm.runtime.sets.protocol import Scaling
from ddm.runtime.sets.scalings import DiagonalScaling, TriangularScaling

Pattern = tuple[Indices, Indices]


def spread(group: Group, rows: Indices, columns: Indices) -> Pattern:
    """The pattern of a group, from that of one block."""
    blocks = np.arange(group.count)
    return rows[:, None] * group.count + blocks, columns[:, None] * group.count + blocks


def block_pattern(group: Group) -> Pattern:
    """Of one block. A Lorentz cone's first row is full, and its others are the chart's."""
    every = np.arange(group.dimension)
    if group.kind is Kind.TRIANGULAR:
        below = np.tril_indices(group.dimension, -1)
        return np.concatenate([every, below[0]]), np.concatenate([every, below[1]])
    if group.kind not in (Kind.LORENTZ, Kind.ROTATED):
        return every, every
    turned = np.arange(1 if group.kind is Kind.ROTATED else 0)
    rows = np.concatenate([0 * every, every[1:], turned + 1])
    return rows, np.concatenate([every, every[1:], turned])


def lorentz_entries(first_row: Array, balance: Array | None) -> Array:
    """The entries of `T`, given its first row in the chart with this balance."""
    rest = np.ones((len(first_row) - 1, first_row.shape[1]))
    if balance is None:
        return np.concatenate([first_row, rest])
    left, right = np.sqrt(0.5) / balance, np.sqrt(0.5) * balance
    plus, minus = first_row[0] + first_row[1], first_row[0] - first_row[1]
    rest[0] = -right
    return np.concatenate([[plus * left, minus * right], first_row[2:], rest, [left]])


def lorentz_corner(axis: Array) -> tuple[Array, Array]:
    """`h` and the row `(1, l)`, where `2 axis axis' - J` has the first row `h (1, l)`.

    Eliminating that row leaves `I - 2 v v' / h` on the rest, with `v` the tail of the axis. Its
    inverse is `I + 2 v v'`.
    """
    corner = 1 + 2 * dot(axis[1:], axis[1:])
    row = axis * (2 * axis[0] / corner)
    row[0] = 1.0
    return corner, row


def triangular_entries(metric: TriangularScaling) -> Array:
    return np.concatenate([np.ones_like(metric.weights), metric.lower])


class Refillable:
    """A sparse matrix with a fixed pattern and no repeated place."""

    def __init__(self, rows: Indices, columns: Indices, shape: tuple[int, int]) -> None:
        self.matrix = sparse.csr_array((np.arange(1.0, len(rows) + 1), (rows, columns)), shape)
        self._order = self.matrix.data.astype(np.intp) - 1
        self.transposed = self.matrix.T  # shares the entries

    def fill(self, entries: Array) -> Sparse:
        np.take(entries, self._order, out=self.matrix.data)
        return self.matrix


class Squares:
    """`W`, or its inverse, as a sum of weighted squares of the rows of `T`.

    A Lorentz cone adds one row, with a negative weight. No group is of matrices or equalities.
    """

    def __init__(self, rows: Rows, inverse: bool) -> None:
        self._inverse = inverse
        self.frame: Refillable | None = None
        if all(group.kind is Kind.DIAGONAL for group in rows.groups):
            return
        down, across, height = [], [], 0
        for group, own in zip(rows.groups, rows.slices, strict=True):
            i, j = self._pattern(group)
            extra = group.count if group.kind in (Kind.LORENTZ, Kind.ROTATED) else 0
            down.append(i.ravel() + height)
            across.append(j.ravel() + own.start)
            height += group.size + extra
        self.frame = Refillable(np.concatenate(down), np.concatenate(across), (height, rows.size))

    def _pattern(self, group: Group) -> Pattern:
        i, j = block_pattern(group)
        if group.kind is Kind.TRIANGULAR and self._inverse:
            i, j = j, i
        elif group.kind in (Kind.LORENTZ, Kind.ROTATED):
            last = np.arange(0 if group.kind is Kind.ROTATED else 1, group.dimension)
            i, j = np.concatenate([i, 0 * last + group.dimension]), np.concatenate([j, last])
        return spread(group, i, j)

    def at(self, metrics: Scalings) -> tuple[Sparse | None, Array]:
        """`T`, or None for the identity, and the weights."""
        parts = [self._terms(metric) for metric in metrics]
        weights = np.concatenate([np.zeros(0), *(weight.ravel() for _, weight in parts)])
        if self.frame is None:
            return None, weights
        entries = [np.ones(w.size) if each is None else each.ravel() for each, w in parts]
        return self.frame.fill(np.concatenate(entries)), weights

    def _terms(self, metric: Scaling | None) -> tuple[Array | None, Array]:
        if isinstance(metric, LorentzScaling):
            return self._lorentz_terms(metric)
        assert isinstance(metric, DiagonalScaling | TriangularScaling)
        weights = 1 / metric.weights if self._inverse else metric.weights
        if isinstance(metric, DiagonalScaling):
            return None, weights
        return triangular_entries(_inverse_factor(metric) if self._inverse else metric), weights

    def _lorentz_terms(self, metric: LorentzScaling) -> tuple[Array, Array]:
        axis, weight, balance = metric.axis, metric.weight, metric.chart.balance
        if self._inverse:
            axis, weight = reflected(axis), 1 / weight
            balance = None if balance is None else 1 / balance
        corner, first_row = lorentz_corner(axis)
        tail = axis.copy()
        tail[0] = 0.0
        last_row = tail[1:] if balance is None else lorentz_entries(tail, balance)[: len(axis)]
        weights = np.tile(weight, (len(axis) + 1, 1))
        weights[0] *= corner
        weights[-1] *= -2 / corner
        return np.concatenate([lorentz_entries(first_row, balance), last_row]), weights


def _inverse_factor(metric: TriangularScaling) -> TriangularScaling:
    """The same record with `L^-1` in place of `L`."""
    dimension, count = metric.weights.shape
    units = np.repeat(np.eye(dimension), count, axis=1)
    columns = np.stack([metric.from_frame(unit).reshape(dimension, count) for unit in units])
    i, j = np.tril_indices(dimension, -1)
    return TriangularScaling(metric.weights, columns[j, i])
