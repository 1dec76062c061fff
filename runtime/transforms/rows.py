"""What several transforms ask of a problem's rows, or do to them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.protocol import ConvexSet


def sparse_rows(problem: Problem) -> Mask:
    """The rows that no panel touches."""
    plain = np.ones(len(problem.b), dtype=bool)
    for panel in problem.A.panels:
        plain[panel.row_selection] = False
    return plain


def columns_of_length(problem: Problem, length: int) -> Indices:
    """The variables that are in this many sparse rows, and in no panel and no square."""
    chosen = np.bincount(problem.A.sparse.indices, minlength=len(problem.c)) == length
    for panel in problem.A.panels:
        chosen[panel.column_selection] = False
    return np.flatnonzero(chosen if problem.P is None else chosen & (problem.P.diagonal() == 0))


def linear_rows(problem: Problem) -> tuple[Mask, Mask]:
    """The equalities and the half-lines that no panel touches."""
    plain = sparse_rows(problem)
    equalities = problem.rows_where(lambda each: isinstance(each, Equalities))
    return plain & equalities, plain & problem.rows_where(lambda each: isinstance(each, HalfLines))


def batched(parts: Sequence[tuple[ConvexSet, Indices]]) -> tuple[tuple[ConvexSet, ...], Indices]:
    """One set of each kind, and the order of the rows."""
    kinds: dict[Hashable, list[tuple[ConvexSet, Indices]]] = {}
    for each, rows in parts:
        if each.count:
            kinds.setdefault(each.kind, []).append((each, rows.reshape(each.dimension, -1)))
    sets, order = [], [np.zeros(0, dtype=np.intp)]
    for alike in kinds.values():
        first, *others = (each for each, _ in alike)
        sets.append(first.join(others) if others else first)
        order.append(np.hstack([rows for _, rows in alike]).ravel())
    return tuple(sets), np.concatenate(order)


def scattered(values: Array, places: Indices, size: int) -> Array:
    """A vector with these values at these places, and zeros elsewhere."""
    whole = np.zeros(size)
    whole[places] = values
    return whole
