"""The verdict on a problem, from one or more runs of a method (Karimi, chapter 7)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ddm.runtime.arrays import Array
from ddm.runtime.methods import DEFAULT_METHOD
from ddm.runtime.problem import Problem
from ddm.runtime.result import Status
from ddm.runtime.verdicts.attempts import attempt, forms
from ddm.runtime.verdicts.budget import Budget
from ddm.runtime.verdicts.far_points import Limits, judge_of
from ddm.runtime.verdicts.judge import Judge
from ddm.runtime.verdicts.limits import direction_problem, free_heights, has_ends
from ddm.runtime.verdicts.monitor import Monitor
from ddm.runtime.verdicts.outcome import Outcome
from ddm.runtime.verdicts.runaway import may_run_away

# Each direction removes at least one layer of nested functions.
MOST_DIRECTIONS = 8

# Auxiliary problems often have no interior, which most of the papers' methods assume.
CERTIFYING_METHOD = "domain-driven"

Search = Callable[[Judge, Budget], Outcome | None]


def _settle(judge: Judge, budget: Budget) -> Outcome:
    """An auxiliary problem, which the user does not see."""
    form = next(forms(judge, budget))
    outcome = Monitor(judge, form, budget, shown=False).run()
    failed = outcome.unsure or (
        outcome.status is Status.ITERATION_LIMIT and not budget.exhausted(0)
    )
    if failed and budget.options.method not in (DEFAULT_METHOD, CERTIFYING_METHOD):
        return Monitor(judge, form, budget, shown=False, method=CERTIFYING_METHOD).run()
    return outcome


def decide(judge: Judge, budget: Budget) -> Outcome:
    problem, found = judge.problem, dict[Search, Outcome | None]()

    def once(search: Search) -> Outcome | None:
        if search not in found:
            found[search] = search(judge, budget)
        return found[search]

    def explore(rising: bool) -> Outcome | None:
        search = _infeasibility if rising else _at_infinity
        return None if search in found else once(search)

    outcome = attempt(judge, budget, explore if has_ends(problem) else None)
    if outcome.status is Status.UNBOUNDED and outcome.x is None:
        assert outcome.ray is not None
        return _along_ray(Limits(judge), outcome.ray, budget)
    if outcome.status is Status.OPTIMAL:
        assert outcome.y is not None
        if may_run_away(judge, outcome.y):
            return once(_at_infinity) or outcome
    elif outcome.unsure:
        far = outcome.status is not Status.INACCURATE or outcome.suspicion is not None
        if far or has_ends(problem):
            return once(_infeasibility) or once(_at_infinity) or outcome
    return outcome


def feasibility(problem: Problem, budget: Budget) -> Outcome:
    """Solve without the objective and its functions, whose steep growth can hide a certificate.

    Only an `infeasible` outcome's `y` belongs to the problem itself.
    """
    limits = Limits(judge_of(problem.without_objective()))
    while len(limits.directions) < MOST_DIRECTIONS and has_ends(limits.last.problem):
        if not limits.follow(free_heights(limits.last.problem)):
            break
    outcome = _settle(limits.judges[-1], budget)
    if outcome.status is not Status.INFEASIBLE or outcome.y is None:
        return outcome
    y = limits.judges[0].in_dual_domain(limits.last.mixing.T @ outcome.y)
    proved = limits.judges[0].proves_infeasible(y)
    return Outcome(Status.INFEASIBLE, y=y) if proved else Outcome(Status.NUMERICAL_ERROR)


def _infeasibility(judge: Judge, budget: Budget) -> Outcome | None:
    outcome = feasibility(judge.problem, budget)
    return outcome if outcome.status is Status.INFEASIBLE else None


def _feasible_point(limits: Limits, budget: Budget) -> tuple[Outcome, bool]:
    """And whether it has room. With no objective it is central, and so has room if any has."""
    judge = judge_of(limits.last.problem.without_objective())
    found = _settle(judge, budget)
    return found, found.x is not None and limits.has_room(found.x, budget.options.tol, judge.units)


def _along_ray(limits: Limits, ray: Array, budget: Budget) -> Outcome:
    """An improving ray means `unbounded` only if some point is feasible."""
    judge, tol = limits.judges[0], budget.options.tol
    feasible, has_room = _feasible_point(limits, budget)
    if feasible.status is Status.INFEASIBLE and not limits.directions:
        return feasible
    if feasible.x is not None and has_room:
        x = limits.original_point(feasible.x, tol)
        if judge.infeasibility(x) <= tol:
            return Outcome(Status.UNBOUNDED, x, ray=ray, directions=tuple(limits.directions))
    return Outcome(feasible.status) if feasible.stopped else _without_room(judge, budget)


def _without_room(judge: Judge, budget: Budget) -> Outcome:
    return _infeasibility(judge, budget) or Outcome(Status.ILL_POSED, suspicion=Status.INFEASIBLE)


def _at_infinity(judge: Judge, budget: Budget) -> Outcome | None:
    """A verdict that rests on directions of recession, or None if there is none."""
    limits = Limits(judge)
    while len(limits.directions) < MOST_DIRECTIONS and (
        has_ends(limits.last.problem) or not limits.directions
    ):
        ray = _settle(judge_of(direction_problem(limits.judges[-1].form.problem)), budget).ray
        if ray is not None and limits.judges[-1].proves_improving(ray):
            return _along_ray(limits, ray, budget)
        if ray is None or not limits.follow(ray):
            break
    if not limits.directions:
        return None
    tol = budget.options.tol
    optimum = _settle(limits.judges[-1], budget)
    if optimum.ray is not None:
        return _along_ray(limits, optimum.ray, budget)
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
    directions = tuple(limits.directions)
    return replace(optimum, status=Status.UNATTAINED, directions=directions) if pressed else None
