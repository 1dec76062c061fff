"""Turns an iterate into a certificate, a direction or a point that the checker can prove.

Entries that were on their way to zero are set to zero, and the rest is projected onto the equations
that nearly hold. Nothing here is trusted.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ddm.runtime.arrays import EPSILON, Array, largest
from ddm.runtime.budget import Budget
from ddm.runtime.certificates.projection import projections, snapped
from ddm.runtime.checker.feasibility import with_constants
from ddm.runtime.checker.infeasibility import proves_infeasible
from ddm.runtime.checker.recession import RecessionRows
from ddm.runtime.checker.rounding import multiplicities
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Problem
from ddm.runtime.result import Status
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.settings import Settings, used
from ddm.runtime.solver import Solver
from ddm.runtime.termination import Event, Termination
from ddm.runtime.transforms.protocol import Point

# A vanishing entry is about as large as the iterate's error, or on a cone's boundary as its root.
# Entries below the root are cut first. If true entries were among them, finer cuts follow.
FIRST_CUT = 0.5
FINER_CUTS = (0.75, 1.0)

# A direction of a limit may lie on a boundary within a boundary.
DEEP_CUT = 0.25


def _cuts(
    v: Array, error: float, settings: Settings, deep: bool = False
) -> Iterator[tuple[Array, float]]:
    """`v` without its entries below each power of the error, and that cut."""
    for power in (DEEP_CUT,) * deep + (FIRST_CUT,) + FINER_CUTS * settings.finer_cuts:
        if power != FIRST_CUT:
            used("deep_cut" if power == DEEP_CUT else "finer_cuts")
        cut = max(error, EPSILON) ** power
        yield np.where(np.abs(v) > cut * largest(v), v, 0.0), cut


def separating(solver: Solver, iterate: Iterate) -> Array | None:
    """A `y` that proves the solver's original problem infeasible."""
    problem, tried = solver.chain.original, -1
    error = largest(solver.problem.A.transpose_times(iterate.y)) / largest(iterate.y)
    for kept, _ in _cuts(iterate.y, error, solver.budget.settings):
        if tried != (tried := int(np.count_nonzero(kept))):
            y = solver.chain.undo(Point(0 * iterate.x, kept, 0.0)).y
            if (found := proved_separating(problem, y, solver.budget)) is not None:
                return found
    return None


def proved_separating(problem: Problem, y: Array, budget: Budget) -> Array | None:
    """A vector near `y`, with no more nonzeros, that proves the problem infeasible."""

    def candidates() -> Iterator[Array]:
        yield from projections(problem.A.transposed(), y, budget)
        weights = np.sqrt(multiplicities(problem))
        yield from (each * weights for each in snapped(y / weights, budget))

    return next((each for each in candidates() if proves_infeasible(problem, each)), None)


def rays_near(
    rows: RecessionRows, solver: Solver, termination: Termination, iterate: Iterate, improving: bool
) -> Iterator[Array]:
    """Candidates for a direction of recession. Unless `improving`, its cost may be zero."""
    x, settings, tried = iterate.x, solver.budget.settings, []
    error = termination.estimates.improving * -float(solver.problem.c @ x) / largest(x)
    for kept, cut in _cuts(x, error, settings, settings.deep_cut and not improving):
        ray = solver.chain.undo(Point(kept, 0 * iterate.y, 0.0)).x
        image, terms = rows.M.times(ray), rows.M.magnitudes_times(ray)
        tight = rows.zero | (rows.nonnegative & (image < 0)) | (np.abs(image) <= cut * terms)
        tight[rows.cost] &= not improving
        if (choice := np.append(tight, kept != 0).tobytes()) in tried:
            continue
        tried.append(choice)
        equations = rows.M.take_rows(np.flatnonzero(tight))
        yield from filter(np.any, projections(equations, ray, solver.budget))
        yield from snapped(ray, solver.budget)


def points_near(problem: Problem, x: Array, cut: float, budget: Budget) -> Iterator[Array]:
    """Candidates for a feasible point: `x` on the linear rows that it misses, and then on those
    too that it meets to `cut` of their terms, as it does where they leave no interior."""
    M, v = with_constants(problem), np.append(x, 1.0)
    u, terms = M.times(v), M.magnitudes_times(v)
    half_lines = problem.rows_where(lambda each: isinstance(each, HalfLines))
    missed = problem.rows_where(lambda each: isinstance(each, Equalities)) | (half_lines & (u < 0))
    met = half_lines & ~missed & (u <= cut * terms)
    for tight in [missed, missed | met][: 1 + (budget.settings.points_on_faces and met.any())]:
        equations = M.take_rows(np.flatnonzero(tight))
        yield from (each[:-1] for each in projections(equations, v, budget, constant=len(x)))


def certificate_at(
    event: Event, solver: Solver, termination: Termination, iterate: Iterate
) -> Outcome | None:
    """`infeasible` with its `y`, or `unbounded` with only its ray, if the iterate gives one."""
    if event is Event.SEPARATING and (y := separating(solver, iterate)) is not None:
        return Outcome(Status.INFEASIBLE, y=y)
    if event is Event.IMPROVING:
        rows = RecessionRows(solver.chain.original)
        for ray in rays_near(rows, solver, termination, iterate, improving=True):
            if (found := rows.receding(ray)) and found.improves:
                return Outcome(Status.UNBOUNDED, ray=ray)
    return None
