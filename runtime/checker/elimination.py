"""Small changes that make linear equations hold exactly, found in rational arithmetic.

Each unknown has a size, and pivots are chosen so that no unknown changes by much of it. Unknowns
of size zero stay. Floating point only chooses the pivots.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import linalg, sparse

from ddm.runtime import deadline
from ddm.runtime.arrays import Array, Indices, Mask, Sparse

# python-flint's `fmpq`, which is imported on first use.
Rational: TypeAlias = Any

# A pivot's term is at least this share of its equation's largest; less if it causes no fill.
PIVOT_SHARE = 1e-3
PRIVATE_PIVOT_SHARE = 1e-7

# An equation that elimination shrinks to this share of itself depends on the others.
DEPENDENT = 1e-9

# Sparse elimination gives up after this many operations on machine words: a few seconds.
MOST_WORK = 2e7

# Dense elimination takes over from this order and density. It takes seconds at the largest order,
# which is less if the coefficients have all their digits.
DENSE_ORDER = 24
DENSE_SHARE = 0.2
LARGEST_DENSE_ORDER = 1000
LARGEST_INEXACT_ORDER = 400
MOST_DENSE_ENTRIES = 2e7


class Solution(NamedTuple):
    """The nonzeros of a change, and the equations that it is known to meet."""

    change: dict[int, Rational]
    solved: Indices


def rationals(values: Array) -> list[Rational]:
    from flint import fmpq

    distinct, places = np.unique(values, return_inverse=True)
    exact = [fmpq(*each.as_integer_ratio()) for each in distinct.tolist()]
    return [exact[k] for k in places.tolist()]


def solve_exactly(
    B: Sparse, right: list[Rational], sizes: Array, optional: Mask
) -> Solution | None:
    """Solves `B d = right`, or gives None if that is too much work.

    An `optional` equation is left out if it depends on the others but for rounding.
    """
    B = sparse.csr_array(B @ sparse.diags_array(1.0 * (sizes > 0)))
    B.eliminate_zeros()
    used = np.unique(B.indices).astype(np.intp)
    entries, order = B.shape[0] * len(used), min(B.shape[0], len(used))
    largest = LARGEST_INEXACT_ORDER if optional.any() else LARGEST_DENSE_ORDER
    fits = entries <= MOST_DENSE_ENTRIES and order <= largest
    if not (fits and order >= DENSE_ORDER and B.nnz > DENSE_SHARE * entries):
        solution = _Elimination(B, right, sizes, optional).solve()
        if solution is not None or not fits:
            return solution
    return _solve_dense(B[:, used].toarray(), right, sizes[used], optional, used)


class _Elimination:
    """Gaussian elimination on rows held as dictionaries, in about Markowitz's order."""

    def __init__(self, B: Sparse, right: list[Rational], sizes: Array, optional: Mask) -> None:
        columns, values = B.indices.tolist(), rationals(B.data)
        spans = zip(B.indptr[:-1].tolist(), B.indptr[1:].tolist(), strict=True)
        self._rows = {
            i: dict(zip(columns[a:b], values[a:b], strict=True)) for i, (a, b) in enumerate(spans)
        }
        self._right, self._sizes, self._optional = list(right), sizes.tolist(), optional.tolist()
        self._terms = (abs(B) @ sizes).tolist()
        self._holders = defaultdict[int, set[int]](set)
        for i, row in self._rows.items():
            for j in row:
                self._holders[j].add(i)
        self._private = [j for j, rows in self._holders.items() if len(rows) == 1]
        self._queue = sorted(self._rank(i) for i in self._rows)
        self._work = 0

    def _rank(self, i: int) -> tuple[bool, int, int]:
        return self._optional[i], len(self._rows[i]), i

    def _term(self, i: int, j: int) -> float:
        return float(abs(float(self._rows[i][j])) * self._sizes[j])

    def _next_pivot(self) -> tuple[int, int | None]:
        """An equation, and its unknown unless the equation is to be left out."""
        while self._private:
            j = self._private.pop()
            for i in self._holders[j]:
                if len(self._holders[j]) == 1 and (
                    self._term(i, j) >= PRIVATE_PIVOT_SHARE * self._terms[i]
                ):
                    return i, j
        while True:
            rank = heapq.heappop(self._queue)
            if (i := rank[2]) in self._rows and rank == self._rank(i):
                break
        terms = {j: self._term(i, j) for j in self._rows[i]}
        largest = max(terms.values(), default=0.0)
        if largest <= DEPENDENT * self._terms[i] * self._optional[i]:
            return i, None
        usable = (j for j, term in terms.items() if term >= PIVOT_SHARE * largest)
        return i, min(usable, key=lambda j: (len(self._holders[j]), -terms[j]))

    def _remove(self, i: int) -> dict[int, Rational]:
        row = self._rows.pop(i)
        for j in row:
            self._holders[j].discard(i)
            if len(self._holders[j]) == 1:
                self._private.append(j)
        return row

    def _eliminate(self, i: int, j: int, row: dict[int, Rational]) -> None:
        for other in list(self._holders[j]):
            target = self._rows[other]
            factor = target[j] / row[j]
            self._work += len(row) * (8 + factor.height_bits() // 32)
            self._right[other] -= factor * self._right[i]
            for k, value in row.items():
                if entry := target.get(k, 0) - factor * value:
                    target[k] = entry
                    self._holders[k].add(other)
                else:
                    del target[k]
                    self._holders[k].discard(other)
            heapq.heappush(self._queue, self._rank(other))

    def solve(self) -> Solution | None:
        pivots, solved = [], []
        while self._rows:
            deadline.check()
            i, j = self._next_pivot()
            row = self._remove(i)
            if j is not None:
                self._eliminate(i, j, row)
                pivots.append((i, j, row))
            if j is not None or not (row or self._right[i]):
                solved.append(i)
            if self._work > MOST_WORK:
                return None
        change: dict[int, Rational] = {}
        for i, j, row in reversed(pivots):
            if rest := self._right[i] - sum(row[k] * change[k] for k in row if k in change):
                change[j] = rest / row[j]
        return Solution(change, np.array(solved, dtype=np.intp))


def _independent_columns(matrix: Array, most: int | None = None) -> Indices:
    triangle, order = linalg.qr(matrix, mode="r", pivoting=True)
    rank = np.count_nonzero(np.abs(np.diagonal(triangle)) > DEPENDENT) if most is None else most
    return np.asarray(order[:rank], dtype=np.intp)


def _solve_dense(
    B: Array, right: list[Rational], sizes: Array, optional: Mask, names: Indices
) -> Solution | None:
    """Floating point chooses a square, regular part of `B`, and python-flint solves it."""
    from flint import fmpq_mat

    scaled = B * sizes
    scaled /= np.maximum(np.abs(scaled).sum(axis=1, keepdims=True), np.finfo(float).tiny)
    rows = _independent_columns(scaled.T * np.where(optional, PIVOT_SHARE, 1.0))
    columns, order = _independent_columns(scaled[rows], len(rows)), len(rows)
    square = fmpq_mat(order, order, rationals(B[np.ix_(rows, columns)].ravel()))
    try:
        change = square.solve(fmpq_mat(order, 1, [right[i] for i in rows]))
    except ZeroDivisionError:
        return None
    return Solution(dict(zip(names[columns].tolist(), change.entries(), strict=True)), rows)
