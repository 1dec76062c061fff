"""The fixed part of a Newton system: its matrices, and its rows in groups of like blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask, Sparse
from ddm.runtime.matrix import Matrix, as_slice
from ddm.runtime.problem import Problem
from ddm.runtime.sets.scalings import Scaling
from ddm.runtime.sets.structure import MatrixStructure, Structure

Scalings: TypeAlias = Sequence[Scaling | None]


class Step(NamedTuple):
    """The solution of a Newton system."""

    dx: Array
    ds: Array
    dy: Array


@dataclass(frozen=True)
class Group:
    """Blocks whose scalings have one structure. Equalities have none."""

    structure: Structure | None
    count: int

    @classmethod
    def of(cls, scaling: Scaling | None, rows: int) -> Group:
        if scaling is None:
            return cls(None, rows)
        structure = scaling.structure
        return cls(structure, rows // structure.dimension)

    @property
    def dimension(self) -> int:
        return 1 if self.structure is None else self.structure.dimension

    @property
    def size(self) -> int:
        return self.dimension * self.count

    @property
    def matrices(self) -> MatrixStructure | None:
        """The structure, if the blocks are matrices too large to write down."""
        return self.structure if isinstance(self.structure, MatrixStructure) else None

    @property
    def is_diagonal(self) -> bool:
        return self.structure is None or self.structure.is_diagonal

    def spread(self, indices: Indices) -> Indices:
        """Rows of one block as the rows of every block, counted within the group."""
        return np.ravel(indices[:, None] * self.count + np.arange(self.count))


def groups_of(problem: Problem, scalings: Scalings) -> tuple[Group, ...]:
    pairs = zip(scalings, problem.parts, strict=True)
    return tuple(Group.of(scaling, rows.stop - rows.start) for scaling, (_, rows) in pairs)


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

    @property
    def equalities(self) -> Mask:
        return self._where([group.structure is None for group in self.groups])

    @property
    def matrices(self) -> Mask:
        return self._where([group.matrices is not None for group in self.groups])

    def _where(self, chosen: list[bool]) -> Mask:
        return np.repeat(np.array(chosen, dtype=bool), [group.size for group in self.groups])


class Weighing:
    """The map `W` or `W^-1` on some rows, with zeros on the equalities."""

    def __init__(self, rows: Rows, scalings: Scalings, inverse: bool = False) -> None:
        self.scalings, self._inverse = scalings, inverse
        self._diagonal = np.zeros(rows.size)
        self._others: list[tuple[Scaling, slice]] = []
        for scaling, own in zip(scalings, rows.slices, strict=True):
            if scaling is None:
                continue
            if (weights := scaling.diagonal) is None:
                self._others.append((scaling, own))
            else:
                self._diagonal[own] = 1 / weights if inverse else weights

    def __call__(self, v: Array) -> Array:
        result = self._diagonal * v
        for scaling, own in self._others:
            result[own] = scaling.solve(v[own]) if self._inverse else scaling.times(v[own])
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

    def scalings(self, scalings: Scalings) -> Scalings:
        return [take_blocks(scalings[place], blocks) for place, blocks in self._origins]

    def weighing(self, scalings: Scalings, inverse: bool = False) -> Weighing:
        return Weighing(self.rows, self.scalings(scalings), inverse)


def take_blocks(scaling: Scaling | None, blocks: Indices | None) -> Scaling | None:
    return scaling if scaling is None or blocks is None else scaling.take(blocks)


@dataclass(frozen=True, eq=False)
class Equations:
    """`A` and `P`, and the groups of the rows of `A`."""

    A: Matrix
    P: Sparse | None
    rows: Rows

    @classmethod
    def of(cls, problem: Problem, scalings: Scalings) -> Equations:
        quadratic = problem.P if problem.P is not None and problem.P.nnz else None
        return cls(problem.A, quadratic, Rows(groups_of(problem, scalings)))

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
