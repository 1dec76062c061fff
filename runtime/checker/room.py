"""Whether a point that meets its curved sets only to rounding can be believed.

Where the constraints leave no interior, an error of `eps` in a block moves the optimum by about
`sqrt(eps)` of the block's size: in `norm([x, y]) <= y`, a `y` of 1e9 makes `x = 1` look feasible.
A block is at risk if such a move would show. It must then be clear of its boundary, at the point
or at some other feasible one, or else the point must be proved feasible.
"""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import EPSILON, Array, Mask
from ddm.runtime.checker.complementarity import felt_prices
from ddm.runtime.checker.feasibility import proves_feasible
from ddm.runtime.checker.sums import Columns, Rows, entry_sizes, reciprocal, roundings
from ddm.runtime.problem import Problem
from ddm.runtime.sets.protocol import BarrierSet, ConvexSet

# A block is at risk if it is worth this multiple of the objective.
HEAVY = 1e3

# Or if it is this multiple of one of its own constants.
DROWNING = 1e5

# A move by this multiple of a row's size passes its mirror image, and so leaves a bounded range.
FAR_MOVE = 3.0

# A function's value may have underflowed to zero from below this.
UNDERFLOW = 1e-300


def _at_risk(problem: Problem, y: Array, rows: Rows, columns: Columns, objective: float) -> Mask:
    """A block at its apex is held by equations, and one that can be loosened by nothing."""
    if not problem.curved.any():
        return problem.curved
    values = entry_sizes(problem, rows.nearest)
    worth = felt_prices(problem, entry_sizes(problem, y), columns.forces) * values
    drowned = (problem.b != 0) & (DROWNING * np.abs(problem.b) < values)
    shows = problem.any_in_block((worth >= HEAVY * objective) | drowned)
    risky = problem.curved & shows & problem.any_in_block(values > 0)
    return risky & ~_can_be_loosened(problem, rows, risky) if risky.any() else risky


def _can_be_loosened(problem: Problem, rows: Rows, chosen: Mask) -> Mask:
    """The blocks that stay in their sets as a variable of their own moves far against its cost."""
    own, steps = problem.columns_of_length(1), np.zeros(len(problem.c))
    steps[own] = np.sign(problem.c[own])
    signs = np.sign(problem.A.sparse @ steps) * chosen
    if not signs.any():
        return np.zeros(len(signs), dtype=bool)
    moved = rows.nearest + FAR_MOVE * signs * rows.sizes
    nearest, sizes = moved.copy(), entry_sizes(problem, moved)
    for each, part in problem.parts:
        if signs[part].any():
            nearest[part] = each.project_within(moved[part], sizes[part])
    stays = np.abs(nearest - moved) <= np.sqrt(EPSILON) * sizes
    return problem.any_in_block(signs != 0) & ~problem.any_in_block(~stays)


def _with_play(problem: Problem, rows: Rows) -> Array:
    """The rows' sizes. A variable that tight linear rows hold is known only to their rounding."""
    rounding = roundings(problem)[0] * rows.sizes
    tight = ~problem.curved & (np.abs(rows.nearest) < rounding)
    holds = problem.A.transpose_magnitudes_times(reciprocal(tight * rows.sizes))
    play = problem.A.magnitudes_times(reciprocal(holds))
    return np.maximum(rows.sizes, entry_sizes(problem, play))


def _is_clear(problem: Problem, values: Array, sizes: Array, chosen: Mask) -> bool:
    """Whether these blocks stay in their sets however their rows were rounded."""
    margins = roundings(problem)[0] * sizes
    for each, own in problem.parts:
        if (blocks := np.flatnonzero(chosen[own][: each.count])).size:
            u, margin = (v[own].reshape(each.dimension, -1)[:, blocks] for v in (values, margins))
            if not _clears(each.take(blocks), u, margin + UNDERFLOW * (not each.is_cone)):
                return False
    return True


def _clears(each: ConvexSet, u: Array, margin: Array) -> bool:
    if isinstance(each, BarrierSet) and each.is_cone and not each.function_rows():
        inward = each.interior_point().reshape(u.shape)
        moves = [-2 * margin * inward / np.abs(inward).max(axis=0)]
    else:
        axes = np.eye(each.dimension)[:, :, None] * each.dimension * margin
        moves = [*axes, *-axes]
    trials = ((u + move).ravel() for move in moves)
    sizes = margin.ravel()
    return all(np.all(np.abs(each.project_within(v, sizes) - v) <= sizes / 2) for v in trials)


def has_room(
    problem: Problem,
    x: Array,
    y: Array,
    rows: Rows,
    columns: Columns,
    objective: float,
    other: Array | None,
) -> bool:
    """Whether the curved blocks at risk are shown to have an interior, or `x` to be feasible.

    `objective` is its size, or zero if it has none. `other` is a point that may be interior.
    """
    risky = _at_risk(problem, y, rows, columns, objective)
    if not risky.any() or _is_clear(problem, rows.values, _with_play(problem, rows), risky):
        return True
    if other is None:
        return proves_feasible(problem, x)
    # A row that is exactly zero there, as at a cone's apex, has no rounding and yet no room.
    there = Rows.at(problem, other)
    sizes = np.maximum(_with_play(problem, there), EPSILON * rows.sizes)
    return _is_clear(problem, there.values, sizes, risky) and proves_feasible(problem, other)
