"""The order in which solvers get their turn on a problem."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ddm.runtime.budget import Budget
from ddm.runtime.methods import DEFAULT_METHOD
from ddm.runtime.settings import used
from ddm.runtime.solver import Solver
from ddm.runtime.termination import Termination
from ddm.runtime.transforms.protocol import Chain


def attempts(chains: Iterable[Chain], budget: Budget) -> Iterator[tuple[Solver, Termination]]:
    """A solver for each formulation, and then again those that were left while slow.

    A paper's method gets the first formulation alone.
    """
    paused = []
    for chain in chains:
        solver = Solver(chain, budget)
        attempt = solver, Termination(solver, budget.options.tol)
        yield attempt
        if not attempt[1].has_ended:
            paused.append(attempt)
        if budget.options.method != DEFAULT_METHOD:
            break
    for attempt in paused:
        used("slow_run", "it goes on after %d factorizations", attempt[0].factorizations)
        yield attempt
