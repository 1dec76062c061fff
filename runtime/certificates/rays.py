"""Turns a nearly valid certificate into an exact one (Karimi, 7.4).

Entries that were on their way to zero are set to zero. The others make the least relative change
that meets the equations, which keeps their signs.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ddm.runtime.arrays import Array, largest
from ddm.runtime.certificates.judge import Judge, judge_of
from ddm.runtime.kkt import NewtonSystem
from ddm.runtime.matrix import Matrix
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Problem
from ddm.runtime.result import Status
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.sets.scalings import DiagonalScaling
from ddm.runtime.solver import Solver
from ddm.runtime.termination import Event, Termination
from ddm.runtime.transforms.protocol import Point

# An entry that a projection shrinks below this share of itself belongs at zero.
VANISHED = 1e-3

MOST_PROJECTIONS = 3


def _cuts(error: float) -> list[float]:
    """Shares of the largest entry below which others count as zero, for an iterate's error."""
    error = max(error, 1e-16)
    return [error**0.5, error**0.75, error]


def _without_small(v: Array, sizes: Array, cut: float) -> Array:
    return np.where(sizes > cut * sizes.max(initial=0.0), v, 0.0)


class Projector:
    def __init__(self, judge: Judge) -> None:
        self._judge = judge
        self.factorizations = 0

    def separating(self, y: Array, error: float) -> Array | None:
        judge = self._judge
        tried = -1
        for cut in _cuts(error):
            kept = _without_small(y, np.abs(y) * judge.units.rows, cut)
            if np.count_nonzero(kept) == tried:
                continue
            tried = int(np.count_nonzero(kept))
            for candidate in self._in_kernel(judge.problem.A, kept):
                if judge.proves_infeasible(candidate):
                    return judge.in_dual_domain(candidate)
        return None

    def improving(self, ray: Array, error: float) -> Array | None:
        judge, problem = self._judge, self._judge.problem
        for cut in _cuts(error):
            kept = _without_small(ray, np.abs(ray) / judge.units.variables, cut)
            size = largest(kept / judge.units.variables)
            image = problem.A.times(kept)
            tight = np.abs(image) <= cut * size * judge.units.rows
            tight |= problem.rows_where(lambda each: each.dimension == 1) & (image < 0)
            equations = problem.A.take_rows(np.flatnonzero(tight))
            if problem.P is not None:
                equations = equations.above(problem.P)
            for candidate in self._in_kernel(equations.transposed(), kept):
                if judge.proves_improving(candidate):
                    return candidate
        return None

    def _in_kernel(self, B: Matrix, v: Array) -> Iterator[Array]:
        """`v`, and then its projections onto `B'v = 0`."""
        yield v
        for _ in range(MOST_PROJECTIONS):
            support = np.flatnonzero(v)
            part = B.take_rows(support)
            terms = part.transpose_magnitudes_times(v[support])
            used = np.flatnonzero(terms)
            if not used.size:
                return
            # In these units `v` is all ones, and the terms of each equation add up to 1.
            part = part.take_columns(used).scaled(v[support], 1 / terms[used])
            ones, zeros = np.ones(len(support)), np.zeros(len(support))
            system = NewtonSystem(Problem(terms[used], part, zeros, (HalfLines(len(support)),)))
            try:
                system.factor([DiagonalScaling(ones)])
                shares = 1 + system.solve(-part.transpose_times(ones), zeros, zeros).dy
            except np.linalg.LinAlgError:
                return
            finally:
                self.factorizations += system.factorizations
            vanished = shares < VANISHED
            v = v.copy()
            v[support] *= np.where(vanished, 0.0, shares)
            yield v
            if not vanished.any():
                return


def certificate_at(
    event: Event, solver: Solver, termination: Termination, iterate: Iterate
) -> Outcome | None:
    """`infeasible` with its `y`, or `unbounded` with only its ray, if the iterate gives one."""
    if event not in (Event.SEPARATING, Event.IMPROVING):
        return None
    problem, chain, x, y = solver.problem, solver.chain, iterate.x, iterate.y
    projector = Projector(judge_of(chain.original))
    try:
        if event is Event.SEPARATING:
            error = largest(problem.A.transpose_times(y)) / largest(y)
            found = projector.separating(chain.undo(Point(0 * x, y, 0.0)).y, error)
            return None if found is None else Outcome(Status.INFEASIBLE, y=found)
        error = termination.estimates.improving * -float(problem.c @ x) / largest(x)
        found = projector.improving(chain.undo(Point(x, 0 * y, 0.0)).x, error)
        return None if found is None else Outcome(Status.UNBOUNDED, ray=found)
    finally:
        solver.budget.factorizations += projector.factorizations
