"""The auxiliary solves that look for a verdict at infinity (Karimi, chapter 7)."""

from __future__ import annotations

from ddm.runtime.arrays import Array
from ddm.runtime.budget import Budget
from ddm.runtime.certificates.judge import Judge, judge_of
from ddm.runtime.diagnosis.auxiliary import settle
from ddm.runtime.diagnosis.far_points import Limits
from ddm.runtime.diagnosis.limits import direction_problem, free_heights, has_ends
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Problem
from ddm.runtime.result import Status

# Each direction removes at least one layer of nested functions.
MOST_DIRECTIONS = 8


def feasibility(problem: Problem, budget: Budget) -> Outcome:
    """Solve without the objective and its functions, whose steep growth can hide a certificate.

    Only an `infeasible` outcome's `y` belongs to the problem itself.
    """
    limits = Limits(judge_of(problem.without_objective()))
    while len(limits.directions) < MOST_DIRECTIONS and has_ends(limits.last.problem):
        if not limits.follow(free_heights(limits.last.problem)):
            break
    outcome = settle(limits.last.problem, budget)
    if outcome.status is not Status.INFEASIBLE or outcome.y is None:
        return outcome
    y = limits.judges[0].in_dual_domain(limits.last.mixing.T @ outcome.y)
    proved = limits.judges[0].proves_infeasible(y)
    return Outcome(Status.INFEASIBLE, y=y) if proved else Outcome(Status.NUMERICAL_ERROR)


def infeasibility(judge: Judge, budget: Budget) -> Outcome | None:
    outcome = feasibility(judge.problem, budget)
    return outcome if outcome.status is Status.INFEASIBLE else None


def _feasible_point(limits: Limits, budget: Budget) -> tuple[Outcome, bool]:
    """And whether it has room. With no objective it is central, and so has room if any has."""
    judge = judge_of(limits.last.problem.without_objective())
    found = settle(judge.problem, budget)
    return found, found.x is not None and limits.has_room(found.x, budget.options.tol, judge.units)


def along_ray(limits: Limits, ray: Array, budget: Budget) -> Outcome:
    """An improving ray means `unbounded` only if some point is feasible."""
    judge, tol = limits.judges[0], budget.options.tol
    feasible, has_room = _feasible_point(limits, budget)
    if feasible.status is Status.INFEASIBLE and not limits.directions:
        return feasible
    if feasible.x is not None and has_room:
        x = limits.original_point(feasible.x, tol)
        if judge.infeasibility(x) <= tol:
            return Outcome(Status.UNBOUNDED, x, ray=ray, proof={"directions": limits.directions})
    return _without_room(judge, budget)


def _without_room(judge: Judge, budget: Budget) -> Outcome:
    return infeasibility(judge, budget) or Outcome(Status.ILL_POSED, suspicion=Status.INFEASIBLE)


def at_infinity(judge: Judge, budget: Budget) -> Outcome | None:
    """A verdict that rests on directions of recession, or None if there is none."""
    limits = Limits(judge)
    while len(limits.directions) < MOST_DIRECTIONS and (
        has_ends(limits.last.problem) or not limits.directions
    ):
        ray = settle(direction_problem(limits.judges[-1].form.problem), budget).ray
        if ray is not None and limits.judges[-1].proves_improving(ray):
            return along_ray(limits, ray, budget)
        if ray is None or not limits.follow(ray):
            break
    if not limits.directions:
        return None
    tol = budget.options.tol
    optimum = settle(limits.last.problem, budget)
    if optimum.ray is not None:
        return along_ray(limits, optimum.ray, budget)
    if optimum.status is not Status.OPTIMAL or not limits.last.strict.any():
        return None
    assert optimum.x is not None and optimum.y is not None
    pressed = limits.presses_on_strict_row(optimum.x, optimum.y, tol)
    if not pressed and limits.has_room(optimum.x, tol):
        return None
    feasible, has_room = _feasible_point(limits, budget)
    if feasible.status is not Status.OPTIMAL:
        return None
    if not has_room:
        return _without_room(judge, budget)
    return limits.unattained(optimum, tol) if pressed else None
