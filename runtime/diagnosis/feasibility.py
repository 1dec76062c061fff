"""Decides whether a problem has a point, by solving it without its objective."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.budget import Budget
from ddm.runtime.certificates.rays import points_near, proved_separating, separating
from ddm.runtime.checker.exact import Image
from ddm.runtime.checker.feasibility import proves_feasible, with_constants
from ddm.runtime.checker.infeasibility import proves_infeasible
from ddm.runtime.checker.limits import Limit
from ddm.runtime.diagnosis.auxiliary import events
from ddm.runtime.diagnosis.directions import without_free_variables
from ddm.runtime.diagnosis.far_points import original_point
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Problem
from ddm.runtime.result import Status
from ddm.runtime.settings import used
from ddm.runtime.termination import Event

# A point is first tried at this residual, and again each time that has fallen by the factor.
NEARLY_FEASIBLE = 1e-5
RETRY_FACTOR = 1e-3

# A run ends at this residual. What it cannot see then needs another origin.
LEAST_RESIDUAL = 1e-13

UNDECIDED = Outcome(Status.ILL_POSED)


def feasibility(problem: Problem, budget: Budget) -> Outcome:
    """`infeasible` with its `y`, or `optimal` with a proved `x`, or else `ill_posed`.

    The objective's functions go first, since their steep growth can hide a certificate.
    """
    whole = Limit.of(problem.without_objective())
    limit = without_free_variables(whole) if budget.settings.free_variables else whole
    found = _decide(limit, budget)
    if limit is whole or not found.status.is_claim:
        return found
    if found.y is not None:
        y = proved_separating(problem, limit.mixing.T @ found.y, budget)
        return UNDECIDED if y is None else replace(found, y=y)
    assert found.x is not None
    x = original_point(limit, found.x)
    if proves_feasible(problem, x):
        return replace(found, x=x)
    if not budget.settings.whole_feasibility:
        return UNDECIDED
    used("whole_feasibility", "the limit's point leads to no point of the problem")
    return _decide(whole, budget)


def _decide(limit: Limit, budget: Budget) -> Outcome:
    """If a run decides nothing, a second has its origin at the first one's best point.

    Zero is tried last: it may be feasible, but it seldom has the room that a central point has.
    """
    zero = np.zeros(len(limit.problem.c))
    found = _run(limit, zero, budget)
    if not found.status.is_claim and found.x is not None and budget.settings.second_origin:
        used("second_origin")
        with suppress(OverflowError):
            found = _run(limit, found.x, budget)
    if found.status.is_claim:
        return found
    return Outcome(Status.OPTIMAL, zero) if limit.is_strictly_feasible(zero) else UNDECIDED


def _run(limit: Limit, origin: Array, budget: Budget) -> Outcome:
    problem, level, least, x = limit.problem, NEARLY_FEASIBLE, np.inf, None
    moved = replace(problem, b=Image(with_constants(problem), np.append(origin, 1.0)).value)
    for event, solver, termination, iterate in events(moved, budget, LEAST_RESIDUAL):
        if event is Event.SEPARATING and (y := separating(solver, iterate)) is not None:
            # The moved constants may conflict by no more than the rounding of the true ones.
            if origin.any() and not proves_infeasible(problem, y):
                break
            return Outcome(Status.INFEASIBLE, y=y)
        residual = termination.estimates.primal
        if residual < least:
            least, x = residual, origin + solver.point(iterate).x
        if x is not None and residual <= min(level, least) and event is not Event.SEPARATING:
            level = RETRY_FACTOR * residual
            for each in points_near(problem, x, np.sqrt(residual), budget):
                if limit.is_strictly_feasible(each):
                    return Outcome(Status.OPTIMAL, each)
        if event is Event.CANDIDATE:
            break
    return Outcome(Status.ILL_POSED, x)
