"""A linear map from the model's columns to the entries of an array: sparse entries plus panels.

The map has no fixed number of columns, so that no operation costs more as the model grows.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Sparse
from ddm.runtime.matrix import Panel
from ddm.runtime.modelling.faults import BYTES_PER_ENTRY, check_memory
from ddm.runtime.modelling.panels import (
    Entries,
    is_worth_keeping,
    merged,
    nonzeros,
    row_factors,
    taken,
)

NO_ENTRIES = Entries(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))
# A sum is put off until it is this much longer than twice its longest settled term. So a chain
# of additions costs linear time, and a chain of doublings does not grow.
SLACK_ENTRIES = 256
# A sum with more panels than this merges those that lie in one place.
FEW_PANELS = 8
_FIRST_ROW = np.zeros(1, np.intp)


class Linear:
    __slots__ = ("_entries", "_length", "_settled", "_starts", "_terms", "count", "panels")

    def __init__(
        self, count: int, entries: Entries = NO_ENTRIES, panels: Sequence[Panel] = ()
    ) -> None:
        if panels and (
            small := [nonzeros(panel) for panel in panels if not is_worth_keeping(panel)]
        ):
            entries = joined([entries, *small])
            panels = [panel for panel in panels if is_worth_keeping(panel)]
        self.count = count
        self.panels = tuple(panels)
        self._entries = entries
        self._terms: tuple[Linear, ...] = ()
        self._length = self._settled = len(entries.rows)
        self._starts: Indices | None = None

    @classmethod
    def selection(cls, columns: Indices) -> Linear:
        """Row `k` is column `columns[k]`."""
        starts = np.arange(len(columns) + 1)
        result = cls(len(columns), Entries(starts[:-1], columns, np.ones(len(columns))))
        result._starts = starts
        return result

    @property
    def length(self) -> int:
        """About how many sparse entries it has."""
        return self._length

    def plus(self, other: Linear) -> Linear:
        total = Linear(self.count)
        total.panels = self.panels + other.panels
        if len(total.panels) > FEW_PANELS:
            total.panels = merged(total.panels)
        total._terms = self, other
        # Counting each addition also bounds a chain of sums that hold only panels.
        total._length = self._length + other._length + 1
        total._settled = max(self._settled, other._settled)
        if total._length > 2 * total._settled + SLACK_ENTRIES:
            total.entries()
        return total

    def raw_entries(self) -> Entries:
        """The sparse entries in any order, and perhaps several in one place."""
        if self._terms:
            check_memory(self._length, BYTES_PER_ENTRY)
            parts, pending = [], list(self._terms)
            while pending:
                term = pending.pop()
                pending += term._terms
                if not term._terms:
                    parts.append(term._entries)
            self._entries, self._terms = joined(parts[::-1]), ()
        return self._entries

    def entries(self) -> Entries:
        """The sparse entries, sorted by row and column, with one nonzero in each place."""
        if self._starts is None:
            self._entries = _canonical(self.raw_entries())
            self._length = self._settled = len(self._entries.rows)
            self._starts = self._entries.rows.searchsorted(np.arange(self.count + 1))
        return self._entries

    def row_lengths(self) -> Indices:
        """The number of sparse entries in each row."""
        self.entries()
        assert self._starts is not None
        return np.diff(self._starts)

    def scaled(self, weights: Array) -> Linear:
        """Each row times its weight, or all times one."""
        rows, columns, values = self.raw_entries()
        each = weights.ndim > 0
        panels = self.panels and [
            replace(panel, down=row_factors(panel) * (weights[panel.rows] if each else weights))
            for panel in self.panels
        ]
        scaled = values * (weights[rows] if each else weights)
        result = Linear(self.count, Entries(rows, columns, scaled), panels)
        result._settled = self._settled
        return result

    def take(self, rows: Indices) -> Linear:
        _, columns, values = self.entries()
        assert self._starts is not None
        panels = [taken(panel, rows) for panel in self.panels]
        if len(rows) == 1:
            part = slice(self._starts[rows[0]], self._starts[rows[0] + 1])
            found = columns[part]
            owner = _FIRST_ROW if len(found) == 1 else np.zeros(len(found), np.intp)
            return Linear(1, Entries(owner, found, values[part]), panels)
        first = self._starts[rows]
        owners, places = runs(first, self._starts[rows + 1] - first)
        return Linear(len(rows), Entries(owners, columns[places], values[places]), panels)

    def added_into(self, targets: Indices, count: int) -> Linear:
        """Row `k` is added to row `targets[k]` of a map with `count` rows."""
        rows, columns, values = self.raw_entries()
        panels = []
        if self.panels:
            places = (targets, np.arange(self.count))
            adder = sparse.csr_array((np.ones(self.count), places), shape=(count, self.count))
            panels = [_sparse_times_panel(adder, panel) for panel in self.panels]
        return Linear(count, Entries(targets[rows], columns, values), panels)

    def compressed(self) -> tuple[Sparse, Indices]:
        """The sparse part over the columns that it uses, and those columns."""
        _, columns, values = self.entries()
        assert self._starts is not None
        used, places = np.unique(columns, return_inverse=True)
        shape = (self.count, len(used))
        return sparse.csr_array((values, places, self._starts), shape=shape), used

    def premultiplied(self, matrix: Sparse) -> Linear:
        own, used = self.compressed()
        lengths = self.row_lengths()
        check_memory(
            min(float(lengths[matrix.indices].sum()), float(matrix.shape[0]) * len(used)),
            BYTES_PER_ENTRY,
        )
        product = (matrix @ own).tocoo()
        entries = Entries(product.row.astype(np.intp), used[product.col], product.data)
        panels = [_sparse_times_panel(matrix, panel) for panel in self.panels]
        return Linear(matrix.shape[0], entries, panels)

    def dense_premultiplied(self, matrix: Array) -> Linear:
        """`matrix @ self`. The matrix itself is the panel where this map only picks columns."""
        rows = np.arange(len(matrix))
        own, used = self.compressed()
        entries = self.entries()
        panels = []
        if len(used) == self.count and np.array_equal(entries.rows, np.arange(self.count)):
            weights = entries.values
            if np.all(weights == weights[:1]):
                panels.append(
                    Panel(rows, entries.columns, matrix, np.full(len(rows), weights[:1].sum()))
                )
        if not panels and len(used):
            check_memory(len(matrix) * len(used), 16)
            panels.append(Panel(rows, used, (own.T @ matrix.T).T))
        for panel in self.panels:
            check_memory(len(matrix) * len(panel.columns), 8)
            values = (matrix[:, panel.rows] * row_factors(panel)) @ panel.values
            panels.append(Panel(rows, panel.columns, values))
        return Linear(len(matrix), NO_ENTRIES, panels)

    def times(self, x: Array) -> Array:
        rows, columns, values = self.entries()
        product = np.bincount(rows, values * x[columns], self.count).astype(float, copy=False)
        for panel in self.panels:
            product[panel.rows] += panel.times(x[panel.columns])
        return product

    def magnitudes_times(self, sizes: Array) -> Array:
        """`|M| sizes`."""
        rows, columns, values = self.entries()
        terms = np.abs(values) * sizes[columns]
        product = np.bincount(rows, terms, self.count).astype(float, copy=False)
        for panel in self.panels:
            product[panel.rows] += panel.magnitudes_times(sizes[panel.columns])
        return product

    def used_columns(self) -> Indices:
        """The columns that have an entry, with repeats."""
        columns = self.entries().columns
        if not self.panels:
            return columns
        return np.concatenate([columns, *(panel.columns for panel in self.panels)])


def stacked(maps: Sequence[Linear | None], counts: Sequence[int]) -> Linear:
    """One below another. None is a map of zeros."""
    starts = np.cumsum([0, *counts])
    present = [(each, start) for each, start in zip(maps, starts, strict=False) if each]
    parts = [each.raw_entries() for each, _ in present]
    rows, columns, values = joined(parts)
    shifts = np.array([start for _, start in present], dtype=np.intp)
    rows = rows + np.repeat(shifts, [len(part.rows) for part in parts])
    panels = [replace(panel, rows=panel.rows + start) for m, start in present for panel in m.panels]
    return Linear(int(starts[-1]), Entries(rows, columns, values), panels)


def joined(parts: Sequence[Entries]) -> Entries:
    if len(parts) <= 1:
        return parts[0] if parts else NO_ENTRIES
    rows, columns, values = zip(*parts, strict=True)
    check_memory(sum(map(len, rows)), BYTES_PER_ENTRY)
    return Entries(np.concatenate(rows), np.concatenate(columns), np.concatenate(values))


def runs(first: Indices, lengths: Indices) -> tuple[Indices, Indices]:
    """The ranges `first[k]` to `first[k] + lengths[k]`, end to end, after the `k` of each entry."""
    check_memory(lengths.sum(dtype=float), BYTES_PER_ENTRY)
    owners = np.repeat(np.arange(len(first)), lengths)
    return owners, np.arange(len(owners)) + (first - np.cumsum(lengths) + lengths)[owners]


def _canonical(entries: Entries) -> Entries:
    rows, columns, values = entries
    if len(rows) > 1:
        keys = rows * (columns.max() + 1) + columns
        if not (keys[1:] > keys[:-1]).all():
            order = keys.argsort(kind="stable")
            keys = keys[order]
            first = np.concatenate([[True], keys[1:] != keys[:-1]]).nonzero()[0]
            rows, columns = rows[order[first]], columns[order[first]]
            values = np.add.reduceat(values[order], first)
    if values.all():
        return Entries(rows, columns, values)
    kept = values != 0
    return Entries(rows[kept], columns[kept], values[kept])


def _sparse_times_panel(matrix: Sparse, panel: Panel) -> Panel:
    part = matrix if len(panel.rows) == matrix.shape[1] else matrix[:, panel.rows]
    rows = np.flatnonzero(np.diff(part.indptr))
    part = part[rows]
    part.data = part.data * row_factors(panel)[part.indices]
    check_memory(len(rows) * len(panel.columns), 8)
    return Panel(rows, panel.columns, part @ panel.values)
