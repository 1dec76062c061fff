"""Solves the auxiliary problems of a diagnosis, which the user does not see."""

from __future__ import annotations

from ddm.runtime.budget import Budget
from ddm.runtime.certificates.candidates import Candidates
from ddm.runtime.certificates.rays import certificate_at
from ddm.runtime.methods import DEFAULT_METHOD
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Problem
from ddm.runtime.solver import Solver
from ddm.runtime.termination import Event, Termination
from ddm.runtime.transforms.formulations import formulations


def settle(problem: Problem, budget: Budget, tol: float | None = None) -> Outcome:
    """An `unbounded` outcome has only its ray: nothing yet shows that a point is feasible.

    The default method solves it, since such problems often lack the interior that the papers'
    methods assume. A limit of the user's raises `Stop`.
    """
    tol = tol or budget.options.tol
    solver = Solver(next(formulations(problem, budget)), budget, DEFAULT_METHOD)
    termination, candidates = Termination(solver, tol), Candidates(problem, tol)
    for iterate in solver:
        event = termination.update(iterate)
        if event is Event.CANDIDATE and (optimum := candidates.accept(solver, iterate)):
            return optimum
        if verdict := certificate_at(event, solver, termination, iterate):
            return verdict
        if event is Event.STALLED:
            break
    return candidates.close(solver, termination) or candidates.best
