"""One solve: an instance goes in, and a result comes out whose status the checker has passed."""

from __future__ import annotations

import numpy as np

from ddm.errors import Error
from ddm.runtime.attempts import attempts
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
from ddm.runtime.transforms.formulations import formulations
from ddm.runtime.transforms.rotated_cones import with_rotated_cones


def _decide(instance: Instance, budget: Budget, candidates: Candidates) -> Outcome:
    diagnosis = Diagnosis(instance, budget)
    chains = formulations(instance.problem, budget, instance.determinants)
    for solver, termination in attempts(chains, budget, candidates):
        for iterate in solver:
            event = termination.update(iterate)
            budget.report(*termination.estimates[:5], iterate.step_length)
            if event in (Event.SLOW, Event.STALLED):
                break
            if event is Event.CANDIDATE and (optimum := candidates.accept(solver, iterate)):
                return diagnosis.of_optimum(optimum)
            if verdict := diagnosis.examine(event, solver, termination, iterate):
                return verdict
        if optimum := candidates.close(solver, termination):
            return diagnosis.of_optimum(optimum)
        if candidates.refined is None and (verdict := diagnosis.of_run(solver, termination)):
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
    candidates = Candidates(instance.problem, budget.options.tol, written_check(instance))
    try:
        with never_lost(), deadline(budget.deadline):
            return _decide(instance, budget, candidates)
    except Stop as stop:
        return candidates.stopped(stop.status)
    except OutOfTime:
        return candidates.stopped(Status.TIME_LIMIT)
    except KeyboardInterrupt:
        return candidates.stopped(Status.INTERRUPTED)
