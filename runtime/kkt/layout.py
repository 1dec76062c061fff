"""The fixed part of a Newton system: its matrices, and its rows in groups of like blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask, Sparse
from ddm.runtime.matrix import Matrix, as_slice
from ddm.runtime.problem import Problem
from ddm.runtime.sets.lorentz.algebra import Chart, LorentzScaling
from ddm.runtime.sets.protocol import ConvexSet, MatrixSet, Scaling
from ddm.runtime.sets.scalings import DiagonalScaling, TriangularScaling

Scalings: TypeAlias = Sequence[Scaling | None]


class Step(NamedTuple):
    dx: Array
    ds: Array
    dy: Array


class Factorization(Protocol):
    """A regularized Newton system. Its steps meet `dy + W ds = centre` to rounding."""

    @property
    def settings(self) -> int:
        """How many ways it has to regularize and pivot. Setting 0 is the usual one."""

    @property
    def primal_is_exact(self) -> bool:
        """Whether `ds` is computed as `A dx - primal`."""

    def factor(self, metrics: Scalings, setting: int) -> None: ...

    def solve(self, dual: Array, primal: Array, centre: Array | None) -> Step: ...


class Kind(Enum):
    EQUALITY = auto()
    DIAGONAL = auto()
    TRIANGULAR = auto()
    LORENTZ = auto()
    ROTATED = auto()
    MATRIX = auto()


@dataclass(frozen=True)
class Group:
    kind: Kind
    dimension: int
    count: int
    matrix_set: MatrixSet | None = None

    @property
    def size(self) -> int:
        return self.dimension * self.count


def _group(each: ConvexSet, metric: Scaling | None) -> Group:
    if metric is None:
        return Group(Kind.EQUALITY, 1, each.dimension * each.count)
    if isinstance(metric, DiagonalScaling):
        return Group(Kind.DIAGONAL, 1, each.dimension * each.count)
    if isinstance(metric, TriangularScaling):
        return Group(Kind.TRIANGULAR, each.dimension, each.count)
    if isinstance(metric, LorentzScaling):
        kind = Kind.LORENTZ if metric.chart.balance is None else Kind.ROTATED
        return Group(kind, each.dimension, each.count)
    assert isinstance(each, MatrixSet)
    return Group(Kind.MATRIX, each.dimension, each.count, each)


class Rows:
    """Consecutive groups of rows."""

    def __init__(self, groups: Sequence[Group]) -> None:
        self.groups = tuple(groups)
        ends = list(accumulate((group.size for group in groups), initial=0))
        self.slices = [slice(*pair) for pair in pairwise(ends)]
        self.size = ends[-1]

    def grid(self, place: int) -> Indices:
        """The rows of a group, as an array `(dimension, count)`."""
        group, rows = self.groups[place], self.slices[place]
        return np.arange(rows.start, rows.stop).reshape(group.dimension, group.count)

    def of_kind(self, kind: Kind) -> Mask:
        chosen = np.array([group.kind is kind for group in self.groups], dtype=bool)
        return np.repeat(chosen, [group.size for group in self.groups])


class Weighing:
    """The map `W` or `W^-1` on some rows, with zeros on the equalities."""

    def __init__(self, rows: Rows, metrics: Scalings, inverse: bool = False) -> None:
        self.metrics, self._inverse = metrics, inverse
        self._diagonal = np.zeros(rows.size)
        self._others: list[tuple[Scaling, slice]] = []
        for metric, own in zip(metrics, rows.slices, strict=True):
            if isinstance(metric, DiagonalScaling):
                self._diagonal[own] = 1 / metric.weights if inverse else metric.weights
            elif metric is not None:
                self._others.append((metric, own))

    def __call__(self, v: Array) -> Array:
        result = self._diagonal * v
        for metric, own in self._others:
            result[own] = metric.solve(v[own]) if self._inverse else metric.times(v[own])
        return result


class Selection:
    """Whole blocks out of some rows. A group of matrices is taken whole or not at all."""

    def __init__(self, source: Rows, chosen: Mask) -> None:
        self.indices = np.flatnonzero(chosen)
        self.index = as_slice(self.indices)
        self._origins: list[tuple[int, Indices | None]] = []
        groups = []
        for place, (group, rows) in enumerate(zip(source.groups, source.slices, strict=True)):
            blocks = np.flatnonzero(chosen[rows][: group.count])
            if group.size and blocks.size:
                self._origins.append((place, None if blocks.size == group.count else blocks))
                groups.append(replace(group, count=blocks.size))
        self.rows = Rows(groups)

    def metrics(self, metrics: Scalings) -> Scalings:
        return [take_blocks(metrics[place], blocks) for place, blocks in self._origins]

    def weighing(self, metrics: Scalings, inverse: bool = False) -> Weighing:
        return Weighing(self.rows, self.metrics(metrics), inverse)


def take_blocks(metric: Scaling | None, blocks: Indices | None) -> Scaling | None:
    if metric is None or blocks is None:
        return metric
    if isinstance(metric, DiagonalScaling):
        return DiagonalScaling(metric.weights[blocks])
    if isinstance(metric, TriangularScaling):
        return TriangularScaling(metric.weights[:, blocks], metric.lower[:, blocks])
    assert isinstance(metric, LorentzScaling)
    balance = metric.chart.balance
    chart = Chart(metric.chart.dimension, None if balance is None else balance[blocks])
    return LorentzScaling(chart, metric.axis[:, blocks], metric.weight[blocks])


@dataclass(frozen=True, eq=False)
class Layout:
    A: Matrix
    P: Sparse | None
    rows: Rows

    @classmethod
    def of(cls, problem: Problem, metrics: Scalings) -> Layout:
        groups = [_group(*pair) for pair in zip(problem.sets, metrics, strict=True)]
        quadratic = problem.P if problem.P is not None and problem.P.nnz else None
        return cls(problem.A, quadratic, Rows(groups))

    @property
    def columns(self) -> int:
        return self.A.shape[1]

    @cached_property
    def quadratic_lengths(self) -> Indices:
        """The entries of `P` in each column."""
        if self.P is None:
            return np.zeros(self.columns, dtype=np.intp)
        return np.diff(self.P.indptr).astype(np.intp)

    @cached_property
    def lengths(self) -> tuple[Indices, Indices]:
        """The stored entries in each row of `A`, and in each column."""
        rows = np.diff(self.A.sparse.indptr).astype(np.intp)
        columns = np.bincount(self.A.sparse.indices, minlength=self.columns)
        for panel in self.A.panels:
            rows[panel.row_selection] += len(panel.columns)
            columns[panel.column_selection] += len(panel.rows)
        return rows, columns
