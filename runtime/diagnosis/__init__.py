"""Finds out why a problem has no optimum, by solving auxiliary ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from ddm.runtime.budget import Budget
from ddm.runtime.certificates.judge import Judge, judge_of
from ddm.runtime.certificates.rays import certificate_at
from ddm.runtime.diagnosis.conflicts import find_conflict
from ddm.runtime.diagnosis.far_points import Limits
from ddm.runtime.diagnosis.limits import has_ends
from ddm.runtime.diagnosis.names import conflict_lines, conflict_names, runaway_names
from ddm.runtime.diagnosis.runaway import far_and_fixed, may_run_away
from ddm.runtime.diagnosis.searches import along_ray, at_infinity, infeasibility
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Instance
from ddm.runtime.result import Status
from ddm.runtime.solver import Solver
from ddm.runtime.termination import Event, Termination

Search = Callable[[Judge, Budget], Outcome | None]


class Diagnosis:
    """Each search runs once in a solve. A verdict comes with the user's names in its proof."""

    def __init__(self, instance: Instance, budget: Budget) -> None:
        self._instance, self._budget = instance, budget
        self._searched: set[Search] = set()

    @cached_property
    def _judge(self) -> Judge:
        return judge_of(self._instance.problem)

    @cached_property
    def _has_ends(self) -> bool:
        return has_ends(self._instance.problem)

    def examine(
        self, event: Event, solver: Solver, termination: Termination, iterate: Iterate
    ) -> Outcome | None:
        """What ends the solve at this iterate, if anything does."""
        if found := certificate_at(event, solver, termination, iterate):
            if found.ray is not None:
                found = along_ray(Limits(self._judge), found.ray, self._budget)
            return self._named(found)
        if event is Event.DIVERGING and self._has_ends:
            return self._once(infeasibility if termination.rising else at_infinity)
        if event is Event.SLOW and far_and_fixed(self._judge, solver.point(iterate).y)[0].any():
            return self._once(at_infinity)
        return None

    def of_optimum(self, optimum: Outcome) -> Outcome:
        """A point that passes may yet be on its way to infinity."""
        assert optimum.y is not None
        far = self._has_ends and may_run_away(self._judge, optimum.y)
        return (self._once(at_infinity) if far else None) or optimum

    def of_failure(self, best: Outcome) -> Outcome:
        """A verdict, or else the best point, after every formulation has failed."""
        if best.status is Status.INACCURATE and not self._has_ends:
            return best
        return self._once(infeasibility) or self._once(at_infinity) or best

    def _once(self, search: Search) -> Outcome | None:
        if search in self._searched:
            return None
        self._searched.add(search)
        found = search(self._judge, self._budget)
        return found and self._named(found)

    def _named(self, outcome: Outcome) -> Outcome:
        instance, proof = self._instance, dict(outcome.proof)
        if outcome.status is Status.INFEASIBLE:
            assert outcome.y is not None
            conflict = find_conflict(self._judge, instance.owners, outcome.y, self._budget)
            proof["irreducible"] = conflict.irreducible
            proof["conflict"] = conflict_names(instance, conflict.owners)
            proof["conflict_lines"] = conflict_lines(instance, conflict.owners)
            return replace(outcome, y=conflict.y, proof=proof)
        if outcome.is_verdict:
            moves = [*proof["directions"], *([] if outcome.ray is None else [outcome.ray])]
            proof["runaway"] = runaway_names(instance, moves)
        return replace(outcome, proof=proof)
