"""Scalings written as `T' diag(weights) T`, with a sparse `T` whose pattern never changes."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Sparse
from ddm.runtime.kkt.equations import Rows, Scalings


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

    A weight may be negative. No group is of matrices or equalities.
    """

    def __init__(self, rows: Rows, inverse: bool) -> None:
        self._inverse = inverse
        self._transform: Refillable | None = None
        if all(group.is_diagonal for group in rows.groups):
            return
        down, across, terms = [], [], 0
        for group, own in zip(rows.groups, rows.slices, strict=True):
            assert group.structure is not None
            i, j = group.structure.squares_pattern(inverse)
            down.append(group.spread(i) + terms)
            across.append(group.spread(j) + own.start)
            terms += (int(i.max()) + 1) * group.count
        shape = terms, rows.size
        self._transform = Refillable(np.concatenate(down), np.concatenate(across), shape)

    def at(self, scalings: Scalings) -> tuple[Sparse | None, Array]:
        """`T`, or None for the identity, and the weights."""
        parts = [scaling.squares(self._inverse) for scaling in scalings if scaling is not None]
        weights = np.concatenate([np.zeros(0), *(weight.ravel() for _, weight in parts)])
        if self._transform is None:
            return None, weights
        entries = [np.ones(w.size) if each is None else each.ravel() for each, w in parts]
        return self._transform.fill(np.concatenate(entries)), weights
