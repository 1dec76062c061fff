"""Finds out why a problem has no optimum, by solving auxiliary ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import largest
from ddm.runtime.budget import Budget
from ddm.runtime.certificates.rays import certificate_at
from ddm.runtime.diagnosis.conflicts import find_conflict
from ddm.runtime.diagnosis.directions import is_curved
from ddm.runtime.diagnosis.names import conflict_lines, conflict_names, runaway_names
from ddm.runtime.diagnosis.runaway import may_run_away
from ddm.runtime.diagnosis.searches import Searches
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Instance
from ddm.runtime.result import Status
from ddm.runtime.solver import Solver
from ddm.runtime.termination import Event, Termination
from ddm.runtime.transforms.protocol import Chain, Point


class Diagnosis:
    """Decides when to search. A verdict comes with the user's names in its proof."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        self._instance, self._budget = instance, budget
        self._searches = Searches(instance.problem, budget)
        self._curved = any(map(is_curved, instance.problem.sets))
        self._chain = Chain(instance.problem)

    def examine(
        self, event: Event, solver: Solver, termination: Termination, iterate: Iterate
    ) -> Outcome | None:
        """What ends the solve at this iterate, if anything does."""
        self._chain, searches = solver.chain, self._searches
        if found := certificate_at(event, solver, termination, iterate):
            found = found if found.ray is None else searches.along_ray(found.ray)
        elif event is Event.DIVERGING and self._curved:
            found = searches.infeasible if termination.rising else searches.at_infinity
        elif event in (Event.SLOW, Event.STALLED) and self._is_far(
            Point(iterate.x / iterate.tau, iterate.y / iterate.tau)
        ):
            found = searches.at_infinity
        return found and self._named(found)

    def of_optimum(self, optimum: Outcome) -> Outcome:
        """A point that passes may yet be on its way to infinity, along a function's asymptote."""
        if all(each.is_cone for each in self._instance.problem.sets):
            return optimum
        assert optimum.x is not None and optimum.y is not None
        far = self._curved and self._is_far(self._chain.forward(Point(optimum.x, optimum.y)))
        found = self._searches.at_infinity if far else None
        return self._named(found) if found else optimum

    def of_failure(self, best: Outcome) -> Outcome:
        """A verdict, or else the best point, after every formulation has failed."""
        found = self._searches.infeasible or self._searches.at_infinity
        if found:
            return self._named(found)
        weak = best.status is Status.NUMERICAL_ERROR and self._searches.lacks_room
        return replace(best, status=Status.ILL_POSED) if weak else best

    def _is_far(self, point: Point) -> bool:
        """Whether a point of the solver's problem may be one on the way to an infimum."""
        tol = self._budget.options.tol
        large = self._budget.settings.far_optima and largest(point.x) > 1 / np.sqrt(tol)
        return self._curved and (large or may_run_away(self._chain.problem, point.y, tol))

    def _named(self, outcome: Outcome) -> Outcome:
        instance, proof = self._instance, dict(outcome.proof)
        if outcome.status is Status.INFEASIBLE:
            assert outcome.y is not None
            conflict = find_conflict(instance.problem, instance.owners, outcome.y, self._budget)
            proof["irreducible"] = conflict.irreducible
            proof["conflict"] = conflict_names(instance, conflict.owners)
            proof["conflict_lines"] = conflict_lines(instance, conflict.owners)
            return replace(outcome, y=conflict.y, proof=proof)
        if outcome.is_verdict:
            moves = [*proof["directions"], *([] if outcome.ray is None else [outcome.ray])]
            proof["runaway"] = runaway_names(instance, moves)
        return replace(outcome, proof=proof)
