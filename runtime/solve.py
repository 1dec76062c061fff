"""One solve: an instance goes in, and a result comes out whose status the checker has passed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ddm.errors import Error
from ddm.runtime.attempts import Attempts
from ddm.runtime.budget import Budget, Stop
from ddm.runtime.certificates.answer import result_of
from ddm.runtime.certificates.candidates import Candidates
from ddm.runtime.checker.optimality import written_check
from ddm.runtime.deadline import OutOfTime, deadline
from ddm.runtime.diagnosis import Diagnosis
from ddm.runtime.interrupts import never_lost
from ddm.runtime.methods import check_class
from ddm.runtime.options import Options
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Instance
from ddm.runtime.result import Result, Status
from ddm.runtime.settings import Settings, current
from ddm.runtime.termination import Event
from ddm.runtime.threads import one_blas_thread
from ddm.runtime.transforms.rotated_cones import with_rotated_cones


def _decide(
    attempts: Attempts, candidates: Candidates, diagnosis: Diagnosis, budget: Budget
) -> Outcome:
    for solver, termination in attempts:
        for iterate in solver:
            event = termination.update(iterate)
            budget.report(*termination.estimates[:5], iterate.step_length)
            if event in (Event.SLOW, Event.STALLED):
                break
            if event is Event.CANDIDATE and candidates.accept(solver, termination, iterate):
                return diagnosis.of_optimum(candidates.best)
            if verdict := diagnosis.examine(event, solver, termination, iterate):
                return verdict
        candidates.close(solver, termination)
        if refinement := candidates.refinement(solver, termination):
            attempts.insert(refinement)
        elif candidates.best.status is Status.OPTIMAL:
            return diagnosis.of_optimum(candidates.best)
        elif verdict := diagnosis.of_run(solver, termination):
            return verdict
    return diagnosis.of_failure(candidates.best)


def solve(
    instance: Instance, options: Options | None = None, settings: Settings | None = None
) -> Result:
    options = options or Options()
    check_class(options.method, instance)
    budget = Budget(options, settings or current(), -1.0 if instance.maximize else 1.0)
    try:
        with one_blas_thread(), np.errstate(all="ignore"):
            instance = with_rotated_cones(instance)
            return result_of(instance, _within_limits(instance, budget), budget)
    except MemoryError as error:
        raise Error(f"the problem is too large for this machine's memory: {error}") from None


def _within_limits(instance: Instance, budget: Budget) -> Outcome:
    """An end without a verdict carries the best point. At a limit, that may still be `optimal`."""
    candidates = Candidates(instance.problem, budget.options.tol, written_check(instance))
    attempts, diagnosis = Attempts(instance, budget), Diagnosis(instance, budget)
    try:
        with never_lost(), deadline(budget.deadline):
            end = _decide(attempts, candidates, diagnosis, budget)
    except Stop as stop:
        end = Outcome(stop.status)
    except OutOfTime:
        end = Outcome(Status.TIME_LIMIT)
    except KeyboardInterrupt:
        end = Outcome(Status.INTERRUPTED)
    if end.status.is_claim or end.x is not None:
        return end
    if attempts.current is not None:
        candidates.close(*attempts.current)
    at_limit = end.status in (Status.ITERATION_LIMIT, Status.TIME_LIMIT)
    if at_limit and diagnosis.is_beyond_doubt(candidates.best):
        return candidates.best
    return replace(candidates.best, status=end.status, ray=end.ray)
