"""The constraint matrix: a sparse part plus dense panels, so that dense data stays dense."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Sparse

# Entries of a panel handled at once: temporaries of this size stay in the processor's cache.
CHUNK_ENTRIES = 1 << 16

# Up to this many entries, scipy takes longer to set up a sparse product than numpy to do it.
FEW_ENTRIES = 1000


def _rises(indices: Indices) -> bool:
    return bool((indices[1:] > indices[:-1]).all())


def as_slice(indices: Indices) -> slice | Indices:
    """The same selection as a slice where there is one, since a slice copies nothing."""
    if indices.size and indices[-1] - indices[0] == len(indices) - 1 and _rises(indices):
        return slice(int(indices[0]), int(indices[-1]) + 1)
    return indices


def columns_of(matrix: Sparse, columns: slice | Indices) -> Sparse:
    index: Any = columns
    return sparse.csr_array(matrix[:, index])


def add_block(total: Array, rows: Indices, columns: Indices, block: Array) -> None:
    down, across = as_slice(rows), as_slice(columns)
    if isinstance(down, slice) or isinstance(across, slice):
        total[down, across] += block
    else:
        total[np.ix_(rows, columns)] += block


def row_chunks(values: Array, fewest: int = 64) -> Iterator[slice]:
    step = max(CHUNK_ENTRIES // max(values.shape[1], 1), fewest)
    return (slice(start, start + step) for start in range(0, len(values), step))


@dataclass(frozen=True, eq=False)
class Panel:
    """A dense block of a matrix, with factors on its rows and columns.

    `down[i] * values[i, j] * across[j]` is added at `(rows[i], columns[j])`. No index repeats.

    `values` may be the user's own array, so nothing writes to it, and scaling does not copy it.
    None stands for ones.
    """

    rows: Indices
    columns: Indices
    values: Array
    down: Array | None = None
    across: Array | None = None

    @cached_property
    def row_selection(self) -> slice | Indices:
        return as_slice(self.rows)

    @cached_property
    def column_selection(self) -> slice | Indices:
        return as_slice(self.columns)

    def times(self, x: Array) -> Array:
        return _times(self.values @ _times(x, self.across), self.down)

    def transpose_times(self, y: Array) -> Array:
        return _times(_times(y, self.down) @ self.values, self.across)

    def magnitudes_times(self, x: Array) -> Array:
        """`|panel| |x|`, in chunks that follow the order in memory and so stay small."""
        values, part = self.values, np.abs(_times(x, self.across))
        if values.strides[0] >= values.strides[1]:
            sums = np.concatenate([np.abs(values[k]) @ part for k in row_chunks(values, 1)])
        else:
            sums = np.zeros(len(values))
            for k in row_chunks(values.T, 1):
                sums += np.abs(values[:, k]) @ part[k]
        return np.abs(_times(sums, self.down))

    def after(self, mixing: Sparse) -> Array:
        """`mixing @ panel`."""
        if self.down is not None:
            mixing = mixing @ sparse.diags_array(self.down)
        return _times(mixing @ self.values, self.across)

    def dense(self, rows: slice | Indices = slice(None)) -> Array:
        down = None if self.down is None else self.down[rows, None]
        return _times(_times(self.values[rows], down), self.across)

    def transposed(self) -> Panel:
        return Panel(self.columns, self.rows, self.values.T, self.across, self.down)

    def scaled(self, down: Array, across: Array) -> Panel:
        factors = _times(down, self.down), _times(across, self.across)
        down_by, across_by = (None if np.all(each == 1) else each for each in factors)
        return Panel(self.rows, self.columns, self.values, down_by, across_by)


def _times(v: Array, factors: Array | None) -> Array:
    return v if factors is None else v * factors


@dataclass(frozen=True, eq=False)
class _FewEntries:
    """A sparse matrix so small that NumPy multiplies by it faster than SciPy."""

    rows: Indices
    columns: Indices
    values: Array
    shape: tuple[int, int]

    def transposed(self) -> _FewEntries:
        return _FewEntries(self.columns, self.rows, self.values, self.shape[::-1])

    def __matmul__(self, x: Array) -> Array:
        sums = np.bincount(self.rows, self.values * x[self.columns], self.shape[0])
        # With no entries, `bincount` gives integers.
        return np.asarray(sums, float)


@dataclass(frozen=True, eq=False)
class Matrix:
    """The sum of `sparse` and the panels."""

    sparse: Sparse
    panels: tuple[Panel, ...] = ()

    def __post_init__(self) -> None:
        # Other arrays share these indices, and scipy would sort them in place under any one.
        self.sparse.sum_duplicates()

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.sparse.shape[0]), int(self.sparse.shape[1])

    @cached_property
    def _transposed(self) -> Sparse:
        return sparse.csr_array(self.sparse.T)

    @cached_property
    def _magnitudes(self) -> Sparse:
        part = self.sparse
        return sparse.csr_array((np.abs(part.data), part.indices, part.indptr), part.shape)

    @cached_property
    def _few(self) -> _FewEntries | None:
        part = self.sparse
        if part.nnz > FEW_ENTRIES:
            return None
        rows = np.repeat(np.arange(self.shape[0]), np.diff(part.indptr))
        columns = part.indices[: part.nnz].astype(np.intp)
        return _FewEntries(rows, columns, part.data[: part.nnz], self.shape)

    @cached_property
    def _multiplier(self) -> Any:
        """The sparse part, stored by columns if most of its rows are empty."""
        rows, columns = self.shape
        if self._few is not None:
            return self._few
        return self._transposed.T if self.sparse.nnz + columns < rows else self.sparse

    @cached_property
    def _transpose_multiplier(self) -> Any:
        return self._transposed if self._few is None else self._few.transposed()

    def times(self, x: Array) -> Array:
        product: Array = self._multiplier @ x
        for panel in self.panels:
            product[panel.row_selection] += panel.times(x[panel.column_selection])
        return product

    def transpose_times(self, y: Array) -> Array:
        product: Array = self._transpose_multiplier @ y
        for panel in self.panels:
            product[panel.column_selection] += panel.transpose_times(y[panel.row_selection])
        return product

    def magnitudes_times(self, x: Array) -> Array:
        """`|A| |x|`: the size of the terms that `A x` adds up."""
        x = np.abs(x)
        product: Array = self._magnitudes @ x
        for panel in self.panels:
            product[panel.row_selection] += panel.magnitudes_times(x[panel.column_selection])
        return product

    def transpose_magnitudes_times(self, y: Array) -> Array:
        y = np.abs(y)
        product: Array = y @ self._magnitudes
        for panel in self.panels:
            sums = panel.transposed().magnitudes_times(y[panel.row_selection])
            product[panel.column_selection] += sums
        return product

    def used_columns(self) -> Indices:
        used = np.zeros(self.shape[1], dtype=bool)
        used[self.sparse.indices] = True
        for panel in self.panels:
            used[panel.column_selection] = True
        return np.flatnonzero(used)

    def transposed(self) -> Matrix:
        panels = tuple(panel.transposed() for panel in self.panels)
        return Matrix(self._transposed, panels)

    def take_rows(self, rows: Indices) -> Matrix:
        """The given distinct rows, in their order. A panel that stays whole is not copied."""
        position = np.full(self.shape[0], -1)
        position[rows] = np.arange(len(rows))
        panels = []
        for panel in self.panels:
            moved = position[panel.rows]
            kept = np.flatnonzero(moved >= 0)
            if kept.size:
                part = as_slice(kept)
                down = None if panel.down is None else panel.down[part]
                panels.append(
                    replace(panel, rows=moved[kept], values=panel.values[part], down=down)
                )
        return Matrix(sparse.csr_array(self.sparse[as_slice(rows)]), tuple(panels))

    def take_columns(self, columns: Indices) -> Matrix:
        return self.transposed().take_rows(columns).transposed()

    def scaled(self, rows: Array, columns: Array) -> Matrix:
        """`diag(rows) A diag(columns)`."""
        part = self.sparse
        data = part.data * np.repeat(rows, np.diff(part.indptr)) * columns[part.indices]
        panels = (p.scaled(rows[p.row_selection], columns[p.column_selection]) for p in self.panels)
        scaled = sparse.csr_array((data, part.indices, part.indptr), part.shape)
        return Matrix(scaled, tuple(panels))

    def mixed(self, mixing: Sparse) -> Matrix:
        """`mixing @ A`."""
        panels = []
        for panel in self.panels:
            part = columns_of(mixing, panel.row_selection)
            rows = np.flatnonzero(np.diff(part.indptr))
            if rows.size:
                panels.append(Panel(rows, panel.columns, panel.after(part[rows])))
        return Matrix(sparse.csr_array(mixing @ self.sparse), tuple(panels))

    def above(self, rows: Sparse) -> Matrix:
        return Matrix(sparse.csr_array(sparse.vstack([self.sparse, rows])), self.panels)

    def to_sparse(self) -> Sparse:
        total = self.sparse
        for panel in self.panels:
            values = panel.dense()
            i, j = np.nonzero(values)
            entries = (values[i, j], (panel.rows[i], panel.columns[j]))
            total = total + sparse.csr_array(entries, shape=self.shape)
        return total

    def to_dense(self) -> Array:
        dense: Array = self.sparse.toarray()
        for panel in self.panels:
            dense[np.ix_(panel.rows, panel.columns)] += panel.dense()
        return dense
