"""The face of the sets that a method's iterates approach."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.checker.sums import entry_sizes
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.sets.geometry import Geometry
from ddm.runtime.sets.linear import Equalities

# In a curved block, an entry is vanishing if it fell by this power of the fall in `mu`.
VANISHING = 0.2

# Beside such an entry, the others need only this power: the argument of `z^p` falls by `1 / p`.
SHRINKING = 0.04


class Face(NamedTuple):
    """The rows whose slack is zero, and those whose price is. A `free` block has no price at all."""

    active: Mask
    unpriced: Mask
    free: Mask

    def within(self, rows: Mask) -> Face:
        """The larger face that leaves all other rows inside their sets."""
        return Face(self.active & rows, self.unpriced & rows, self.free & rows)


def ratios(problem: Problem, iterate: Iterate, earlier: Iterate) -> tuple[Array, Array]:
    """Each slack and each price, over what it was."""
    slack, price = (
        earlier.tau / iterate.tau * entry_sizes(problem, now) / entry_sizes(problem, then)
        for now, then in ((iterate.s, earlier.s), (iterate.y, earlier.y))
    )
    return slack, price


def find_face(problem: Problem, iterate: Iterate, earlier: Iterate) -> Face:
    """By how fast each slack and price has fallen (El-Bakry, Tapia and Zhang, 1994)."""
    slack, price = ratios(problem, iterate, earlier)
    vanishing = min(np.divide(iterate.mu, earlier.mu) * (earlier.tau / iterate.tau) ** 2, 0.5)
    active, unpriced = slack < vanishing**VANISHING, price < vanishing**VANISHING
    free = np.zeros(len(active), dtype=bool)
    for each, rows in problem.parts:
        if isinstance(each, Equalities):
            active[rows], unpriced[rows] = True, False
        elif each.dimension == 1:
            active[rows] = slack[rows] < price[rows]
            unpriced[rows] = ~active[rows]
        elif each.cone_scaling() is None and active[rows].any():
            # Only a cone scaling lets some entries of a block be zero whatever the others are.
            holds_zero = each.project(np.zeros(rows.stop - rows.start)) == 0
            shrinking = whole_blocks(each, holds_zero & (slack[rows] < vanishing**SHRINKING))
            active[rows] = shrinking & ~whole_blocks(each, ~active[rows])
        free[rows] = whole_blocks(each, unpriced[rows]) & ~active[rows]
    return Face(active, unpriced, free)


def whole_blocks(each: Geometry, chosen: Mask) -> Mask:
    """The rows of the blocks whose rows are all chosen."""
    return np.tile(chosen.reshape(each.dimension, -1).all(axis=0), each.dimension)
