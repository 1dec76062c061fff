"""Chooses between the dense and the sparse factorization by their estimated cost.

Costs are in multiply-adds at the speed of BLAS, so that a choice depends on the problem alone.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from ddm.runtime import deadline
from ddm.runtime.kkt.backends import Backend
from ddm.runtime.kkt.backends.dense_schur import DenseSchur
from ddm.runtime.kkt.backends.sparse_ldl import SparseLdl, matrix_entries
from ddm.runtime.kkt.elimination_cost import costs_more_than
from ddm.runtime.kkt.equations import Equations, Scalings
from ddm.runtime.kkt.fill import dense_flops, fills_in
from ddm.runtime.kkt.partition import Partition, candidates, partition
from ddm.runtime.memory import fits_in_memory, require_memory
from ddm.runtime.settings import Settings
from ddm.runtime.threads import blas_threads_for

# A multiply-add of the sparse factorization, and an entry of its factor over one iteration.
SPARSE_FLOP_COST = 25.0
SPARSE_ENTRY_COST = 400.0

# The interpreter's time for the dense system's extra calls in one iteration.
DENSE_OVERHEAD = 1e7

# Sets of matrices can overturn the ranking of two partitions within this factor.
CLOSE_RANKING = 30.0

# Above this dense cost, a sparse factorization is not tried blindly.
WORTH_A_LOOK = 1e9

# Blocks of matrices with rows this long tie all their neighbours together, and fill in.
LONG_ROW = 50
FILL_OF_LONG_ROWS = 25.0

# For each entry of a dense system with its factor, and of a sparse one while it is assembled.
DENSE_BYTES = 24.0
SPARSE_BYTES = 120.0


class Choice(NamedTuple):
    """A factored back end and the cost of factoring it."""

    backend: Backend
    cost: float


def _least_sparse_cost(equations: Equations) -> tuple[float, float]:
    """A lower bound on the cost of a sparse factorization, and the entries of its matrix.

    Each entry is eliminated with its row or its column, and meets the others there.
    """
    rows, columns = equations.lengths
    entries = equations.A.sparse.tocoo()
    flops = float(np.minimum(rows[entries.row], columns[entries.col]).sum()) / 2
    flops += sum(panel.values.size * min(panel.values.shape) / 2 for panel in equations.A.panels)
    flops += float((equations.quadratic_lengths**2.0).sum()) / 6
    stored = float(rows.sum())
    for place, group in enumerate(equations.rows.groups):
        if group.matrices:
            count, as_gram = matrix_entries(equations, place)
            stored += count
            flops += count * (np.sqrt(2 * count) if as_gram else count / group.size) / 3
    return SPARSE_FLOP_COST * flops + SPARSE_ENTRY_COST * float(rows.sum()), stored


def _factor_sparse(equations: Equations, scalings: Scalings) -> Choice:
    system = SparseLdl(equations)
    allowed = deadline.allowance(SPARSE_FLOP_COST * dense_flops(system.upper.shape[0]))
    if allowed < np.inf and costs_more_than(system.upper, allowed / SPARSE_FLOP_COST):
        raise deadline.OutOfTime("the sparse factor fills in too far for the time limit")
    system.factor(scalings, None)
    counts = system.column_counts()
    return Choice(system, float(counts @ (SPARSE_FLOP_COST * counts / 2 + SPARSE_ENTRY_COST)))


def factor_cheapest(equations: Equations, scalings: Scalings, settings: Settings) -> Choice:
    """The first factorization. A sparse one is tried only if it may be the cheapest."""
    bound, entries = _least_sparse_cost(equations)
    least = bound
    if any(group.matrices for group in equations.rows.groups):
        # The dense system never writes down W^-1, so it keeps more digits.
        least = 4 * max(least, 10 * DENSE_OVERHEAD)
        if entries > LONG_ROW * equations.rows.size:
            least *= FILL_OF_LONG_ROWS

    @cache
    def ranked() -> list[tuple[float, Partition]]:
        partitions = [partition(equations, kept) for kept in candidates(equations)]
        return sorted(((each.flops(equations), each) for each in partitions), key=lambda p: p[0])

    def dense_is_below(cost: float) -> bool:
        return cost > DENSE_OVERHEAD and ranked()[0][0] + DENSE_OVERHEAD < cost

    if least > DENSE_OVERHEAD / 5:
        flops, best = ranked()[0]
        dense_bytes, sparse_bytes = DENSE_BYTES * best.size**2, SPARSE_BYTES * entries
        require_memory(min(dense_bytes, sparse_bytes), "the Newton system")
        risky = flops > WORTH_A_LOOK and fits_in_memory(dense_bytes)
        if dense_is_below(least) or (risky and fills_in(equations, best)):
            return _factor_dense(equations, scalings, ranked(), settings)
        require_memory(sparse_bytes, "the Newton system")
    deadline.require(bound)
    sparse = _factor_sparse(equations, scalings)
    if dense_is_below(sparse.cost) and fits_in_memory(DENSE_BYTES * ranked()[0][1].size ** 2):
        return _factor_dense(equations, scalings, ranked(), settings)
    return sparse


def _factor_dense(
    equations: Equations,
    scalings: Scalings,
    ranked: list[tuple[float, Partition]],
    settings: Settings,
) -> Choice:
    best = ranked[0][0]
    require_memory(DENSE_BYTES * ranked[0][1].size ** 2, "the Newton system")
    deadline.require(best)
    system = DenseSchur(equations, ranked[0][1], settings)
    cost = best + system.matrix_flops
    for flops, each in ranked[1:]:
        if flops < min(cost, CLOSE_RANKING * best) and system.matrix_flops > best:
            other = DenseSchur(equations, each, settings)
            if flops + other.matrix_flops < cost:
                system, cost = other, flops + other.matrix_flops
    deadline.require(cost)
    with blas_threads_for(cost):
        system.factor(scalings, None)
    return Choice(system, cost + DENSE_OVERHEAD)
