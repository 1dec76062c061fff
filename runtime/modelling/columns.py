"""The model's columns: the user's variables, the epigraph variables of its functions, and helpers.

An epigraph variable stands for a function's value but is only bounded by it: from below if the
function is convex, and from above if it is concave. An expression is therefore convex, entry by
entry, when each convex one has a positive coefficient and each concave one a negative coefficient.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.matrix import row_chunks
from ddm.runtime.modelling.expression import Expr, Shape, of_columns
from ddm.runtime.modelling.faults import BYTES_PER_UNKNOWN, check_memory
from ddm.runtime.modelling.linear import NO_ENTRIES, joined, stacked
from ddm.runtime.modelling.panels import Entries, nonzeros
from ddm.runtime.modelling.traits import AFFINE

# A column's owner is the label of the one constraint that uses it, or one of these.
OBJECTIVE, UNUSED, SEVERAL = -1, -2, -3
# Expressions with fewer entries than this cost more in calls than in arithmetic.
_SHORT = 64


class Columns:
    """The curvature, bounds and owner of each column.

    `lower` and `upper` bound the value that a column stands for. The arrays have spare room.
    """

    def __init__(self) -> None:
        self.count = 0
        self.curvature = np.zeros(0, np.int8)
        self.lower, self.upper = np.zeros(0), np.zeros(0)
        self.owner = np.zeros(0, np.intp)
        self._any_curved = False

    def add(self, full_shape: Shape, batched: bool = False, curvature: int = AFFINE) -> Expr:
        start, end = self.count, self.count + math.prod(full_shape)
        check_memory(end, BYTES_PER_UNKNOWN)
        if end > len(self.curvature):
            room = (0, max(end - len(self.curvature), len(self.curvature), 64))
            self.curvature, self.owner = np.pad(self.curvature, room), np.pad(self.owner, room)
            self.lower, self.upper = np.pad(self.lower, room), np.pad(self.upper, room)
        self.count = end
        self.curvature[start:end], self.owner[start:end] = curvature, UNUSED
        self.lower[start:end], self.upper[start:end] = -np.inf, np.inf
        self._any_curved |= curvature != AFFINE
        return of_columns(np.arange(start, end), full_shape, batched)

    def epigraph_entries(self, x: Expr) -> Entries:
        if x.linear is None or not self._any_curved:
            return NO_ENTRIES
        parts = [x.linear.entries()]
        for panel in x.linear.panels:
            if (curved := np.flatnonzero(self.curvature[panel.columns])).size:
                part = replace(panel, columns=panel.columns[curved], values=panel.values[:, curved])
                parts.append(nonzeros(part))
        rows, columns, values = joined(parts)
        kept = self.curvature[columns] != AFFINE
        return Entries(rows[kept], columns[kept], values[kept])

    def bounds(self, x: Expr) -> tuple[Array, Array]:
        """Flat bounds on the value of each entry."""
        low, high = x.offset.ravel().copy(), x.offset.ravel().copy()
        if x.linear is None:
            return low, high
        rows, columns, values = x.linear.entries()
        ends = values * self.lower[columns], values * self.upper[columns]
        low += np.bincount(rows, np.minimum(*ends), x.size)
        high += np.bincount(rows, np.maximum(*ends), x.size)
        for panel in x.linear.panels:
            lower, upper = self.lower[panel.columns], self.upper[panel.columns]
            if np.all(np.isinf(lower) & np.isinf(upper)):
                low[panel.rows], high[panel.rows] = -np.inf, np.inf
                continue
            for chunk in row_chunks(panel.values):
                block = panel.dense(chunk)
                ends = block * lower, block * upper
                low[panel.rows[chunk]] += np.minimum(*ends).sum(axis=1, where=block != 0)
                high[panel.rows[chunk]] += np.maximum(*ends).sum(axis=1, where=block != 0)
        return np.fmax(low, -np.inf), np.fmin(high, np.inf)

    def tighten(self, nonnegative: Expr) -> None:
        """Learns from the entries that bound a single variable."""
        linear = nonnegative.linear
        if linear is None:
            return
        alone = linear.row_lengths() == 1
        for panel in linear.panels:
            alone[panel.rows] = False
        rows, columns, values = linear.entries()
        limits = -nonnegative.offset.ravel()[rows] / values
        from_below, from_above = alone[rows] & (values > 0), alone[rows] & (values < 0)
        np.maximum.at(self.lower, columns[from_below], limits[from_below])
        np.minimum.at(self.upper, columns[from_above], limits[from_above])

    def mark_used(self, x: Expr, owner: int) -> None:
        if x.linear is not None:
            used = x.linear.used_columns()
            before = self.owner[used]
            self.owner[used] = np.where((before == UNUSED) | (before == owner), owner, SEVERAL)

    def mark_all(self, uses: Sequence[tuple[Expr, int]]) -> None:
        """Marks many expressions as used by their owners. The short ones are taken together."""
        maps, owners = [], []
        for x, owner in uses:
            if len(uses) > _SHORT and x.linear and x.linear.length < _SHORT and not x.linear.panels:
                maps.append(x.linear)
                owners.append(owner)
            else:
                self.mark_used(x, owner)
        if maps:
            counts = [each.count for each in maps]
            rows, used, _ = stacked(maps, counts).entries()
            users, is_new = np.repeat(owners, counts)[rows], self.owner[used] == UNUSED
            self.owner[used[is_new]] = users[is_new]
            self.owner[used[self.owner[used] != users]] = SEVERAL
