"""The order in which solvers get their turn on a problem."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ddm.runtime.budget import Budget
from ddm.runtime.certificates.candidates import Candidates
from ddm.runtime.methods import DEFAULT_METHOD
from ddm.runtime.settings import used
from ddm.runtime.solver import Solver
from ddm.runtime.termination import Termination
from ddm.runtime.transforms.formulations import refined
from ddm.runtime.transforms.protocol import Chain


def attempts(
    chains: Iterable[Chain], budget: Budget, candidates: Candidates
) -> Iterator[tuple[Solver, Termination]]:
    """A solver for each formulation, and then again those that were left while slow.

    A paper's method gets the first formulation alone.
    """

    def turn(solver: Solver, termination: Termination) -> Iterator[tuple[Solver, Termination]]:
        candidates.follow(solver, termination)
        yield solver, termination
        if candidates.refined is not None:
            solver = Solver(refined(candidates.refined, budget), budget, DEFAULT_METHOD)
            yield from turn(solver, Termination(solver, budget.options.tol, patient=True))

    paused = []
    for chain in chains:
        solver = Solver(chain, budget)
        termination = Termination(solver, budget.options.tol)
        yield from turn(solver, termination)
        if not termination.has_ended:
            used("slow_runs", "one is set aside after %d factorizations", solver.factorizations)
            paused.append((solver, termination))
        if budget.options.method != DEFAULT_METHOD:
            break
    for solver, termination in paused:
        used("slow_runs", "one is taken up again")
        yield from turn(solver, termination)
