"""Solves the auxiliary problems of a diagnosis, which the user does not see.

The default method solves them, since they often lack the interior that the papers' methods assume.
A limit of the user's raises `Stop`.
"""

from __future__ import annotations

from collections.abc import Iterator

from ddm.runtime.budget import Budget
from ddm.runtime.certificates.candidates import Candidates
from ddm.runtime.certificates.rays import certificate_at
from ddm.runtime.methods import DEFAULT_METHOD
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Problem
from ddm.runtime.solver import Solver
from ddm.runtime.termination import Event, Termination
from ddm.runtime.transforms.formulations import formulations


def events(
    problem: Problem, budget: Budget, tol: float
) -> Iterator[tuple[Event, Solver, Termination, Iterate]]:
    """The iterates of one run, on the first formulation, until it stalls."""
    solver = Solver(next(formulations(problem, budget)), budget, DEFAULT_METHOD)
    termination = Termination(solver, tol)
    for iterate in solver:
        event = termination.update(iterate)
        yield event, solver, termination, iterate
        if event is Event.STALLED:
            return


def settle(problem: Problem, budget: Budget, tol: float) -> Outcome:
    """What one run finds out. An `unbounded` outcome has only its ray, and no feasible point."""
    candidates, run = Candidates(problem, tol), None
    for event, solver, termination, iterate in events(problem, budget, tol):
        run = solver, termination
        if event is Event.CANDIDATE and candidates.accept(solver, termination, iterate):
            return candidates.best
        if verdict := certificate_at(event, solver, termination, iterate):
            return verdict
    if run is not None:
        candidates.close(*run)
    return candidates.best
