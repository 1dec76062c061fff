"""Merges linear rows that are multiples of each other.

Such rows bound one expression. The tightest bound on each side stays, and two that meet become an
equality, since between them there is no interior. Rows that contradict each other are left.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask, Sparse
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities
from ddm.runtime.sets.protocol import ConvexSet
from ddm.runtime.transforms.protocol import ROUNDING, Point, Transform
from ddm.runtime.transforms.rows import batched, linear_rows, scattered


def _classes(A: Sparse, rows: Indices, leads: Array) -> Indices:
    """A number for each row, shared by the rows that agree once divided by their first entry."""
    probe = 1 + np.random.default_rng(0).random(A.shape[1])
    order = np.argsort((A @ probe)[rows] / leads, kind="stable")
    starts, lengths = A.indptr[rows[order]], np.diff(A.indptr)[rows[order]]
    firsts = A.indices[starts]
    alike = np.flatnonzero((lengths[1:] == lengths[:-1]) & (firsts[1:] == firsts[:-1]))
    pair = np.repeat(alike, lengths[alike])
    offset = np.arange(len(pair)) - np.repeat(
        np.cumsum(lengths[alike]) - lengths[alike], lengths[alike]
    )
    here, there = starts[pair] + offset, starts[pair + 1] + offset
    left, right = A.data[here] / leads[order[pair]], A.data[there] / leads[order[pair + 1]]
    differ = (A.indices[here] != A.indices[there]) | (abs(left - right) > ROUNDING * abs(left))
    new = np.ones(len(rows), dtype=bool)
    new[alike + 1] = False
    new[pair[differ] + 1] = True
    classes = np.empty(len(rows), dtype=np.intp)
    classes[order] = np.cumsum(new) - 1
    return classes


def _tightest(classes: Indices, bounds: Array, side: Mask, equal: Mask) -> tuple[Indices, Array]:
    """For each class, the place of its greatest bound on this side, or -1, and that bound."""
    members = np.flatnonzero(side)
    members = members[np.lexsort((-members, equal[members], bounds[members], classes[members]))]
    last = members[np.flatnonzero(np.diff(classes[members], append=-1))]
    place = np.full(classes.max() + 1, -1)
    place[classes[last]] = last
    return place, np.where(place >= 0, bounds[place], -np.inf)


@dataclass(frozen=True, eq=False)
class ParallelRows(Transform):
    """Row `i` is the old row `order[i]`. `leads` holds each old row's first coefficient.

    The rows `lower` have become equalities, which stand for the rows `upper` too. For each old
    row, `keepers` names the lower and the upper bound that stayed of its class.
    """

    order: Indices
    leads: Array
    lower: Indices
    upper: Indices
    keepers: tuple[Indices, Indices]

    @classmethod
    def apply(cls, problem: Problem) -> Self | None:
        A, (equalities, half_lines), size = problem.A.sparse, linear_rows(problem), len(problem.b)
        rows = np.flatnonzero((equalities | half_lines) & (np.diff(A.indptr) > 0))
        if len(rows) < 2:
            return None
        leads, equal = A.data[A.indptr[rows]], equalities[rows]
        classes, bounds = _classes(A, rows, leads), -problem.b[rows] / leads
        lower, low = _tightest(classes, bounds, equal | (leads > 0), equal)
        upper, high = _tightest(classes, -bounds, equal | (leads < 0), equal)
        meet = (lower >= 0) & (upper >= 0) & (abs(low + high) <= ROUNDING * abs(low))
        kept, pinned = np.ones(size, dtype=bool), np.zeros(size, dtype=bool)
        kept[rows] = False
        kept[rows[lower[lower >= 0]]] = kept[rows[upper[(upper >= 0) & ~meet]]] = True
        if kept.all():
            return None
        pinned[rows[lower[meet]]] = True
        parts: list[tuple[ConvexSet, Indices]] = [
            (Equalities(int(meet.sum())), np.flatnonzero(pinned))
        ]
        for each, own in problem.parts:
            left = np.flatnonzero((kept & ~pinned)[own])
            parts.append((each.take(left) if each.dimension == 1 else each, own.start + left))
        sets, order = batched(parts)
        merged = replace(problem, A=problem.A.take_rows(order), b=problem.b[order], sets=sets)
        keepers, all_leads = (np.arange(size), np.arange(size)), np.ones(size)
        keepers[0][rows] = rows[lower[classes]]
        keepers[1][rows] = rows[np.where(meet, lower, upper)[classes]]
        all_leads[rows] = leads
        return cls(merged, order, all_leads, rows[lower[meet]], rows[upper[meet]], keepers)

    def undo(self, point: Point) -> Point:
        y, leads, lower, upper = point.y, self.leads, self.lower, self.upper
        y = scattered(y, self.order, len(leads))
        force = y[lower] * leads[lower]
        y[lower] = np.maximum(force, 0.0) / leads[lower]
        y[upper] += np.minimum(force, 0.0) / leads[upper]
        return point._replace(y=y)

    def forward(self, point: Point) -> Point:
        force = point.y * self.leads
        total = np.bincount(np.where(force > 0, *self.keepers), force, len(force))
        return point._replace(y=(total / self.leads)[self.order])
