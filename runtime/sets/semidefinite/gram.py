"""The products `tr(A_i G A_j G)` of a Schur complement.

Coefficients with few entries meet each other entry by entry (Fujisawa, Kojima and Nakata, 1997).
For each of the others `G A G` is formed, from the rows that `A` uses or from its low rank.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy import sparse

from ddm.runtime import deadline
from ddm.runtime.arrays import Array, Indices, Sparse
from ddm.runtime.matrix import Matrix, add_block
from ddm.runtime.sets.packing import packed_size, triangle, unpack
from ddm.runtime.sets.semidefinite.low_rank import low_rank_terms
from ddm.runtime.sets.semidefinite.products import SPARSE_COST, Roots, congruence_entries
from ddm.runtime.sets.spectra import turned
from ddm.runtime.sets.structure import Gram

# In multiply-adds of BLAS: an entry of the scaling, a gathered entry, and the interpreter's
# time for one block.
ENTRY_COST = 150.0
GATHER_COST = 40.0
BLOCK_COST = 4e6

# Temporaries hold about this many entries.
CHUNK = 1 << 17


class Congruence(Protocol):
    """The scaling `V -> weight G V G`, where `G` is the middle of the roots."""

    @property
    def roots(self) -> Roots: ...

    @property
    def weight(self) -> float: ...


def _middles(scaling: Congruence, inverse: bool) -> Array:
    middles = scaling.roots.inverse if inverse else scaling.roots.middle
    return (
        middles if scaling.weight == 1 else middles * scaling.weight ** (-0.5 if inverse else 0.5)
    )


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
    packing, entries = triangle(order), coefficients.tocoo()
    owner, i, j = entries.row, packing.rows[entries.col], packing.columns[entries.col]
    used = np.zeros((coefficients.shape[0], order), dtype=bool)
    used[owner, i] = used[owner, j] = True
    position, sizes = np.cumsum(used, axis=1) - 1, used.sum(axis=1)
    values, batches = entries.data / packing.weights[entries.col], []
    by_size, step = np.argsort(sizes, kind="stable"), max(CHUNK // order**2, 1)
    slot = np.argsort(by_size)[owner]
    by_slot = np.argsort(slot, kind="stable")
    for start in range(0, len(by_size), step):
        deadline.check()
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
        deadline.check()
        self.columns, self._order = np.flatnonzero(np.diff(coefficients.indptr)), order
        coefficients = sparse.csr_array(coefficients[self.columns])
        lengths = np.diff(coefficients.indptr)
        by_length = np.argsort(lengths, kind="stable")
        split, self.flops = self._split(lengths[by_length], order)
        self._heavy = np.sort(by_length[split:])
        kept = np.ones(len(lengths), dtype=bool)
        kept[self._heavy] = False
        chosen, starts = np.repeat(kept, lengths), np.append(0, np.cumsum(lengths * kept))
        light = coefficients.data[chosen], coefficients.indices[chosen], starts
        self._light = _Restricted(sparse.csr_array(light, coefficients.shape))
        # Where each light coefficient is one entry, their products are entries of the scaling.
        firsts = coefficients.indptr[:-1]
        self._single = None
        if 2 * split > len(lengths) and lengths[kept].max() == 1:
            self._single = coefficients.indices[firsts].astype(np.intp), coefficients.data[firsts]
        self._terms = None
        if len(self._heavy):
            part = sparse.csr_array(coefficients[self._heavy])
            if part.nnz > 2 * order * len(self._heavy):
                chunks = range(0, len(self._heavy), step := max(CHUNK // order**2, 1))
                self._terms = low_rank_terms(
                    unpack(part[k : k + step].toarray(), order) for k in chunks
                )
            if self._terms is None:
                self._all = _Restricted(coefficients)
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
        total = self._from_entries(G)
        if len(self._heavy):
            rows = self._from_supports(G) if self._terms is None else self._from_terms(G)
            total[:, self._heavy] = rows.T
            total[self._heavy] = rows
        return total

    def _from_entries(self, G: Array) -> Array:
        """The products entry by entry. Those of the heavy coefficients are left unset."""
        size, light = len(self.columns), self._light
        if not len(light.places):
            return np.empty((size, size))
        places = light.places if self._single is None else self._single[0]
        half, step = np.empty((len(places), size)), max(CHUNK // 4 // len(places), 1)
        for start in range(0, len(places), step):
            deadline.check()
            part = slice(start, start + step)
            entries = congruence_entries(G, places[part], places)
            if self._single is None:
                half[part] = (light.rows @ entries.T).T
            else:
                entries *= self._single[1]
                np.multiply(entries, self._single[1][part, None], out=half[part])
        return light.rows @ half if self._single is None else half

    def _from_supports(self, G: Array) -> Array:
        packing, places = triangle(self._order), self._all.places
        flat, weights = packing.flat[places], packing.weights[places]
        rows = np.empty((len(self._heavy), len(self.columns)))
        for members, support, small in self._batches:
            deadline.check()
            used = G[support]
            products = (turned(used) @ (small @ used)).reshape(len(members), -1)
            rows[members] = (self._all.rows @ (products.take(flat, axis=1) * weights).T).T
        return rows

    def _from_terms(self, G: Array) -> Array:
        assert self._terms is not None
        vectors, weights = self._terms
        moved, packing, places = vectors @ G, triangle(self._order), self._light.places
        entries = moved[:, packing.rows[places]] * moved[:, packing.columns[places]]
        rows: Array = (weights @ entries * packing.weights[places]) @ self._light.rows.T
        rows[:, self._heavy] = weights @ (weights @ (moved @ vectors.T) ** 2).T
        return rows


class _ByBlocks:
    """For large blocks: the sum of each block's own part."""

    def __init__(self, by_block: Sparse, order: int, inverse: bool) -> None:
        size, self._width, self._inverse = packed_size(order), by_block.shape[1], inverse
        self._blocks = [
            _BlockGram(sparse.csr_array(by_block[start : start + size].T), order)
            for start in range(0, by_block.shape[0], size)
        ]
        self.flops = sum(block.flops for block in self._blocks)

    def form(self, scaling: Congruence) -> Array:
        middles = _middles(scaling, self._inverse)
        if len(middles) == 1 and len(self._blocks[0].columns) == self._width:
            return self._blocks[0].form(middles[0])
        total = np.zeros((self._width, self._width))
        for block, G in zip(self._blocks, middles, strict=True):
            add_block(total, block.columns, block.columns, block.form(G))
        return total


class _Batched:
    """For many small blocks: the whole scaling as one block-diagonal matrix."""

    def __init__(self, by_block: Sparse, order: int, inverse: bool, flops: float) -> None:
        self._every, self._inverse, self.flops = np.arange(packed_size(order)), inverse, flops
        self._B, self._transposed = by_block, sparse.csr_array(by_block.T)

    def form(self, scaling: Congruence) -> Array:
        blocks = congruence_entries(_middles(scaling, self._inverse), self._every, self._every)
        steps = np.arange(len(blocks) + 1)
        W = sparse.bsr_array((blocks, steps[:-1], steps)).tocsr()
        return np.asarray((self._transposed @ W @ self._B).toarray())


class _Dense:
    """For small problems: every `R' A R` in two products, and then their inner products."""

    def __init__(self, B: Array, order: int, inverse: bool, flops: float) -> None:
        self._inverse, self.flops, width = inverse, flops, B.shape[1]
        stack = unpack(B.reshape(packed_size(order), -1, width).transpose(1, 2, 0), order)
        self._stacked = np.ascontiguousarray(stack.swapaxes(1, 2)).reshape(len(stack), -1, order)

    def form(self, scaling: Congruence) -> Array:
        root = scaling.roots.inverse_root if self._inverse else scaling.roots.root
        (count, order, _), packing = root.shape, triangle(root.shape[-1])
        scaled = turned(root) @ (self._stacked @ root).reshape(count, order, -1)
        packed = scaled.reshape(count, order, -1, order)[:, packing.rows, :, packing.columns]
        packed *= packing.weights[:, None, None] * scaling.weight ** (
            -0.5 if self._inverse else 0.5
        )
        rows = packed.reshape(-1, packed.shape[-1])
        return np.asarray(rows.T @ rows)


def semidefinite_gram(coefficients: Matrix, order: int, count: int, inverse: bool) -> Gram:
    """The cheapest way to form `B' W B`, or `B' W^-1 B` if `inverse`."""
    size, B, width = packed_size(order), coefficients.to_sparse(), coefficients.shape[1]
    entries = np.diff(B.indptr).reshape(size, count).sum(axis=0).astype(float)
    products = float(entries @ (size + np.minimum(entries, width)))
    batched = 2 * ENTRY_COST * count * size**2 + 4 * SPARSE_COST * products
    dense = count * width * (2.0 * order**3 + size * (GATHER_COST + width / 2))
    if dense < min(batched + 2 * BLOCK_COST, 4 * count * BLOCK_COST):
        return _Dense(B.toarray(), order, inverse, dense)
    by_block = sparse.csr_array(B[np.arange(size * count).reshape(size, count).T.ravel()])
    if batched < 2 * count * BLOCK_COST:
        return _Batched(by_block, order, inverse, batched)
    return _ByBlocks(by_block, order, inverse)
