"""A quick test of whether an optimum may lie at infinity, which spares most solves the search."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask
from ddm.runtime.certificates.judge import Judge
from ddm.runtime.diagnosis.limits import HasEnds, open_ends
from ddm.runtime.kkt import NewtonSystem
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.scalings import DiagonalScaling

# An argument is far out on an asymptote if the dual's slope is this near to the end's.
NEAR_END_SLOPE = 1e-4

# A row with a price above this, in its own and the objective's units, binds.
BINDING = 1e-3

# Of more fixed rows than this for each variable, a sample is tried first.
SAMPLE = 4

# A row that moves by this share of its terms has moved.
MOVED = 1e-7


def far_and_fixed(judge: Judge, y: Array) -> tuple[Mask, Mask]:
    """The arguments that are far out on an asymptote, and the rows that must not move."""
    # Whether a slope is small, or a price large, is a matter of the functions' own units.
    form = judge.form
    problem, y = form.problem, y if form.scales is None else y * form.scales
    fixed = problem.rows_where(lambda each: isinstance(each, Equalities))
    # A direction that costs nothing leaves every row with a price where it is.
    priced = y * form.units.rows > BINDING * form.units.objective
    fixed |= priced & problem.rows_where(lambda each: isinstance(each, HalfLines))
    far = np.zeros(len(y), dtype=bool)
    for each, rows in problem.parts:
        if isinstance(each, HasEnds):
            (pull, eta), ends = y[rows].reshape(2, -1), open_ends(each.ends)
            slopes = np.where(ends, each.ends.slope, 0.0)
            flat = ends & (np.abs(pull + eta * slopes) <= NEAR_END_SLOPE * eta * (1 + abs(slopes)))
            arguments = slice(rows.start, rows.start + len(eta))
            far[arguments] = (flat & ~each.ends.attained).any(axis=0)
            heights = slice(arguments.stop, rows.stop)
            fixed[arguments] = priced[heights] & ~flat.any(axis=0)
            fixed[heights] = priced[heights] & ~(flat & (slopes != 0)).any(axis=0)
    return far, fixed


def may_run_away(judge: Judge, y: Array) -> bool:
    far, fixed = far_and_fixed(judge, y)
    if not far.any():
        return False
    moving, held = np.flatnonzero(far), np.flatnonzero(fixed)
    columns = judge.problem.A.take_rows(moving).used_columns()
    step = len(held) // (SAMPLE * len(columns) + 1)
    return (step < 2 or _can_move(judge, moving, held[::step])) and _can_move(judge, moving, held)


def _can_move(judge: Judge, moving: Indices, held: Indices) -> bool:
    """Project a random direction onto the kernel of the held rows."""
    A, units = judge.problem.A, judge.units
    direction = np.random.default_rng(0).standard_normal(A.shape[1])
    terms = A.magnitudes_times(direction * units.variables)[moving]
    B = A.take_rows(held).scaled(1 / units.rows[held], units.variables)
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
    return bool(np.any(np.abs(A.times(direction * units.variables)[moving]) > MOVED * terms))
