"""The auxiliary solves that look for a verdict at infinity (Karimi, chapter 7)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.budget import Budget
from ddm.runtime.certificates.rays import points_near
from ddm.runtime.checker.at_infinity import (
    LIMIT_TOLERANCE,
    Unattained,
    proves_unattained,
    proves_unbounded,
)
from ddm.runtime.checker.limits import Limit
from ddm.runtime.checker.recession import proves_improving
from ddm.runtime.diagnosis.auxiliary import settle
from ddm.runtime.diagnosis.directions import (
    MOST_DIRECTIONS,
    is_curved,
    next_direction,
    receding_variables,
)
from ddm.runtime.diagnosis.far_points import unattained
from ddm.runtime.diagnosis.feasibility import feasibility
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Problem
from ddm.runtime.result import Status
from ddm.runtime.settings import used


class Searches:
    """Each search runs once, when its result is first asked for."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget, self._has_looked = problem, budget, False

    @cached_property
    def _feasibility(self) -> Outcome:
        used("feasibility", "solving without the objective")
        return feasibility(self._problem, self._budget)

    def infeasible(self) -> Outcome | None:
        """The verdict `infeasible`, if a solve without the objective proves it."""
        return self._feasibility if self._feasibility.status is Status.INFEASIBLE else None

    @property
    def feasible_point(self) -> Array | None:
        """A point that was proved feasible. It is central, and so has room if any point has."""
        return self._feasibility.x

    @property
    def is_undecided(self) -> bool:
        """Whether neither a point nor a conflict could be proved."""
        return not self._feasibility.status.is_claim

    def along_ray(self, ray: Array, limit: Limit | None = None) -> Outcome:
        """An improving ray means `unbounded` only if some point is feasible.

        Without one the problem is `ill_posed`: its dual has no point, so no optimum can be checked.
        """
        limit, x = limit or Limit.of(self._problem), self._feasibility.x
        if x is not None and proves_unbounded(limit, x, ray):
            proof = {"directions": list(limit.directions)}
            return Outcome(Status.UNBOUNDED, x, ray=ray, proof=proof)
        return self.infeasible() or Outcome(Status.ILL_POSED, ray=ray)

    def at_infinity(self) -> Outcome | None:
        """An outcome that rests on directions of recession. None if there is none, or if the search
        has run before."""
        if self._has_looked:
            return None
        self._has_looked = True
        used("recession", "looking for directions")
        limit = Limit.of(self._problem)
        while (found := self._next(limit)) is not None:
            if not isinstance(found, Limit):
                return self.along_ray(found, limit)
            limit = found
        if not limit.directions:
            return None
        tol = min(self._budget.options.tol, LIMIT_TOLERANCE)
        optimum = settle(limit.problem, self._budget, tol)
        if optimum.ray is not None:
            return self.along_ray(optimum.ray, limit)
        if optimum.status is Status.INFEASIBLE:
            return self.infeasible()
        return self._unattained(limit, optimum) if optimum.status is Status.OPTIMAL else None

    def _next(self, limit: Limit) -> Limit | Array | None:
        """An improving ray, or a further limit. A linear limit is left to be solved."""
        ray = _improving_variable(limit.problem)
        if ray is not None and proves_improving(limit.problem, ray):
            return ray
        curved = any(map(is_curved, limit.problem.sets))
        if not limit.directions or (curved and len(limit.directions) < MOST_DIRECTIONS):
            return next_direction(limit, self._budget)
        return None

    def _unattained(self, limit: Limit, optimum: Outcome) -> Outcome | None:
        x, y, tol = optimum.x, optimum.y, self._budget.options.tol
        assert x is not None and y is not None
        if not y[limit.positive].any():
            return None
        if (point := self._feasibility.x) is None:
            return self.infeasible()
        for witness in _witnesses(limit, x, point, self._budget):
            if proves_unattained(limit, proof := Unattained(x, y, point, *witness), tol):
                return unattained(limit, proof, tol)
        return None


def _witnesses(
    limit: Limit, x: Array, point: Array, budget: Budget
) -> Iterator[tuple[Array, bool]]:
    """Rays and points that may do better than the optimum `x` without the positive rows."""
    problem, relaxed = limit.problem, limit.relaxed
    if (column := _improving_variable(relaxed)) is not None:
        yield column, True
    room = limit.positive * (problem.A.times(point) + problem.b)
    wider = replace(problem, b=problem.b + room)
    better = settle(wider, budget, LIMIT_TOLERANCE).x
    if better is not None and (gain := problem.objective(x) - problem.objective(better)) > 0:
        # Half of the gain buys a step towards the interior.
        share = gain / max(2 * (problem.objective(point) - problem.objective(better)), 2 * gain)
        inner = better + share * (point - better)
        yield from ((each, False) for each in points_near(relaxed, inner, 0.0, budget))


def _improving_variable(problem: Problem) -> Array | None:
    """A ray along one variable, such as an epigraph variable with a cost. It needs no solve."""
    # A variable that is in no row recedes either way.
    unused = problem.A.transpose_magnitudes_times(np.ones(len(problem.b))) == 0
    steps = np.where(unused, -np.sign(problem.c), receding_variables(problem))
    linear = True if problem.P is None else problem.P.diagonal() == 0
    columns = np.flatnonzero((problem.c * steps < 0) & linear)
    return steps * (np.arange(len(steps)) == columns[0]) if columns.size else None
