"""Quick tests of whether a point has run away, which spare most solves a search."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.checker.complementarity import block_sums
from ddm.runtime.checker.sums import Rows, entry_sizes
from ddm.runtime.diagnosis.directions import is_curved, receding_variables
from ddm.runtime.kkt import NewtonSystem
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.sets.recession import Asymptotes
from ddm.runtime.sets.scalings import DiagonalScaling

# An argument is far out on an asymptote if the dual's slope is this near to the end's, or as near
# as the root of the tolerance.
NEAR_END_SLOPE = 1e-4

# Of more fixed rows than this for each variable, a sample is tried first.
SAMPLE = 4

# A row that moves by this share of its terms has moved.
MOVED = 1e-7

# A row that misses by this share of its own constant is not met, whatever its terms.
MISSED = 1e-6


def hides_a_constant(problem: Problem, x: Array) -> bool:
    """Whether a point is so far out that the rounding of its terms may hide a row's constant."""
    rows, constants = Rows.at(problem, x), np.abs(problem.b)
    allowed = MISSED * (constants + entry_sizes(problem, rows.nearest))
    return bool(((constants > 0) & (np.abs(rows.violations) > allowed)).any())


def has_idle_variable(problem: Problem, y: Array) -> bool:
    """Whether a variable with no cost recedes on its own, and moves a curved block with a price."""
    idle = problem.c == 0
    if problem.P is not None:
        idle &= problem.P.diagonal() == 0
    if not idle.any() or not (step := receding_variables(problem) * idle).any():
        return False
    moved = block_sums(problem, problem.A.magnitudes_times(step) * problem.rows_where(is_curved))
    return bool(moved @ block_sums(problem, np.abs(y)))


def asymptotes(problem: Problem, y: Array, tol: float) -> Asymptotes:
    """What the sets say of their rows, as flat masks."""
    far, fixed = np.zeros((2, len(y)), dtype=bool)
    for each, rows in problem.parts:
        found = each.asymptotes(y[rows], max(NEAR_END_SLOPE, np.sqrt(tol)))
        far[rows], fixed[rows] = found.far.ravel(), found.fixed.ravel()
    return Asymptotes(far, fixed)


def may_run_away(problem: Problem, y: Array, tol: float) -> bool:
    """Whether some argument that is far out on an asymptote can move while the fixed rows stay.

    The problem is a solver's, whose rows, prices and functions are of size about 1.
    """
    far, fixed = asymptotes(problem, y, tol)
    if not far.any():
        return False
    A, moving, held = problem.A, np.flatnonzero(far), np.flatnonzero(fixed)
    step = len(held) // (SAMPLE * len(A.take_rows(moving).used_columns()) + 1)
    return (step < 2 or _can_move(A, moving, held[::step])) and _can_move(A, moving, held)


def _can_move(A: Matrix, moving: Indices, held: Indices) -> bool:
    """Project a random direction onto the kernel of the held rows."""
    direction = np.random.default_rng(0).standard_normal(A.shape[1])
    terms, B = A.magnitudes_times(direction)[moving], A.take_rows(held)
    if (used := B.used_columns()).size:
        B = B.take_columns(used)
        # The step `ds = B dx - B direction` is least, so `direction - dx` is in the kernel.
        zeros, weights = np.zeros(len(held)), DiagonalScaling(np.ones(len(held)))
        system = NewtonSystem(Problem(np.zeros(len(used)), B, zeros, (HalfLines(len(held)),)))
        try:
            system.factor([weights])
            direction[used] -= system.solve(np.zeros(len(used)), B.times(direction[used]), zeros).dx
        except np.linalg.LinAlgError:
            return True
    return bool(np.any(np.abs(A.times(direction)[moving]) > MOVED * terms))
