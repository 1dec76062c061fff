"""The face of the sets that a method's iterates approach."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.checker.sums import entry_sizes
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities
from ddm.runtime.solver import barrier_level

# In a curved block, an entry is vanishing if it fell by this power of the fall in `mu`.
VANISHING = 0.2

# A block's own gap is below this multiple of `mu`, so a move that costs as much leaves the set.
OUTWARD = 30.0


class Face(NamedTuple):
    """The rows whose slack is zero, and those whose price is. A `free` block has no price."""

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
    vanishing = min(np.divide(barrier_level(iterate), barrier_level(earlier)), 0.5) ** VANISHING
    equal = problem.rows_where(lambda each: isinstance(each, Equalities))
    # Near rounding a product may grow, so it is the factor that moved more that vanishes.
    binding = equal | (np.abs(np.log(slack)) > np.abs(np.log(price)))
    active = np.where(problem.curved, slack < vanishing, binding)
    unpriced = np.where(problem.curved, price < vanishing, ~binding)
    if (active & problem.curved).any():
        terms = [np.abs(each.y) @ np.abs(each.s) / each.tau**2 for each in (iterate, earlier)]
        active = _possible_zeros(problem, iterate, active, bool(terms[0] < vanishing * terms[1]))
    free = problem.all_in_block(unpriced)
    if (lone := unpriced & ~free & problem.rows_where(lambda each: not each.is_cone)).any():
        # Among many blocks, some slope is near zero by chance. It vanishes only with its column.
        now, then = (
            problem.A.transpose_magnitudes_times(each.y / each.tau) for each in (iterate, earlier)
        )
        unpriced &= ~lone | (problem.A.magnitudes_times(1.0 * (now < vanishing * then)) > 0)
    return Face(active, unpriced, free & ~active)


def _possible_zeros(problem: Problem, iterate: Iterate, falling: Mask, all_vanish: bool) -> Mask:
    """Only a cone scaling lets some entries of a block be zero whatever the others are. Any other
    block goes to zero whole, if its set allows.

    If all terms vanish, as at an optimum of zero, `z` in `z^6` must too, however slowly it falls.
    """
    zeros = problem.all_in_block(falling)
    if all_vanish:
        varying = problem.A.magnitudes_times(np.ones(len(problem.c))) > 0
        zeros = problem.any_in_block(falling) & varying
    point, allowed = iterate.s / iterate.tau * ~zeros, np.ones(len(zeros), dtype=bool)
    for each, rows in problem.parts:
        if each.dimension == 1 or each.cone_scaling() is not None:
            zeros[rows] = falling[rows]
        elif zeros[rows].any():
            allowed[rows] = each.project(point[rows]) == point[rows]
    return zeros & problem.all_in_block(allowed)


def on_boundary(problem: Problem, iterate: Iterate, face: Face) -> Iterate:
    """The iterate with the slack of each priced, curved block taken out along its normal.

    That slack is all the size of a function that is flat at zero. And where terms cancel, it is
    the part of the gap that a method cannot take below a few ulps.
    """
    s, y = iterate.s / iterate.tau, iterate.y / iterate.tau
    for each, rows in problem.parts:
        if each.dimension > 1 and each.count:
            price = y[rows] * ~face.unpriced[rows]
            squares = np.tile((price.reshape(each.dimension, -1) ** 2).sum(axis=0), each.dimension)
            push = OUTWARD * barrier_level(iterate) * np.where(squares > 0, price / squares, 0.0)
            outside = s[rows] - push
            sizes = each.entry_sizes(np.abs(s[rows])) if each.is_cone else np.abs(push)
            s[rows] = each.project_within(outside, sizes)
    return replace(iterate, x=iterate.x / iterate.tau, s=s, y=y, tau=1.0)
