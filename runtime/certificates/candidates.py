"""The candidates for an optimum: each is purified and checked, and the best is kept."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.certificates.faces import Face, find_face
from ddm.runtime.certificates.purification import DEBUG, Purification
from ddm.runtime.certificates.refining import refinement_at
from ddm.runtime.certificates.zeros import on_bounds, without_noise, without_slack
from ddm.runtime.checker.optimality import Residuals, check_optimum
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import AsWritten, Problem
from ddm.runtime.result import Status
from ddm.runtime.sets.linear import Equalities
from ddm.runtime.solver import Solver
from ddm.runtime.termination import RESOLUTION, Termination
from ddm.runtime.termination.resolution import resolution
from ddm.runtime.transforms.protocol import Chain, Point

# A run whose estimates fell below this has come near an answer.
NEAR = 1e-4

# A point that passes is refined if its worst block misses the aim by more than this factor.
WORTH_REFINING = 100.0

# Each refinement gains about twelve digits.
MOST_REFINEMENTS = 3


class Candidates:
    """`refined` is the formulation that should be solved next, if the last run gave one."""

    def __init__(
        self, problem: Problem, tol: float, as_written: Callable[[Array], AsWritten] | None = None
    ) -> None:
        self._problem, self._tol, self._as_written = problem, tol, as_written
        self._rank, self._refinements = (np.inf, np.inf), 0
        self._open: tuple[Solver, Termination] | None = None
        self.best = Outcome(Status.NUMERICAL_ERROR)
        self.refined: Chain | None = None

    def follow(self, solver: Solver, termination: Termination) -> None:
        """Names the run that `stopped` takes its last point from."""
        self._open, self.refined = (solver, termination), None

    def accept(self, solver: Solver, iterate: Iterate) -> Outcome | None:
        """The optimum, if this iterate gives one."""
        faces = _faces(solver.problem, iterate, solver.earlier, last=False)
        return self.best if self._try(solver, iterate, faces, 0.0) else None

    def close(self, solver: Solver, termination: Termination) -> Outcome | None:
        """At the end of a run: the optimum, unless a refinement may give a better one."""
        self._try_best(solver, termination)
        passed, coarseness = self.best.status is Status.OPTIMAL, self._rank[1]
        if passed and coarseness <= WORTH_REFINING:
            return self.best
        if termination.has_ended and termination.least <= NEAR:
            self._refine(solver, termination)
        if not passed:
            self._name_failure(termination)
        return self.best if passed and self.refined is None else None

    def stopped(self, status: Status) -> Outcome:
        """The best point so far. If it passes it is `optimal`, unless the user has interrupted."""
        if self._open is not None:
            self._try_best(*self._open)
        keeps = self.best.status is Status.OPTIMAL and status is not Status.INTERRUPTED
        return self.best if keeps else replace(self.best, status=status)

    def _try_best(self, solver: Solver, termination: Termination) -> None:
        if termination.best is None:
            return
        (iterate, earlier), aim = termination.best, RESOLUTION * self._tol
        near, problem = termination.least <= max(NEAR, self._tol), solver.problem
        faces = _faces(problem, iterate, earlier, last=True) if near else []
        self._try(solver, iterate, [*faces, None], resolution(problem, iterate, earlier, aim) / aim)

    def _try(
        self, solver: Solver, iterate: Iterate, faces: list[Face | None], coarseness: float
    ) -> bool:
        """Whether a point passes. Of those that do, the least coarse is the best."""
        tried: list[tuple[Array, Array, Residuals]] = []
        for x, y in self._points(solver, iterate, faces):
            tried.append((x, y, found := self._check(x, y, coarseness)))
            if found.excess(self._tol) <= 1:
                return True
        # One face may have suited the slacks, and another the prices.
        xs = [x for x, _, found in tried if found.primal_holds(self._tol)]
        ys = [y for _, y, found in tried if found.dual_holds(self._tol)]
        if not (xs and ys):
            return False
        lowered = without_slack(self._problem, xs[0], ys[0])
        return (
            self._check(xs[0] if lowered is None else lowered, ys[0], coarseness).excess(self._tol)
            <= 1
        )

    def _points(
        self, solver: Solver, iterate: Iterate, faces: list[Face | None]
    ) -> Iterator[tuple[Array, Array]]:
        problem = self._problem
        with suppress(np.linalg.LinAlgError):
            for face in faces:
                if face is not None and all(solver.problem.A.shape):
                    for point in Purification(
                        solver.problem, iterate, face, solver.system_at(iterate)
                    ):
                        x, y, _ = solver.chain.undo(point)
                        yield on_bounds(problem, x, y), y
                else:
                    x, y = iterate.x / iterate.tau, iterate.y / iterate.tau
                    if face is not None:
                        x, y = without_noise(solver.problem, x, y * ~face.unpriced) or (
                            x,
                            y * ~face.unpriced,
                        )
                    x, y, _ = solver.chain.undo(Point(x, y))
                    yield on_bounds(problem, x), y

    def _check(self, x: Array, y: Array, coarseness: float) -> Residuals:
        y, residuals = check_optimum(self._problem, x, y, self._tol, self._as_written)
        excess = residuals.excess(self._tol)
        if DEBUG:
            print(
                "   check obj %.12g" % residuals[0],
                *(f"{k} {v:.1e}" for k, v in zip(residuals._fields[2:-1], residuals[2:-1])),
                "coarse %.0e" % coarseness,
            )
        # Of points that fail, the one with the least gap is the most telling.
        rank = (0.0, coarseness) if excess <= 1 else (1 + max(residuals[2:5]), residuals.gap)
        if self.best.x is None or rank < self._rank:
            status = Status.OPTIMAL if excess <= 1 else Status.INACCURATE
            self.best, self._rank = Outcome(status, x, y, residuals), rank
        return residuals

    def _refine(self, solver: Solver, termination: Termination) -> None:
        settings, aim = solver.budget.settings, RESOLUTION * self._tol
        if termination.best and settings.refinement and self._refinements < MOST_REFINEMENTS:
            with suppress(np.linalg.LinAlgError):
                found = refinement_at(solver, *termination.best, aim, self._refinements > 0)
                self._refinements += 1
                self.refined = found and solver.chain.then(found)

    def _name_failure(self, termination: Termination) -> None:
        suspicion = self.best.suspicion or termination.suspicion
        if termination.at_limit:
            status = Status.ITERATION_LIMIT
        elif self._rank[0] <= 1 + NEAR and not suspicion:
            status = Status.INACCURATE
        else:
            status = Status.ILL_POSED if termination.ran_away else Status.NUMERICAL_ERROR
        self.best = replace(self.best, status=status, suspicion=suspicion)


def _faces(problem: Problem, iterate: Iterate, earlier: Iterate, last: bool) -> list[Face | None]:
    """The face that the iterates approach, and then larger ones, which ask less of the guess."""
    faces = [find_face(problem, iterate, earlier)]
    kinds = [problem.rows_where(lambda each: each.dimension == 1)]
    kinds += [problem.rows_where(lambda each: isinstance(each, Equalities))] * (
        last or not kinds[0].all()
    )
    for rows in kinds:
        if ((faces[-1].active | faces[-1].unpriced) & ~rows).any():
            faces.append(faces[-1].within(rows))
    return [*faces]
