"""Joins the sets of each kind into one batch."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.problem import Problem
from ddm.runtime.sets.protocol import ConvexSet
from ddm.runtime.transforms.reduction import Reduction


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


def join_batches(problem: Problem) -> Reduction | None:
    sets, order = batched([(each, np.arange(r.start, r.stop)) for each, r in problem.parts])
    if len(sets) == len(problem.sets):
        return None

    def restore(x: Array, y: Array, tau: float) -> tuple[Array, Array]:
        whole = np.empty(len(y))
        whole[order] = y
        return x, whole

    joined = replace(problem, A=problem.A.take_rows(order), b=problem.b[order], sets=sets)
    return Reduction(joined, restore)
