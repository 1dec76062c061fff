"""The candidates for an optimum: each is purified and checked, and the best is kept."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.certificates.purification import DEBUG, find_face, purify
from ddm.runtime.certificates.zeros import on_bounds, without_noise
from ddm.runtime.checker.optimality import check_optimum
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Problem
from ddm.runtime.result import Status
from ddm.runtime.solver import Solver
from ddm.runtime.termination import Termination

# A point whose residuals and gap are below this is `inaccurate`, and a worse one is no answer.
REDUCED_ACCURACY = 1e-4


class Candidates:
    def __init__(self, problem: Problem, tol: float) -> None:
        self._problem, self._tol = problem, tol
        self._excess = np.inf
        self._seen: Iterate | None = None
        self._open: tuple[Solver, Termination] | None = None
        self.best = Outcome(Status.NUMERICAL_ERROR)

    def follow(self, solver: Solver, termination: Termination) -> None:
        """Names the run that `stopped` takes its last point from."""
        self._open = solver, termination

    def accept(
        self, solver: Solver, iterate: Iterate, earlier: Iterate | None = None
    ) -> Outcome | None:
        """The optimum, if the iterate gives one."""
        self._seen = iterate
        with suppress(np.linalg.LinAlgError):
            for x, y in self._points(solver, iterate, earlier or solver.earlier):
                y, residuals = check_optimum(self._problem, x, y, self._tol)
                excess = residuals.excess(self._tol)
                if DEBUG:
                    print(
                        solver.factorizations,
                        "mu %.1e" % (iterate.mu / iterate.tau**2),
                        "obj %.12g" % residuals[0],
                        *(f"{k} {v:.1e}" for k, v in zip(residuals._fields[2:], residuals[2:])),
                    )
                if self.best.x is None or excess < self._excess:
                    status = Status.OPTIMAL if excess <= 1 else Status.INACCURATE
                    self.best, self._excess = Outcome(status, x, y, residuals), excess
                if excess <= 1:
                    return self.best
        return None

    def _points(
        self, solver: Solver, iterate: Iterate, earlier: Iterate
    ) -> Iterator[tuple[Array, Array]]:
        problem = self._problem
        if all(solver.problem.A.shape):
            face = find_face(solver.problem, iterate, earlier)
            with suppress(np.linalg.LinAlgError):
                purified = purify(solver.problem, iterate, face, solver.system_at(iterate))
                x, y, _ = solver.chain.undo(purified)
                x = on_bounds(problem, x, y)
                yield x, y
                yield without_noise(problem, x, y)
        x, y, _ = solver.point(iterate)
        yield on_bounds(problem, x), y
        yield without_noise(problem, on_bounds(problem, x), y)

    def close(self, solver: Solver, termination: Termination) -> Outcome | None:
        """At the end of a run: its best iterate is checked, and the failure gets its name."""
        if termination.best is not None and termination.best[0] is not self._seen:
            if optimum := self.accept(solver, *termination.best):
                return optimum
        residuals, suspicion = self.best.residuals, self.best.suspicion or termination.suspicion
        near = residuals is not None and max(residuals[2:5]) <= REDUCED_ACCURACY
        if termination.at_limit:
            status = Status.ITERATION_LIMIT
        elif near and not suspicion:
            status = Status.INACCURATE
        else:
            status = Status.ILL_POSED if termination.ran_away else Status.NUMERICAL_ERROR
        self.best = replace(self.best, status=status, suspicion=suspicion)
        return None

    def stopped(self, status: Status) -> Outcome:
        """The best point so far. If it passes it is `optimal`, unless the user has interrupted."""
        optimum = None if self._open is None else self.close(*self._open)
        if optimum and status is not Status.INTERRUPTED:
            return optimum
        return replace(self.best, status=status)
