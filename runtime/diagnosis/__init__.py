"""Finds out why a problem has no optimum, by solving auxiliary ones."""

from __future__ import annotations

from collections import deque
from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array, largest
from ddm.runtime.budget import Budget
from ddm.runtime.certificates.rays import certificate_at
from ddm.runtime.checker.optimality import check_optimum, written_check
from ddm.runtime.diagnosis.conflicts import find_conflict
from ddm.runtime.diagnosis.directions import is_curved
from ddm.runtime.diagnosis.names import conflict_lines, conflict_names, runaway_names
from ddm.runtime.diagnosis.runaway import (
    asymptotes,
    has_idle_variable,
    hides_a_constant,
    may_run_away,
)
from ddm.runtime.diagnosis.searches import Searches
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Instance
from ddm.runtime.result import Status
from ddm.runtime.settings import used
from ddm.runtime.solver import Solver
from ddm.runtime.termination import Event, Termination
from ddm.runtime.transforms.protocol import Chain, Point

# A run that diverges often gives its own certificate within this many steps, which spares a search.
PATIENCE = 2

# A point that is only large stops growing. One that runs away grows by this factor in a few steps.
GROWTH = 1.5
GROWTH_STEPS = 3

# Beside an infimum like that of `1 / x^4`, a point within `tol` is beyond this power of `1 / tol`.
FAR_POWER = 0.25

# Below this gap a diverging run is near an infimum, and is left to end.
CLOSING_GAP = 1e-4


class Diagnosis:
    """Decides when to search. A verdict comes with the user's names in its proof."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        self._instance, self._budget = instance, budget
        self._searches = Searches(instance.problem, budget)
        self._curved = any(map(is_curved, instance.problem.sets))
        self._chain, self._diverging = Chain(instance.problem), 0
        self._sizes = deque([np.inf], GROWTH_STEPS + 1)

    def examine(
        self, event: Event, solver: Solver, termination: Termination, iterate: Iterate
    ) -> Outcome | None:
        """What ends the solve at this iterate, if anything does."""
        self._chain, searches = solver.chain, self._searches
        if self._curved:
            self._sizes.append(float(np.divide(largest(iterate.x), iterate.tau)))
        if found := certificate_at(event, solver, termination, iterate):
            found = found if found.ray is None else searches.along_ray(found.ray)
        elif event is Event.DIVERGING and self._curved:
            self._diverging += 1
            closing = termination.estimates.gap < CLOSING_GAP
            if self._diverging > PATIENCE and self._grew_to(self._sizes[-1]) and not closing:
                found = searches.infeasible() if termination.rising else searches.at_infinity()
        return found and self._named(found)

    def of_run(self, solver: Solver, termination: Termination) -> Outcome | None:
        """A run that gave no optimum may have been following an asymptote."""
        if (last := solver.last) is None:
            return None
        far = asymptotes(solver.problem, last.y / last.tau, self._budget.options.tol).far
        found = self._searches.at_infinity() if far.any() else None
        return found and self._named(found)

    def of_optimum(self, optimum: Outcome) -> Outcome:
        """A point that passes may yet hide a conflict, or be on its way to infinity."""
        x, y, searches, found = optimum.x, optimum.y, self._searches, None
        assert x is not None and y is not None
        if self._budget.settings.hidden_conflicts and hides_a_constant(self._instance.problem, x):
            used("hidden_conflicts")
            found = searches.infeasible()
        if not found and self._curved and self._is_far(x, y):
            found = searches.at_infinity()
        return self._named(found) if found else self._with_room(optimum)

    def is_beyond_doubt(self, best: Outcome) -> bool:
        """Whether this is an optimum that `of_optimum` would return with no search."""
        x, y, found = best.x, best.y, best.residuals
        if best.status is not Status.OPTIMAL or x is None or y is None or found is None:
            return False
        far = self._curved and self._is_far(x, y)
        return found.has_room and not far and not hides_a_constant(self._instance.problem, x)

    def _with_room(self, optimum: Outcome) -> Outcome:
        """A point that meets a set only to rounding stands if another is clearly inside it."""
        x, y, instance = optimum.x, optimum.y, self._instance
        assert x is not None and y is not None and optimum.residuals is not None
        if optimum.residuals.has_room:
            return optimum
        if (inside := self._searches.feasible_point) is not None:
            tol, as_written = self._budget.options.tol, written_check(instance)
            found = check_optimum(
                instance.problem, x, y, tol, as_written, interior=inside
            ).residuals
            if found.excess(tol) <= 1:
                return replace(optimum, residuals=found, proof={"interior": inside})
        return self.of_failure(replace(optimum, status=Status.ILL_POSED))

    def of_failure(self, best: Outcome) -> Outcome:
        """A verdict, or else the best point, after every formulation has failed."""
        if found := self._searches.infeasible() or self._searches.at_infinity():
            return self._named(found)
        weak = (
            best.status in (Status.NUMERICAL_ERROR, Status.INACCURATE)
            and self._searches.is_undecided
        )
        return replace(best, status=Status.ILL_POSED) if weak else best

    def _is_far(self, x: Array, y: Array) -> bool:
        """Whether an optimum may be a point on the way to an infimum.

        A problem that comes in conic form keeps that form's convention: a point within the
        tolerance is optimal, whether or not the infimum is attained.
        """
        instance, settings, tol = self._instance, self._budget.settings, self._budget.options.tol
        if instance.as_written is None and all(each.is_cone for each in instance.problem.sets):
            return False
        if settings.idle_variables and has_idle_variable(instance.problem, y):
            return True
        x, y, _ = self._chain.forward(Point(x, y))
        large = settings.far_optima and largest(x) > tol**-FAR_POWER and self._grew_to(largest(x))
        return large or may_run_away(self._chain.problem, y, tol)

    def _grew_to(self, size: float) -> bool:
        return size > GROWTH * self._sizes[0]

    def _named(self, outcome: Outcome) -> Outcome:
        instance, proof = self._instance, dict(outcome.proof)
        if outcome.status is Status.INFEASIBLE:
            assert outcome.y is not None
            conflict = find_conflict(instance.problem, instance.owners, outcome.y, self._budget)
            proof["irreducible"] = conflict.irreducible
            proof["conflict"] = conflict_names(instance, conflict.owners)
            proof["conflict_lines"] = conflict_lines(instance, conflict.owners)
            return replace(outcome, y=conflict.y, proof=proof)
        if outcome.status.is_claim:
            moves = [*proof["directions"], *([] if outcome.ray is None else [outcome.ray])]
            proof["runaway"] = runaway_names(instance, moves)
        return replace(outcome, proof=proof)
