"""The candidates for an optimum: each is purified and checked, and the best is kept."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.certificates.points import purified_points, raw_point
from ddm.runtime.certificates.refining import refinement_at
from ddm.runtime.checker.optimality import Residuals, check_optimum
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import AsWritten, Problem
from ddm.runtime.result import Status
from ddm.runtime.settings import log
from ddm.runtime.solver import Solver
from ddm.runtime.termination import Termination
from ddm.runtime.termination.resolution import Resolution
from ddm.runtime.termination.stalls import NEAR
from ddm.runtime.transforms.protocol import Chain, Point

# A point that passes is refined all the same if it misses an aim by more than this factor.
WORTH_REFINING = 10.0

# A block's gap is up to this multiple of `mu`.
BLOCK_GAP = 10.0

# Each refinement gains about twelve digits.
MOST_REFINEMENTS = 3


class Candidates:
    """The points that have been checked so far. `best` is `optimal` once one has passed.

    A point's shortfall is the factor by which it misses what the solver aims at, which is more
    than the checker asks.
    """

    def __init__(
        self, problem: Problem, tol: float, as_written: Callable[[Array], AsWritten] | None = None
    ) -> None:
        self._problem, self._tol, self._as_written = problem, tol, as_written
        self._shortfall, self._error, self._least, self._refinements = np.inf, np.inf, np.inf, 0
        self.best = Outcome(Status.NUMERICAL_ERROR)

    def accept(self, solver: Solver, termination: Termination, iterate: Iterate) -> bool:
        """Whether this iterate gives an optimum that is good enough to stop at."""
        points = purified_points(solver, iterate, solver.earlier, last=False)
        self._try(points, termination.resolution, 0.0, last=False)
        return self._shortfall <= WORTH_REFINING

    def close(self, solver: Solver, termination: Termination) -> None:
        """Tries the best iterate of a run that has ended or is left."""
        if termination.best is not None:
            (iterate, earlier), resolution = termination.best, termination.resolution
            points: Iterable[Point] = [raw_point(solver, iterate)]
            if termination.least <= max(NEAR, self._tol):
                points = chain(purified_points(solver, iterate, earlier, last=True), points)
            shortfall = resolution.at(iterate, earlier, resolution.aim) / resolution.aim
            self._try(points, resolution, shortfall, last=True)
        self._least = min(self._least, termination.least)
        if self.best.status is not Status.OPTIMAL:
            self.best = replace(self.best, status=self._failure(termination))

    def refinement(self, solver: Solver, termination: Termination) -> Chain | None:
        """A formulation that may give a better point, if a run has ended near an answer."""
        allowed = solver.budget.settings.refinement and self._refinements < MOST_REFINEMENTS
        near = termination.has_ended and termination.least <= NEAR
        if allowed and near and self._shortfall > WORTH_REFINING and termination.best is not None:
            aim, again = termination.resolution.aim, self._refinements > 0
            with suppress(np.linalg.LinAlgError):
                if found := refinement_at(solver, *termination.best, aim, again):
                    self._refinements += 1
                    return solver.chain.then(found)
        return None

    def _try(
        self, points: Iterable[Point], resolution: Resolution, shortfall: float, last: bool
    ) -> None:
        """Checks the points until one passes. One may have the right `x`, and another the `y`."""
        x = y = None
        for point in points:
            found = self._check(point, resolution, shortfall)
            if self._passes(found) and found.bare_gap <= WORTH_REFINING * self._tol:
                return
            # Where only the gap is too large, a step gains more than another face.
            if not last and found._replace(gap=0.0).excess(self._tol) <= 1 < found.gap / self._tol:
                return
            x = point.x if x is None and found.primal_holds(self._tol) else x
            y = point.y if y is None and found.dual_holds(self._tol) else y
        if x is not None and y is not None:
            self._check(Point(x, y), resolution, shortfall)

    def _check(self, point: Point, resolution: Resolution, shortfall: float) -> Residuals:
        y, found = check_optimum(self._problem, point.x, point.y, self._tol, self._as_written)
        log.debug("checked: %s", found)
        if self._passes(found):
            if (shortfall := max(shortfall, self._excused(found, resolution))) <= self._shortfall:
                self.best, self._shortfall = Outcome(Status.OPTIMAL, point.x, y, found), shortfall
            return found
        # One tiny price can make the dual residual 1, so it only breaks ties.
        error = max(found.primal, found.gap, NEAR * min(found.dual, 1.0))
        if self.best.status is not Status.OPTIMAL and error <= self._error:
            self.best, self._error = Outcome(Status.INACCURATE, point.x, y, found), error
        return found

    def _passes(self, found: Residuals) -> bool:
        """Whether the sets have room is the same for every point, and is left to the diagnosis."""
        return found._replace(has_room=True).excess(self._tol) <= 1

    def _excused(self, found: Residuals, resolution: Resolution) -> float:
        """The shortfall of a point that passes by an excuse, or has an unsettled block."""
        rounding = found.bare_gap / self._tol
        shortfall = found.bare_complementarity / (BLOCK_GAP * resolution.aim)
        return max(rounding, shortfall if shortfall > 1 and resolution.may_hide_costs else 0.0)

    def _failure(self, termination: Termination) -> Status:
        if max(self._error, self._least) <= NEAR:
            return Status.INACCURATE
        if termination.at_limit:
            return Status.ITERATION_LIMIT
        return Status.ILL_POSED if termination.ran_away else Status.NUMERICAL_ERROR
