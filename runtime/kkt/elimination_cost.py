"""Tells whether a sparse factorization is too costly, by eliminating on its graph alone.

The factorization cannot be interrupted, and only its end would show how much it fills in. A pivot
with `d` neighbours costs `d^2 / 2` multiply-adds and joins those neighbours to each other. Like
the factorization, this takes the pivots of least degree first.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ddm.runtime import deadline
from ddm.runtime.arrays import Sparse
from ddm.runtime.kkt.fill import band_flops, dense_flops

# Nodes of up to this degree are eliminated in rounds, while a round takes this share of all.
LOW_DEGREE, LEAST_SHARE = 12, 0.05

# What is left is eliminated on a matrix of bits, if that takes no more than some 100 MB.
LARGEST_CORE = 30_000


def costs_more_than(upper: sparse.csc_array, flops: float) -> bool:
    """For the matrix with this upper triangle. False where the graph is too large to tell."""
    graph = sparse.csr_array(
        (np.ones(upper.nnz, dtype=bool), upper.indices, upper.indptr), upper.shape
    )
    graph = sparse.csr_array(graph + graph.T)
    while dense_flops(size := graph.shape[0]) > flops:
        deadline.check()
        graph = _without_low_degrees(graph)
        if graph.shape[0] > (1 - LEAST_SHARE) * size:
            unclear = graph.shape[0] <= LARGEST_CORE and band_flops(graph) > flops
            return bool(unclear) and _core_costs_more_than(graph, flops)
    return False


def _without_low_degrees(graph: Sparse) -> Sparse:
    """Eliminates nodes of low degree, no two of them neighbours. Each node neighbours itself."""
    degrees = np.diff(graph.indptr)
    ranks = degrees + np.random.default_rng(0).random(len(degrees))
    lowest = ranks == np.minimum.reduceat(ranks[graph.indices], graph.indptr[:-1])
    chosen = lowest & (degrees <= LOW_DEGREE)
    kept = np.flatnonzero(~chosen)
    rows = graph[kept]
    links = rows[:, np.flatnonzero(chosen)]
    return sparse.csr_array(rows[:, kept] + links @ links.T)


def _core_costs_more_than(graph: Sparse, flops: float) -> bool:
    size, entries = graph.shape[0], graph.tocoo()
    bits = np.zeros((size, -(-size // 64) * 8), dtype=np.uint8)
    np.bitwise_or.at(
        bits, (entries.row, entries.col // 8), (128 >> entries.col % 8).astype(np.uint8)
    )
    words, degrees = bits.view(np.uint64), np.diff(graph.indptr).astype(np.intp)
    while dense_flops(size) > flops:
        deadline.check()
        pivot = int(degrees.argmin())
        # The pivot's neighbours become a clique, which costs as much as a dense matrix.
        if dense_flops(int(degrees[pivot])) > flops:
            return True
        near = np.flatnonzero(np.unpackbits(bits[pivot]))
        words[near] |= words[pivot]
        bits[near, pivot // 8] ^= 128 >> pivot % 8
        flops, size = flops - len(near) ** 2 / 2, size - 1
        degrees[near] = np.bitwise_count(words[near]).sum(axis=1)
        degrees[pivot] = len(degrees) + 1
    return False
