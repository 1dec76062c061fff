"""The order in which solvers get their turn on a problem."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ddm.runtime.budget import Budget
from ddm.runtime.methods import DEFAULT_METHOD
from ddm.runtime.problem import Instance
from ddm.runtime.settings import used
from ddm.runtime.solver import Solver
from ddm.runtime.termination import Termination
from ddm.runtime.transforms.formulations import formulations, refined
from ddm.runtime.transforms.protocol import Chain


class Run(NamedTuple):
    solver: Solver
    termination: Termination


class Attempts:
    """A run for each formulation, and then again those that were left while slow.

    A paper's method gets the first formulation alone. `current` is the run whose turn it is.
    """

    def __init__(self, instance: Instance, budget: Budget) -> None:
        self._instance, self._budget = instance, budget
        self._inserted: list[Run] = []
        self.current: Run | None = None

    def insert(self, refinement: Chain) -> None:
        """Gives a refinement the next turn."""
        solver = Solver(refined(refinement, self._budget), self._budget, DEFAULT_METHOD)
        termination = Termination(solver, self._budget.options.tol, patient=True)
        self._inserted.append(Run(solver, termination))

    def __iter__(self) -> Iterator[Run]:
        for run in self._planned():
            self._inserted.append(run)
            while self._inserted:
                self.current = self._inserted.pop()
                yield self.current

    def _planned(self) -> Iterator[Run]:
        budget, paused = self._budget, []
        for chain in formulations(self._instance.problem, budget, self._instance.determinants):
            solver = Solver(chain, budget)
            yield (run := Run(solver, Termination(solver, budget.options.tol)))
            if not run.termination.has_ended:
                used("slow_runs", "one is set aside after %d factorizations", solver.factorizations)
                paused.append(run)
            if budget.options.method != DEFAULT_METHOD:
                break
        for run in paused:
            used("slow_runs", "one is taken up again")
            yield run
