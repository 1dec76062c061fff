"""Dense products `B' W B` for a fixed `B`: BLAS on its dense rows, sparse products on the rest."""

from __future__ import annotations

from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from ddm.runtime import deadline
from ddm.runtime.arrays import Array, Indices, Mask, Sparse
from ddm.runtime.kkt.equations import Rows, Scalings
from ddm.runtime.matrix import Matrix, Panel, add_block, as_slice, columns_of, row_chunks

# A multiply-add of a sparse product takes as long as this many in BLAS.
SPARSE_PRODUCT_COST = 100.0

# Panels are multiplied in pairs, so beyond this number the smallest count as sparse.
MOST_PANELS = 32

# Up to this many, the products of entries within sparse rows are listed once.
MOST_PAIRS = 500_000


def gram_flops(lengths: Indices, in_panel: Mask, columns: int) -> float:
    """The cost for rows with these numbers of entries, in multiply-adds of BLAS."""
    width = np.where(in_panel, np.minimum(lengths, columns), columns)
    return float(np.minimum(SPARSE_PRODUCT_COST * lengths**2.0, (width + 60) * width / 2).sum())


class MatrixGram:
    """The part of one set of matrices, on the columns that it touches."""

    def __init__(self, B: Matrix, rows: Rows, place: int, inverse: bool) -> None:
        matrices = rows.groups[place].matrices
        assert matrices is not None
        own = B.take_rows(rows.grid(place).ravel())
        self.columns, self._place = own.used_columns(), place
        self._gram = None
        if len(self.columns):
            self._gram = matrices.gram(own.take_columns(self.columns), inverse)

    @classmethod
    def each(cls, B: Matrix, rows: Rows, inverse: bool) -> list[MatrixGram]:
        places = [place for place, group in enumerate(rows.groups) if group.matrices is not None]
        return [cls(B, rows, place, inverse) for place in places]

    @property
    def flops(self) -> float:
        return 0.0 if self._gram is None else self._gram.flops

    def form(self, scalings: Scalings) -> Array:
        scaling = scalings[self._place]
        assert scaling is not None
        return np.zeros((0, 0)) if self._gram is None else self._gram.form(scaling)


def _with_dense_rows(B: Matrix) -> Matrix:
    """The same matrix, with rows that BLAS would multiply faster moved into a panel."""
    panels = sorted(B.panels, key=lambda panel: -panel.values.size)
    rest = Matrix(B.sparse, tuple(panels[MOST_PANELS:])).to_sparse()
    del panels[MOST_PANELS:]
    lengths, width = np.diff(rest.indptr), B.shape[1]
    dense = SPARSE_PRODUCT_COST * lengths**2.0 > (width + 60) * width / 2
    if dense.any():
        rows = np.flatnonzero(dense)
        part = rest[rows]
        columns = np.unique(part.indices).astype(np.intp)
        panels.append(Panel(rows, columns, part[:, columns].toarray()))
        rest = sparse.csr_array(sparse.diags_array(1.0 - dense) @ rest)
        rest.eliminate_zeros()
    return Matrix(rest, tuple(panels))


def _scaled_rows(matrix: Sparse, weights: Array) -> Sparse:
    data = matrix.data * np.repeat(weights, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)


def _rows_times(values: Array, factors: Array) -> Array:
    """Each row times its entry of a column. Repeating it beats broadcasting along short rows."""
    if not values.flags.c_contiguous:
        return values * factors
    result = factors.repeat(values.shape[1], axis=1)
    result *= values
    return result


def _weighted_square(panel: Panel, weights: Array) -> Array:
    """`panel' diag(weights) panel`. A weight can be negative only by rounding."""
    values, roots = panel.values, np.sqrt(np.maximum(weights, 0.0))[:, None]
    if panel.down is not None:
        roots *= panel.down[:, None]
    total = np.zeros((values.shape[1], values.shape[1]))
    for chunk in row_chunks(values):
        deadline.check()
        scaled = _rows_times(values[chunk], roots[chunk])
        total += scaled.T @ scaled
    return total if panel.across is None else total * panel.across * panel.across[:, None]


class RowGram:
    """The Gram matrix `(T B)' diag(weights) (T B)` of a fixed `B`."""

    def __init__(self, B: Matrix) -> None:
        self._B = _with_dense_rows(B)

    @cached_property
    def _pairs(self) -> tuple[Indices, Indices, Matrix] | None:
        """The places that the sparse rows fill, and the map to them from the weights.

        None if there are too many, or if a row also lies in a panel.
        """
        rest, width = self._B.sparse, self._B.shape[1]
        lengths = np.diff(rest.indptr).astype(np.intp)
        if lengths @ lengths > MOST_PAIRS or any(lengths[p.rows].any() for p in self._B.panels):
            return None
        rows = np.repeat(np.arange(len(lengths)), lengths**2)
        offsets = np.arange(len(rows)) - (np.cumsum(lengths**2) - lengths**2)[rows]
        first, second = (rest.indptr[rows] + k for k in np.divmod(offsets, lengths[rows]))
        flat = rest.indices[first].astype(np.intp) * width + rest.indices[second]
        places, which = np.unique(flat, return_inverse=True)
        entries = rest.data[first] * rest.data[second], (which, rows)
        from_weights = sparse.csr_array(entries, (len(places), len(lengths)))
        return places // width, places % width, Matrix(from_weights)

    def add_to(self, total: Array, T: Sparse | None, weights: Array) -> None:
        rest, panels = self._B.sparse, self._B.panels
        if T is None and self._pairs is not None:
            i, j, from_weights = self._pairs
            total[i, j] += from_weights.times(weights)
        elif rest.nnz:
            transformed = rest if T is None else sparse.csr_array(T @ rest)
            weighted = sparse.csr_array(_scaled_rows(transformed, weights).T)
            product = (weighted @ transformed).tocoo()
            total[product.row, product.col] += product.data
            if panels:
                self._add_mixed(total, weighted if T is None else sparse.csr_array(weighted @ T))
        if T is None:
            self._add_plain_panels(total, weights)
        elif panels:
            self._add_transformed_panels(total, T, weights)

    def _add_mixed(self, total: Array, weighted: Sparse) -> None:
        """The products of the sparse part with each panel."""
        for panel in self._B.panels:
            part = columns_of(weighted, panel.row_selection)
            if part.nnz:
                touched = np.flatnonzero(np.diff(part.indptr))
                block = panel.after(part[touched])
                add_block(total, touched, panel.columns, block)
                add_block(total, panel.columns, touched, block.T)

    def _add_plain_panels(self, total: Array, weights: Array) -> None:
        for first, second in combinations_with_replacement(self._B.panels, 2):
            if first is second:
                block = _weighted_square(first, weights[first.row_selection])
            else:
                shared, i, j = np.intersect1d(first.rows, second.rows, True, return_indices=True)
                if not shared.size:
                    continue
                block = np.zeros((len(first.columns), len(second.columns)))
                for k in row_chunks(first.values[: len(shared)]):
                    deadline.check()
                    weighted = second.dense(as_slice(j[k])) * weights[shared[k], None]
                    block += first.dense(as_slice(i[k])).T @ weighted
                add_block(total, second.columns, first.columns, block.T)
            add_block(total, first.columns, second.columns, block)

    def _add_transformed_panels(self, total: Array, T: Sparse, weights: Array) -> None:
        parts = [(panel, columns_of(T, panel.row_selection)) for panel in self._B.panels]
        for (first, left), (second, right) in combinations_with_replacement(parts, 2):
            lengths = np.diff(left.indptr)
            shared = np.flatnonzero(lengths * np.diff(right.indptr))
            if not shared.size:
                continue
            if first is second and lengths.max() == 1:
                block = _weighted_square(first, left.power(2).T @ weights)
            else:
                transformed = first.after(left[shared])
                other = transformed if first is second else second.after(right[shared])
                block = transformed.T @ (other * weights[shared, None])
            add_block(total, first.columns, second.columns, block)
            if first is not second:
                add_block(total, second.columns, first.columns, block.T)
