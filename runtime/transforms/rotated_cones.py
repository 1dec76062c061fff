"""Turns `|(f - r, z)| <= f + r` back into the rotated cone `|z|^2 <= 4 f r`.

CVXPY writes every `inv_pos`, `sqrt` and power in the first way. Where `f` and `r` differ by many
orders, the smaller is lost in both rows, and no scaling of the rows can part them. The step is
exact and has no estimate in it, so it is taken before anything else, and certificates speak of
the problem after it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Indices, Mask, Sparse
from ddm.runtime.problem import Instance, Problem
from ddm.runtime.sets.linear import Equalities
from ddm.runtime.sets.protocol import ConvexSet
from ddm.runtime.transforms.protocol import Point, Transform
from ddm.runtime.transforms.rows import linear_rows


@dataclass(frozen=True, eq=False)
class RotatedCones(Transform):
    """The new rows are `mixing` times the old, and `unmixing` is its inverse.

    Row `i` belongs to the constraint of the old row `order[i]`.
    """

    mixing: Sparse
    unmixing: Sparse
    order: Indices

    @classmethod
    def apply(cls, problem: Problem, owners: Indices) -> Self | None:
        size, A = len(problem.b), problem.A.sparse
        if not any(each.rotated() for each in problem.sets):
            return None
        plain = np.ones(size, dtype=bool)
        for panel in problem.A.panels:
            plain[panel.row_selection] = False
        caps, weights = _caps(problem, owners)
        order, heads, tails = np.arange(size), [], []
        sets: list[tuple[ConvexSet, Indices]] = []
        found = {}
        for place, (each, rows) in enumerate(problem.parts):
            if each.count and each.rotated():
                grid = np.arange(rows.start, rows.stop).reshape(each.dimension, -1)
                twin = _twins(A, plain, grid, np.where(caps >= 0, caps, order)[grid[0]])
                if (blocks := np.flatnonzero(twin)).size:
                    found[place] = blocks
                    heads.append(grid[0, blocks])
                    tails.append(grid[twin[blocks], blocks])
        if not found:
            return None
        head, tail = np.concatenate(heads), np.concatenate(tails)
        capped = head[caps[head] >= 0]
        order[head + _counts(problem)[head]], order[tail] = tail, head + _counts(problem)[head]
        pinned = np.isin(np.arange(size), caps[capped])
        sets.append((Equalities(len(capped)), caps[capped]))
        for place, (each, rows) in enumerate(problem.parts):
            grid = order[rows].reshape(each.dimension, -1)
            turned = found.get(place, np.zeros(0, dtype=np.intp))
            left = np.setdiff1d(np.flatnonzero(~pinned[grid[0]]), turned)
            sets.append(
                (each if len(left) == each.count else each.take(left), grid[:, left].ravel())
            )
            if turned.size and (rotated := each.take(turned).rotated()):
                sets.append((rotated, grid[:, turned].ravel()))
        order = np.concatenate([rows for _, rows in sets])
        eye = sparse.eye_array(size, format="csr")
        lifting = sparse.csr_array((weights[capped], (capped, caps[capped])), shape=eye.shape)
        # (head, tail) becomes (head + tail, (head - tail) / 2).
        turning, back = (
            _on_pairs(size, head, tail, *m) for m in ((1, 1, 0.5, -0.5), (0.5, 1, 0.5, -1))
        )
        mixing = sparse.csr_array((turning @ (eye + lifting))[order])
        unmixing = sparse.csr_array(((eye - lifting) @ back)[:, order])
        kept = tuple(each for each, _ in sets if each.count)
        new = replace(problem, A=problem.A.mixed(mixing), b=mixing @ problem.b, sets=kept)
        return cls(new, mixing, unmixing, order)

    def undo(self, point: Point) -> Point:
        return point._replace(y=point.y @ self.mixing)

    def forward(self, point: Point) -> Point:
        return point._replace(y=point.y @ self.unmixing)


def with_rotated_cones(instance: Instance) -> Instance:
    """The same instance in the same variables."""
    transform = RotatedCones.apply(instance.problem, instance.owners)
    if transform is None:
        return instance
    places, read = np.argsort(transform.order), instance.read_duals
    return replace(
        instance,
        problem=transform.problem,
        owners=instance.owners[transform.order],
        read_duals=lambda y: read(y @ transform.mixing),
        determinants=tuple(
            replace(each, **{name: places[rows] for name, rows in vars(each).items()})
            for each in instance.determinants
        ),
    )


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


def _caps(problem: Problem, owners: Indices) -> tuple[Indices, np.ndarray]:
    """A model's `norm(...) <= e` is the head `t` and the half-line `e - t`. For each row that is
    such a head, this gives that half-line or -1, and the multiple of it that cancels `t`."""
    A, caps = problem.A.sparse, np.full(len(problem.b), -1)
    weights, by_column = np.zeros(len(caps)), sparse.csc_array(A)
    chosen = (np.diff(by_column.indptr) == 2) & (problem.c == 0)
    for panel in problem.A.panels:
        chosen[panel.column_selection] = False
    if problem.P is not None:
        chosen &= problem.P.diagonal() == 0
    starts, half_lines = by_column.indptr[:-1][chosen], linear_rows(problem)[1]
    for own, other in ((starts, starts + 1), (starts + 1, starts)):
        head, cap = by_column.indices[own], by_column.indices[other]
        ratio = -by_column.data[own] / by_column.data[other]
        fits = (np.diff(A.indptr)[head] == 1) & half_lines[cap] & (owners[head] == owners[cap])
        fits &= (ratio > 0) & (np.frexp(ratio)[0] == 0.5)
        caps[head[fits]], weights[head[fits]] = cap[fits], ratio[fits]
    # A sum of several norms under one bound is no such pair.
    shared = np.bincount(caps[caps >= 0], minlength=len(caps))[caps] > 1
    return np.where(shared, -1, caps), weights


def _twins(A: Sparse, plain: Mask, grid: Indices, heads: Indices) -> Indices:
    """For each block, a row of its tail that has coefficients of the head's magnitude, or 0."""
    count, rows = grid.shape[1], grid[1:].ravel()
    head, tail = abs(A[heads]).tocoo(), abs(A[rows]).tocoo()
    keys = head.row.astype(np.int64) * A.shape[1] + head.col
    wanted = (tail.row % count).astype(np.int64) * A.shape[1] + tail.col
    if not keys.size:
        return np.zeros(count, dtype=np.intp)
    by_key = np.argsort(keys)
    at = by_key[np.minimum(np.searchsorted(keys, wanted, sorter=by_key), len(keys) - 1)]
    alike = (keys[at] == wanted) & (head.data[at] == tail.data) & plain[rows[tail.row]]
    matches = np.bincount(tail.row[alike], minlength=len(rows)).reshape(-1, count)
    return np.asarray(np.where(matches.any(axis=0) & plain[heads], 1 + matches.argmax(axis=0), 0))
