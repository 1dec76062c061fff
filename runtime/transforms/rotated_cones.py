"""Turns `|(f - r, z)| <= f + r` back into the rotated cone `|z|^2 <= 4 f r`.

CVXPY writes every `inv_pos`, `sqrt` and power in the first way. Where `f` and `r` differ by many
orders, the smaller is lost in both rows, and no scaling of the rows can part them. The step is
exact and has no estimate in it, so it is taken before anything else, and certificates speak of
the problem after it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Mask, Sparse
from ddm.runtime.compensated import exact_products
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Instance, Problem
from ddm.runtime.sets.protocol import ConvexSet
from ddm.runtime.transforms.protocol import Point, Transform
from ddm.runtime.transforms.rows import columns_of_length, linear_rows, sparse_rows


class Caps(NamedTuple):
    """Each row of `heads` holds one variable alone, that of `columns`, whose only other row is
    that of `rows`, with the coefficient `slopes`. That row over `divisors` cancels it in the head.
    """

    heads: Indices
    rows: Indices
    columns: Indices
    slopes: Array
    divisors: Array

    def where(self, chosen: Mask) -> Caps:
        heads, rows, columns, slopes, divisors = self
        return Caps(heads[chosen], rows[chosen], columns[chosen], slopes[chosen], divisors[chosen])


@dataclass(frozen=True, eq=False)
class RotatedCones(Transform):
    """The new rows are `mixing` times those of `before`, and row `i` stands for `order[i]`.

    A model's `norm(...) <= e` is a head `t` and a half-line `e - t`, its cap. The head becomes `e`
    and the cap goes, which leaves `t` in no row.
    """

    before: Problem
    mixing: Sparse
    unmixing: Sparse
    order: Indices
    caps: Caps

    @classmethod
    def apply(cls, problem: Problem, owners: Indices) -> Self | None:
        if not any(each.count and each.rotated() for each in problem.sets):
            return None
        size, caps = len(problem.b), _caps(problem, owners)
        head, tail = _twins(_with_caps_divided(problem, caps), caps)
        if not head.size:
            return None
        caps = caps.where(np.isin(caps.heads, head))
        even = _with_caps_divided(problem, caps)
        sets, order = _arranged(problem, head, tail, caps.rows)
        eye = sparse.eye_array(size, format="csr")
        lifting = sparse.csr_array((np.ones(len(caps.rows)), (caps.heads, caps.rows)), eye.shape)
        turning = _on_pairs(size, head, tail, 1.0, 1.0, 0.5, -0.5)
        mixing = sparse.csr_array((turning @ (eye + lifting))[order])
        unmixing = sparse.csr_array(_on_pairs(size, head, tail, 0.5, 1.0, 0.5, -1.0)[:, order])
        turned = replace(problem, A=even.A.mixed(mixing), b=mixing @ even.b, sets=sets)
        mixing = sparse.csr_array(mixing @ sparse.diags_array(1 / _row_divisors(problem, caps)))
        return cls(turned, problem, mixing, unmixing, order, caps)

    def with_heads(self, x: Array, tau: float = 1.0) -> Array:
        """`x` with each `t` at its cap."""
        caps, x = self.caps, x.copy()
        x[caps.columns] = 0.0
        levels = self.before.A.sparse[caps.rows] @ x + tau * self.before.b[caps.rows]
        x[caps.columns] = -levels / caps.slopes
        return x

    def undo(self, point: Point) -> Point:
        return Point(self.with_heads(point.x, point.tau), point.y @ self.mixing, point.tau)

    def forward(self, point: Point) -> Point:
        x = point.x.copy()
        x[self.caps.columns] = 0.0
        return Point(x, point.y @ self.unmixing, point.tau)


def with_rotated_cones(instance: Instance) -> Instance:
    """The same instance, with the same names and prices."""
    transform = RotatedCones.apply(instance.problem, instance.owners)
    if transform is None:
        return instance
    places = np.zeros(len(instance.owners), dtype=np.intp)
    places[transform.order] = np.arange(len(transform.order))
    whole, check = transform.with_heads, instance.as_written
    return replace(
        instance,
        problem=transform.problem,
        owners=instance.owners[transform.order],
        read_variables=lambda x: instance.read_variables(whole(x)),
        read_duals=lambda y: instance.read_duals(y @ transform.mixing),
        as_written=check and (lambda x, magnitudes=None: check(whole(x), magnitudes)),
        determinants=tuple(
            replace(each, **{name: places[rows] for name, rows in vars(each).items()})
            for each in instance.determinants
        ),
    )


def _arranged(
    problem: Problem, head: Indices, tail: Indices, dropped: Indices
) -> tuple[tuple[ConvexSet, ...], Indices]:
    """The new sets, and the order of their rows. Each twin comes second in its block."""
    order, second = np.arange(len(problem.b)), head + _counts(problem)[head]
    order[second], order[tail] = tail, second
    parts: list[tuple[ConvexSet, Indices]] = []
    for each, rows in problem.parts:
        grid = order[rows].reshape(each.dimension, each.count)
        turned, gone = np.isin(grid[0], head), np.isin(grid[0], dropped)
        left = np.flatnonzero(~turned & ~gone)
        parts.append((each if len(left) == each.count else each.take(left), grid[:, left].ravel()))
        if turned.any() and (rotated := each.take(np.flatnonzero(turned)).rotated()):
            parts.append((rotated, grid[:, turned].ravel()))
    return tuple(each for each, _ in parts if each.count), np.concatenate([r for _, r in parts])


def _counts(problem: Problem) -> Indices:
    """For each row, the distance to the next row of its block."""
    sizes = [each.dimension * each.count for each in problem.sets]
    return np.repeat([each.count for each in problem.sets], sizes)


def _on_pairs(size: int, first: Indices, second: Indices, *entries: float) -> Sparse:
    """The identity, but for this 2 by 2 matrix on each pair of rows."""
    diagonal = np.ones(size)
    diagonal[first], diagonal[second] = entries[0], entries[3]
    places = np.append(first, second), np.append(second, first)
    across = sparse.csr_array((np.repeat(entries[1:3], len(first)), places), shape=(size, size))
    return sparse.csr_array(sparse.diags_array(diagonal) + across)


def _caps(problem: Problem, owners: Indices) -> Caps:
    A, by_column = problem.A.sparse, sparse.csc_array(problem.A.sparse)
    columns = columns_of_length(problem, 2)
    columns = np.tile(columns[problem.c[columns] == 0], 2)
    flip = np.arange(len(columns)) >= len(columns) // 2
    own, other = by_column.indptr[columns] + flip, by_column.indptr[columns] + ~flip
    head, cap, slopes = by_column.indices[own], by_column.indices[other], by_column.data[other]
    divisors = -slopes / by_column.data[own]
    fits = (np.diff(A.indptr)[head] == 1) & linear_rows(problem)[1][cap]
    fits &= problem.rows_where(lambda each: each.rotated() is not None)[head]
    fits &= (owners[head] == owners[cap]) & (divisors > 0)
    # Several norms under one bound have no cap of their own.
    fits &= np.bincount(cap[fits], minlength=len(owners))[cap] == 1
    fits &= slopes / divisors == -by_column.data[own]
    caps = Caps(head.astype(np.intp), cap.astype(np.intp), columns, slopes, divisors).where(fits)
    exact = _divides_exactly(problem, _row_divisors(problem, caps))[caps.rows]
    return caps.where(exact)


def _row_divisors(problem: Problem, caps: Caps) -> Array:
    divisors = np.ones(len(problem.b))
    divisors[caps.rows] = caps.divisors
    return divisors


def _divides_exactly(problem: Problem, divisors: Array) -> Mask:
    """The rows that their divisors leave with no rounding."""
    A, height = problem.A.sparse, len(problem.b)
    rows = np.append(np.repeat(np.arange(height), np.diff(A.indptr)), np.arange(height))
    divided = divisors[rows] != 1
    rows, values = rows[divided], np.append(A.data, problem.b)[divided]
    products, errors = exact_products(values / divisors[rows], divisors[rows])
    rounded = rows[(products != values) | (errors != 0)]
    return np.isin(np.arange(height), rounded, invert=True)


def _with_caps_divided(problem: Problem, caps: Caps) -> Problem:
    """By true division: a product with the reciprocal may be rounded."""
    if np.all(caps.divisors == 1):
        return problem
    A, divisors = problem.A.sparse.copy(), _row_divisors(problem, caps)
    A.data /= np.repeat(divisors, np.diff(A.indptr))
    return replace(problem, A=Matrix(A, problem.A.panels), b=problem.b / divisors)


def _twins(problem: Problem, caps: Caps) -> tuple[Indices, Indices]:
    """Heads, and for each the row of its block with the most coefficients of the same magnitude."""
    A, source = abs(problem.A.sparse), np.arange(len(problem.b))
    source[caps.heads] = caps.rows
    plain, heads, tails = sparse_rows(problem), [], []
    for each, rows in problem.parts:
        if not (each.count and each.rotated()):
            continue
        grid = np.arange(rows.start, rows.stop).reshape(each.dimension, each.count)
        others = grid[1:].ravel()
        tail = A[others].tocoo()
        in_head = A[source[grid[0]][tail.row % each.count], tail.col] if tail.nnz else tail.data
        alike = (in_head == tail.data) & plain[others[tail.row]]
        matches = np.bincount(tail.row[alike], minlength=len(others)).reshape(-1, each.count)
        blocks = np.flatnonzero(matches.any(axis=0) & plain[grid[0]])
        heads.append(grid[0, blocks])
        tails.append(grid[1 + matches.argmax(axis=0)[blocks], blocks])
    return np.concatenate(heads), np.concatenate(tails)
