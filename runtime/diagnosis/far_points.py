"""Checks on a limit problem's points, and the way back from them to the original problem."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.certificates.judge import CERTIFICATE_ERROR, Judge, judge_of
from ddm.runtime.diagnosis.limits import Limit, limit_along, no_limit
from ddm.runtime.outcome import Outcome
from ddm.runtime.result import Status
from ddm.runtime.transforms.equilibration import Units

# A point goes out along a direction in steps of this factor, until it is this far inside the
# tolerance: the errors of many blocks add up in the objective.
STRIDE = 4.0
MARGIN = 1e-4
FARTHEST = 1e100


class Limits:
    """A problem, and its limits along one direction after another."""

    def __init__(self, judge: Judge) -> None:
        self.judges, self.last = [judge], no_limit(judge.problem)
        self.directions: list[Array] = []

    def follow(self, direction: Array) -> bool:
        """False unless this is a recession direction that costs nothing and moves an epigraph."""
        judge, c = self.judges[-1], self.last.problem.c
        free = c @ direction <= CERTIFICATE_ERROR * (np.abs(c) @ np.abs(direction))
        limit: Limit | None = None
        if free and judge.recession_error(direction) <= CERTIFICATE_ERROR:
            limit = limit_along(self.last, direction)
        if limit is not None:
            self.last = limit
            self.judges.append(judge_of(limit.problem))
            self.directions.append(direction)
        return limit is not None

    def follow_all(self, directions: Sequence[Array]) -> bool:
        return all(self.follow(direction) for direction in directions)

    def _slacks(self, x: Array, units: Units) -> Array:
        problem = self.last.problem
        return ((problem.A.times(x) + problem.b) / units.rows)[self.last.strict]

    def has_room(self, x: Array, tol: float, units: Units | None = None) -> bool:
        """Whether every strict row is plainly positive, in the units of the solve that gave `x`."""
        return bool(np.all(self._slacks(x, units or self.judges[-1].units) > np.sqrt(tol) / 10))

    def presses_on_strict_row(self, x: Array, y: Array, tol: float) -> bool:
        """Whether a strict row has a price, so that it is zero at every optimum."""
        units = self.judges[-1].units
        prices = (y * units.rows / units.objective)[self.last.strict]
        large = np.any((prices > np.sqrt(tol)) & (prices > self._slacks(x, units)))
        return bool(large) or self._alone_against_a_cost(x, y, np.sqrt(tol))

    def _alone_against_a_cost(self, x: Array, y: Array, share: float) -> bool:
        """However small a cost is, strict rows have a price if nothing else stands against it."""
        problem, strict = self.last.problem, self.last.strict
        rest = problem.A.transpose_magnitudes_times(y * ~strict)
        if problem.P is not None:
            rest += abs(problem.P) @ np.abs(x)
        rest += np.abs(problem.A.transpose_magnitudes_times(y * strict) - np.abs(problem.c))
        return bool(np.any(rest < share * np.abs(problem.c)))

    def original_point(self, x: Array, tol: float) -> Array:
        for judge, direction in zip(self.judges[-2::-1], self.directions[::-1], strict=True):
            length = 1 / np.abs(direction / judge.units.variables).max()
            best, least = x, judge.infeasibility(x)
            while least > MARGIN * tol and length < FARTHEST:
                trial = x + length * direction
                if (error := judge.infeasibility(trial)) < least:
                    best, least = trial, error
                length *= STRIDE
            x = best
        return x

    def unattained(self, optimum: Outcome, tol: float) -> Outcome:
        """The original problem's outcome, given the optimum of the last limit."""
        x, y = optimum.x, optimum.y
        assert x is not None and y is not None
        proof = {"directions": list(self.directions), "limit_x": x, "limit_y": y}
        point = self.original_point(x, tol), self.last.mixing.T @ y
        return Outcome(Status.UNATTAINED, *point, optimum.residuals, proof=proof)
