"""Eliminates by formula each epigraph variable: one that only a single row and the objective hold.

With that row last, its block's `W` is `[I 0; l 1]' diag(W_rest, w) [I 0; l 1]`. The variable's
own equation gives the row's `dy` at once, and what remains is a block with the scaling `W_rest`.
For an epigraph that is one weight on one row.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.kkt.equations import Equations, Group, Rows, Scalings, Step, take_blocks
from ddm.runtime.matrix import as_slice


@dataclass(frozen=True, eq=False)
class _Piece:
    """Blocks of one group, with their place among the eliminated rows, if any."""

    place: int
    blocks: Indices | None
    group: Group
    rows: Indices
    eliminated: slice | None = None


class Reduced(NamedTuple):
    """The right-hand sides that are left, and the map from their step to the whole one."""

    sides: tuple[Array, Array, Array]
    expand: Callable[[Step], Step]


def _private_entries(equations: Equations) -> tuple[Indices, Array]:
    """For each row, a column that appears nowhere else, or -1, and its coefficient."""
    entries = equations.A.sparse.tocoo()
    private = (equations.lengths[1] == 1) & (equations.quadratic_lengths == 0)
    found = np.flatnonzero(private[entries.col] & (entries.data != 0))
    entry = np.full(equations.rows.size, -1)
    entry[entries.row[found]] = found
    return np.append(entries.col, -1)[entry].astype(np.intp), np.append(entries.data, 0.0)[entry]


class EpigraphVariables:
    """The elimination of `count` epigraph variables. `reduced` holds the equations left."""

    def __init__(self, equations: Equations) -> None:
        self._shape = equations.A.shape
        self._pieces: list[_Piece] = []
        self._slopes: list[tuple[slice, slice, Array, Array]] = []
        column_of, coefficient_of = _private_entries(equations)
        own_rows = self._cut(equations.rows, column_of)
        self.count = len(own_rows)
        self.reduced = equations
        self._other_rows: slice | Indices = slice(None)
        self._other_columns: slice | Indices = slice(None)
        if not self.count:
            return
        columns = column_of[own_rows]
        remaining = np.ones(equations.columns, dtype=bool)
        remaining[columns] = False
        other_columns = np.flatnonzero(remaining)
        other_rows = np.concatenate([piece.rows for piece in self._pieces])
        self._rows, self._other_rows = as_slice(own_rows), as_slice(other_rows)
        self._columns, self._other_columns = as_slice(columns), as_slice(other_columns)
        self._coefficients = coefficient_of[own_rows]
        narrow = equations.A.take_columns(other_columns)
        beside = narrow.take_rows(own_rows)
        self._beside = beside if beside.sparse.nnz or beside.panels else None
        P = equations.P
        self.reduced = Equations(
            narrow.take_rows(other_rows),
            None if P is None else sparse.csr_array(P[other_columns][:, other_columns]),
            Rows([piece.group for piece in self._pieces]),
        )

    def _cut(self, rows: Rows, column_of: Indices) -> Indices:
        """Parts each group into blocks with and without such a variable, and gives their rows."""
        eliminated = np.zeros(0, dtype=np.intp)
        for place, group in enumerate(rows.groups):
            grid, structure = rows.grid(place), group.structure
            if structure is None or (component := structure.eliminable_row) is None:
                self._pieces.append(_Piece(place, None, group, grid.ravel()))
                continue
            private = column_of[grid[component]] >= 0
            for blocks in filter(len, (np.flatnonzero(private), np.flatnonzero(~private))):
                part, chosen = grid[:, blocks], None if len(blocks) == group.count else blocks
                piece = _Piece(place, chosen, replace(group, count=len(blocks)), part.ravel())
                if private[blocks[0]]:
                    lead = Group(structure.eliminated, len(blocks))
                    own = slice(len(eliminated), len(eliminated) + len(blocks))
                    piece = _Piece(place, chosen, lead, np.delete(part, component, 0).ravel(), own)
                    eliminated = np.concatenate([eliminated, part[component]])
                self._pieces.append(piece)
        return eliminated

    def reduce_scalings(self, scalings: Scalings) -> Scalings:
        if not self.count:
            return scalings
        reduced, self._slopes = [], []
        for piece, rows in zip(self._pieces, self.reduced.rows.slices, strict=True):
            scaling = take_blocks(scalings[piece.place], piece.blocks)
            if scaling is not None and piece.eliminated is not None:
                scaling, slope, weight = scaling.eliminate()
                self._slopes.append((rows, piece.eliminated, slope, weight))
            reduced.append(scaling)
        return reduced

    @cached_property
    def _zeros(self) -> tuple[Array, Array]:
        return np.zeros(self.reduced.columns), np.zeros(self.reduced.rows.size)

    def reduce(self, dual: Array | None, primal: Array | None, centre: Array) -> Reduced:
        """The right-hand sides of the reduced equations. None stands for zeros."""
        other_dual = self._zeros[0] if dual is None else dual[self._other_columns]
        other_primal = self._zeros[1] if primal is None else primal[self._other_rows]
        if not self.count:
            return Reduced((other_dual, other_primal, centre), lambda step: step)
        dy: Array | float = 0.0
        pull, other_centre = centre[self._rows], centre[self._other_rows].copy()
        if dual is not None:
            dy = dual[self._columns] / self._coefficients
            pull = pull - dy
            if self._beside is not None:
                other_dual = other_dual - self._beside.transpose_times(dy)
        for rows, own, slope, _ in self._slopes:
            other_centre[rows] -= (slope * pull[own]).ravel()
        expand = partial(self._expand, dy, pull, primal)
        return Reduced((other_dual, other_primal, other_centre), expand)

    def _expand(self, dy: Array | float, pull: Array, primal: Array | None, step: Step) -> Step:
        size, width = self._shape
        whole, ds = Step(np.empty(width), np.empty(size), np.empty(size)), np.empty(self.count)
        for rows, own, slope, weight in self._slopes:
            part, leads = np.divide(pull[own], weight, out=ds[own]), step.ds[rows]
            for k, each in enumerate(slope):
                part -= each * leads[k * len(part) : (k + 1) * len(part)]
        whole.ds[self._rows], whole.ds[self._other_rows] = ds, step.ds
        whole.dy[self._rows], whole.dy[self._other_rows] = dy, step.dy
        moved = ds
        if primal is not None:
            moved += primal[self._rows]
        if self._beside is not None:
            moved -= self._beside.times(step.dx)
        moved /= self._coefficients
        whole.dx[self._columns], whole.dx[self._other_columns] = moved, step.dx
        return whole
