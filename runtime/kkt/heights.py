"""Eliminates by formula each height whose variable appears in one block and the objective.

With the height last, a block's `W` is `[I 0; l 1]' diag(W_lead, w) [I 0; l 1]`. The variable's
own equation gives the height's `dy` at once, and what remains is a block with the metric
`W_lead`. For an epigraph that is one weight on one row.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.kkt.layout import Group, Kind, Layout, Rows, Scalings, Step, take_blocks
from ddm.runtime.matrix import as_slice
from ddm.runtime.sets.lorentz.algebra import LorentzScaling
from ddm.runtime.sets.protocol import Scaling
from ddm.runtime.sets.scalings import DiagonalScaling, TriangularScaling


@dataclass(frozen=True, eq=False)
class _Piece:
    """Blocks of one group, with their heights' place among all eliminated ones, if any."""

    place: int
    blocks: Indices | None
    group: Group
    rows: Indices
    heights: slice | None = None


class Reduced(NamedTuple):
    """The right-hand sides without the heights, and the map from their step to the whole one."""

    sides: tuple[Array, Array, Array]
    expand: Callable[[Step], Step]


def _height_component(group: Group) -> int | None:
    if group.kind is Kind.TRIANGULAR and group.dimension > 1:
        return group.dimension - 1
    return 0 if group.kind is Kind.LORENTZ and group.dimension == 2 else None


def _split(metric: Scaling | None) -> tuple[Scaling, Array, Array]:
    """`W_lead`, `l` and `w`."""
    if isinstance(metric, LorentzScaling):
        head, tail = metric.axis
        corner = head**2 + tail**2
        slope = (2 * head * tail / corner)[None]
        return DiagonalScaling(metric.weight / corner), slope, metric.weight * corner
    assert isinstance(metric, TriangularScaling)
    lead = len(metric.weights) - 1
    slope, weight = metric.lower[-lead:], metric.weights[-1]
    if lead == 1:
        return DiagonalScaling(metric.weights[0]), slope, weight
    return TriangularScaling(metric.weights[:-1], metric.lower[:-lead]), slope, weight


def _private_entries(layout: Layout) -> tuple[Indices, Array]:
    """For each row, a column that appears nowhere else, or -1, and its coefficient."""
    entries = layout.A.sparse.tocoo()
    private = (layout.lengths[1] == 1) & (layout.quadratic_lengths == 0)
    found = np.flatnonzero(private[entries.col] & (entries.data != 0))
    entry = np.full(layout.rows.size, -1)
    entry[entries.row[found]] = found
    return np.append(entries.col, -1)[entry].astype(np.intp), np.append(entries.data, 0.0)[entry]


class Heights:
    def __init__(self, layout: Layout) -> None:
        self._shape = layout.A.shape
        self._pieces: list[_Piece] = []
        self._slopes: list[tuple[slice, slice, Array, Array]] = []
        column_of, coefficient_of = _private_entries(layout)
        height_rows = self._cut(layout.rows, column_of)
        self.count = len(height_rows)
        self.reduced = layout
        self._other_rows: slice | Indices = slice(None)
        self._other_columns: slice | Indices = slice(None)
        if not self.count:
            return
        columns = column_of[height_rows]
        remaining = np.ones(layout.columns, dtype=bool)
        remaining[columns] = False
        other_columns = np.flatnonzero(remaining)
        other_rows = np.concatenate([piece.rows for piece in self._pieces])
        self._rows, self._other_rows = as_slice(height_rows), as_slice(other_rows)
        self._columns, self._other_columns = as_slice(columns), as_slice(other_columns)
        self._coefficients = coefficient_of[height_rows]
        narrow = layout.A.take_columns(other_columns)
        beside = narrow.take_rows(height_rows)
        self._beside = beside if beside.sparse.nnz or beside.panels else None
        P = layout.P
        self.reduced = Layout(
            narrow.take_rows(other_rows),
            None if P is None else sparse.csr_array(P[other_columns][:, other_columns]),
            Rows([piece.group for piece in self._pieces]),
        )

    def _cut(self, rows: Rows, column_of: Indices) -> Indices:
        """Part each group into blocks with and without a private height; give those heights."""
        heights = np.zeros(0, dtype=np.intp)
        for place, group in enumerate(rows.groups):
            grid, component = rows.grid(place), _height_component(group)
            if component is None:
                self._pieces.append(_Piece(place, None, group, grid.ravel()))
                continue
            private = column_of[grid[component]] >= 0
            for blocks in filter(len, (np.flatnonzero(private), np.flatnonzero(~private))):
                part, chosen = grid[:, blocks], None if len(blocks) == group.count else blocks
                piece = _Piece(place, chosen, replace(group, count=len(blocks)), part.ravel())
                if private[blocks[0]]:
                    kind = Kind.DIAGONAL if group.dimension == 2 else Kind.TRIANGULAR
                    lead = Group(kind, group.dimension - 1, len(blocks))
                    own = slice(len(heights), len(heights) + len(blocks))
                    piece = _Piece(place, chosen, lead, np.delete(part, component, 0).ravel(), own)
                    heights = np.concatenate([heights, part[component]])
                self._pieces.append(piece)
        return heights

    def reduce_metrics(self, metrics: Scalings) -> Scalings:
        if not self.count:
            return metrics
        reduced, self._slopes = [], []
        for piece, rows in zip(self._pieces, self.reduced.rows.slices, strict=True):
            metric = take_blocks(metrics[piece.place], piece.blocks)
            if piece.heights is not None:
                metric, slope, weight = _split(metric)
                self._slopes.append((rows, piece.heights, slope, weight))
            reduced.append(metric)
        return reduced

    @cached_property
    def _zeros(self) -> tuple[Array, Array]:
        return np.zeros(self.reduced.columns), np.zeros(self.reduced.rows.size)

    def reduce(self, dual: Array | None, primal: Array | None, centre: Array) -> Reduced:
        """None stands for zeros."""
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
        height, width = self._shape
        whole, ds = Step(np.empty(width), np.empty(height), np.empty(height)), np.empty(self.count)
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
