"""The products `tr(A_i G A_j G)` of a Schur complement.

Coefficients with few entries meet each other entry by entry (Fujisawa, Kojima and Nakata, 1997).
For each of the others `G A G` is formed, from the rows that `A` uses or from its low rank.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Sparse
from ddm.runtime.matrix import Matrix, add_block
from ddm.runtime.sets.congruence_metric import SPARSE_COST, CongruenceMetric, metric_entries
from ddm.runtime.sets.low_rank import low_rank_terms
from ddm.runtime.sets.packing import packed_size, triangle, unpack
from ddm.runtime.sets.protocol import Gram, Metric
from ddm.runtime.sets.spectra import turned

# In multiply-adds of BLAS: an entry of the metric, a gathered entry, and the interpreter's
# time for one block.
ENTRY_COST = 150.0
GATHER_COST = 40.0
BLOCK_COST = 4e6

# Temporaries hold about this many entries.
CHUNK = 1 << 17


def _middles(metric: Metric, inverse: bool) -> Array:
    assert isinstance(metric, CongruenceMetric)
    middles = metric.roots.inverse if inverse else metric.roots.middle
    return middles if metric.weight == 1 else middles * metric.weight ** (-0.5 if inverse else 0.5)


class _Restricted:
    """Some coefficients as rows, on the packed places that any of them uses."""

    def __init__(self, coefficients: Sparse) -> None:
        self.places = np.unique(coefficients.indices).astype(np.intp)
        narrow = sparse.csr_array(coefficients[:, self.places])
        dense = SPARSE_COST * narrow.nnz > narrow.shape[0] * narrow.shape[1]
        self.rows: Sparse | Array = narrow.toarray() if dense else narrow
        self.cost = min(SPARSE_COST * narrow.nnz, narrow.shape[0] * narrow.shape[1])


def _supported(coefficients: Sparse, order: int) -> list[tuple[Indices, Indices, Array]]:
    """Batches of coefficients, with the rows that each one uses, padded, and its entries there."""
    layout, entries = triangle(order), coefficients.tocoo()
    owner, i, j = entries.row, layout.rows[entries.col], layout.columns[entries.col]
    used = np.zeros((coefficients.shape[0], order), dtype=bool)
    used[owner, i] = used[owner, j] = True
    position, sizes = np.cumsum(used, axis=1) - 1, used.sum(axis=1)
    values, batches = entries.data / layout.weights[entries.col], []
    by_size, step = np.argsort(sizes, kind="stable"), max(CHUNK // order**2, 1)
    slot = np.argsort(by_size)[owner]
    by_slot = np.argsort(slot, kind="stable")
    for start in range(0, len(by_size), step):
        members = by_size[start : start + step]
        size = sizes[members].max()
        own = by_slot[slice(*np.searchsorted(slot, [start, start + step], sorter=by_slot))]
        k, a, b = slot[own] - start, position[owner[own], i[own]], position[owner[own], j[own]]
        small = np.zeros((len(members), size, size))
        small[k, a, b] = small[k, b, a] = values[own]
        rows = np.argsort(~used[members], axis=1, kind="stable")[:, :size]
        batches.append((members, rows, small))
    return batches


class _BlockGram:
    """One block's part. `coefficients` has a packed matrix in each row."""

    def __init__(self, coefficients: Sparse, order: int) -> None:
        lengths = np.diff(coefficients.indptr)
        columns = np.flatnonzero(lengths)
        columns = columns[np.argsort(lengths[columns], kind="stable")]
        split, self.flops = self._split(lengths[columns], order)
        light, heavy = np.sort(columns[:split]), np.sort(columns[split:])
        self.columns, self._order, self._split_at = np.concatenate([light, heavy]), order, split
        self._light = _Restricted(coefficients[light])
        self._terms = None
        if len(heavy):
            part = sparse.csr_array(coefficients[heavy])
            if part.nnz > 2 * order * len(heavy):
                chunks = range(0, len(heavy), step := max(CHUNK // order**2, 1))
                self._terms = low_rank_terms(
                    unpack(part[k : k + step].toarray(), order) for k in chunks
                )
            if self._terms is None:
                self._all = _Restricted(coefficients[self.columns])
                self._batches = _supported(part, order)

    @staticmethod
    def _split(lengths: Indices, order: int) -> tuple[int, float]:
        """How many of the shortest coefficients go entry by entry, and the cost of all."""
        entries = np.append(0.0, np.cumsum(lengths))
        places = np.minimum(entries, packed_size(order))
        light = ENTRY_COST * places**2 + 2 * SPARSE_COST * entries * places
        products = min(SPARSE_COST * entries[-1], len(lengths) * places[-1])
        rows = np.minimum(2 * lengths, order) + 10.0
        each = order * rows * (order + rows) + GATHER_COST * places[-1] + products
        costs = light + np.append(np.cumsum(each[::-1])[::-1] + BLOCK_COST, 0.0)
        return int(costs.argmin()), float(costs.min()) + BLOCK_COST

    def form(self, G: Array) -> Array:
        size, split, light = len(self.columns), self._split_at, self._light
        total = np.empty((size, size))
        if split:
            half = np.empty((len(light.places), split))
            step = max(CHUNK // 4 // len(light.places), 1)
            for start in range(0, len(light.places), step):
                entries = metric_entries(G, light.places[start : start + step], light.places)
                half[start : start + step] = entries @ light.rows.T
            total[:split, :split] = light.rows @ half
        if split < size:
            (self._from_supports if self._terms is None else self._from_terms)(G, total[split:])
            total[:split, split:] = total[split:, :split].T
        return total

    def _from_supports(self, G: Array, rows: Array) -> None:
        layout, places = triangle(self._order), self._all.places
        flat, weights = layout.flat[places], layout.weights[places]
        for members, support, small in self._batches:
            used = G[support]
            products = (turned(used) @ (small @ used)).reshape(len(members), -1)
            rows[members] = (self._all.rows @ (products.take(flat, axis=1) * weights).T).T

    def _from_terms(self, G: Array, rows: Array) -> None:
        assert self._terms is not None
        vectors, weights = self._terms
        moved, layout, places = vectors @ G, triangle(self._order), self._light.places
        rows[:, self._split_at :] = weights @ (weights @ (moved @ vectors.T) ** 2).T
        entries = moved[:, layout.rows[places]] * moved[:, layout.columns[places]]
        rows[:, : self._split_at] = (
            weights @ entries * layout.weights[places]
        ) @ self._light.rows.T


class _ByBlocks:
    def __init__(self, by_block: Sparse, order: int, inverse: bool) -> None:
        size, self._width, self._inverse = packed_size(order), by_block.shape[1], inverse
        self._blocks = [
            _BlockGram(sparse.csr_array(by_block[start : start + size].T), order)
            for start in range(0, by_block.shape[0], size)
        ]
        self.flops = sum(block.flops for block in self._blocks)

    def form(self, metric: Metric) -> Array:
        middles = _middles(metric, self._inverse)
        if len(middles) == 1 and len(self._blocks[0].columns) == self._width:
            order = np.argsort(self._blocks[0].columns)
            return self._blocks[0].form(middles[0]).take(order, 0).take(order, 1)
        total = np.zeros((self._width, self._width))
        for block, G in zip(self._blocks, middles, strict=True):
            add_block(total, block.columns, block.columns, block.form(G))
        return total


class _Batched:
    """For many small blocks: the whole metric as one block-diagonal matrix."""

    def __init__(self, by_block: Sparse, order: int, inverse: bool, flops: float) -> None:
        self._every, self._inverse, self.flops = np.arange(packed_size(order)), inverse, flops
        self._B, self._transposed = by_block, sparse.csr_array(by_block.T)

    def form(self, metric: Metric) -> Array:
        blocks = metric_entries(_middles(metric, self._inverse), self._every, self._every)
        steps = np.arange(len(blocks) + 1)
        W = sparse.bsr_array((blocks, steps[:-1], steps)).tocsr()
        return np.asarray((self._transposed @ W @ self._B).toarray())


def semidefinite_gram(coefficients: Matrix, order: int, count: int, inverse: bool) -> Gram:
    size, B = packed_size(order), coefficients.to_sparse()
    by_block = sparse.csr_array(B[np.arange(size * count).reshape(size, count).T.ravel()])
    entries = np.diff(by_block.indptr[::size]).astype(float)
    reach = np.minimum(entries, B.shape[1])
    products = float(entries @ (size + reach))
    batched = 2 * ENTRY_COST * count * size**2 + 4 * SPARSE_COST * products
    if batched < 2 * count * BLOCK_COST:
        return _Batched(by_block, order, inverse, batched)
    return _ByBlocks(by_block, order, inverse)
