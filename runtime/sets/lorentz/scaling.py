"""The scaling of Lorentz cones: a diagonal matrix plus a term of rank one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.sets.lorentz.algebra import Chart, boost, dot, reflected
from ddm.runtime.sets.scalings import DiagonalScaling, Eliminated, Scaling
from ddm.runtime.sets.structure import Pattern, SparsePattern, Structure


@dataclass(frozen=True)
class LorentzStructure(Structure):
    """The structure of a Lorentz scaling. The first row of `T` is full; the rest are the chart's.

    The term of rank one takes one more square, with a negative weight, or one more row of the
    middle matrix.
    """

    rotated: bool

    def _transform(self) -> Pattern:
        every, turned = np.arange(self.dimension), np.arange(int(self.rotated))
        rows = np.concatenate([0 * every, every[1:], turned + 1])
        return Pattern(rows, np.concatenate([every, every[1:], turned]))

    def squares_pattern(self, inverse: bool) -> Pattern:
        (i, j), last = self._transform(), np.arange(int(not self.rotated), self.dimension)
        return Pattern(np.concatenate([i, 0 * last + self.dimension]), np.concatenate([j, last]))

    def sparse_pattern(self) -> SparsePattern:
        every, extra = np.arange(self.dimension), np.full(self.dimension, self.dimension)
        middle = Pattern(np.concatenate([every, every + 1]), np.concatenate([every, extra]))
        return SparsePattern(self._transform(), middle, extra=1)

    @property
    def eliminable_row(self) -> int | None:
        """The `t` of `|z| <= t`, where `z` is a number."""
        return 0 if self.dimension == 2 and not self.rotated else None


@dataclass(frozen=True, eq=False)
class LorentzScaling(Scaling):
    """The scaling `W = weight (2 axis axis' - J)` in the chart, where `det axis = 1`."""

    chart: Chart
    axis: Array
    weight: Array

    @property
    def shape(self) -> tuple[int, int]:
        return self.chart.dimension, len(self.weight)

    def times(self, v: Array) -> Array:
        blocks = self.chart.primal(v)
        product = self.axis * (2 * dot(self.axis, blocks)) - reflected(blocks)
        return self.chart.from_dual(product * self.weight)

    def solve(self, v: Array) -> Array:
        blocks, axis = self.chart.dual(v), reflected(self.axis)
        product = axis * (2 * dot(axis, blocks)) - reflected(blocks)
        return self.chart.from_primal(product / self.weight)

    def root_times(self, v: Array) -> Array:
        return np.ravel(boost(self.axis, self.chart.primal(v)) * np.sqrt(self.weight))

    def root_transpose_times(self, v: Array) -> Array:
        blocks = v.reshape(self.axis.shape)
        return self.chart.from_dual(boost(self.axis, blocks) * np.sqrt(self.weight))

    def root_transpose_solve(self, v: Array) -> Array:
        return np.ravel(boost(reflected(self.axis), self.chart.dual(v)) / np.sqrt(self.weight))

    def scaled(self, factor: float) -> LorentzScaling:
        return LorentzScaling(self.chart, self.axis, np.multiply(factor, self.weight))

    @property
    def structure(self) -> LorentzStructure:
        return LorentzStructure(self.chart.dimension, self.chart.balance is not None)

    def take(self, blocks: Indices) -> LorentzScaling:
        balance = self.chart.balance
        chart = Chart(self.chart.dimension, None if balance is None else balance[blocks])
        return LorentzScaling(chart, self.axis[:, blocks], self.weight[blocks])

    def squares(self, inverse: bool) -> tuple[Array, Array]:
        axis, weight, balance = self.axis, self.weight, self.chart.balance
        if inverse:
            axis, weight = reflected(axis), 1 / weight
            balance = None if balance is None else 1 / balance
        corner, first_row = _corner(axis)
        tail = axis.copy()
        tail[0] = 0.0
        last_row = tail[1:] if balance is None else _entries(tail, balance)[: len(axis)]
        weights = np.tile(weight, (len(axis) + 1, 1))
        weights[0] *= corner
        weights[-1] *= -2 / corner
        return np.concatenate([_entries(first_row, balance), last_row]), weights

    def sparse_values(self) -> tuple[Array, Array]:
        corner, first_row = _corner(self.axis)
        diagonal, extra = middle = np.empty((2, *self.axis.shape))
        diagonal[:] = 1 / self.weight
        diagonal[0] /= corner
        extra[:-1], extra[-1] = self.axis[1:] * -np.sqrt(2 / self.weight), -1.0
        return _entries(first_row, self.chart.balance), middle.reshape(-1, len(corner))

    def eliminate(self) -> Eliminated:
        head, tail = self.axis
        corner = head**2 + tail**2
        slope = (2 * head * tail / corner)[None]
        return Eliminated(DiagonalScaling(self.weight / corner), slope, self.weight * corner)


def _entries(first_row: Array, balance: Array | None) -> Array:
    """The entries of `T`, given its first row in the chart with this balance."""
    rest = np.ones((len(first_row) - 1, first_row.shape[1]))
    if balance is None:
        return np.concatenate([first_row, rest])
    left, right = np.sqrt(0.5) / balance, np.sqrt(0.5) * balance
    plus, minus = first_row[0] + first_row[1], first_row[0] - first_row[1]
    rest[0] = -right
    return np.concatenate([[plus * left, minus * right], first_row[2:], rest, [left]])


def _corner(axis: Array) -> tuple[Array, Array]:
    """`h` and the row `(1, l)`, where `2 axis axis' - J` has the first row `h (1, l)`.

    Eliminating that row leaves `I - 2 v v' / h` on the rest, with `v` the tail of the axis. Its
    inverse is `I + 2 v v'`.
    """
    corner = 1 + 2 * dot(axis[1:], axis[1:])
    row = axis * (2 * axis[0] / corner)
    row[0] = 1.0
    return corner, row
