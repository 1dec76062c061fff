"""An instance goes in, and a result comes out whose status was checked on the original data."""

from __future__ import annotations

from typing import Any

import numpy as np

from ddm.errors import Error
from ddm.runtime.methods import check_class, guarantee_note
from ddm.runtime.options import Options
from ddm.runtime.problem import Instance
from ddm.runtime.result import Result, Status
from ddm.runtime.threads import one_blas_thread
from ddm.runtime.transforms.equilibration.determinants import with_even_pivots
from ddm.runtime.verdicts.answer import conflict_names, read_answer, runaway_names
from ddm.runtime.verdicts.budget import Budget
from ddm.runtime.verdicts.conflicts import find_conflict
from ddm.runtime.verdicts.decide import decide
from ddm.runtime.verdicts.far_points import judge_of_instance
from ddm.runtime.verdicts.fingerprint import fingerprint
from ddm.runtime.verdicts.hints import hint
from ddm.runtime.verdicts.judge import Judge
from ddm.runtime.verdicts.outcome import Outcome


def solve(instance: Instance, options: Options | None = None) -> Result:
    options = options or Options()
    check_class(options.method, instance)
    try:
        with one_blas_thread(), np.errstate(all="ignore"):
            return _solve(instance, Budget(options, -1.0 if instance.maximize else 1.0))
    except MemoryError as error:
        raise Error(f"the problem is too large for this machine's memory: {error}") from None


def _solve(stated: Instance, budget: Budget) -> Result:
    instance, divisors = with_even_pivots(stated)
    options, judge = budget.options, judge_of_instance(instance)
    try:
        outcome = decide(judge, budget)
    except KeyboardInterrupt:
        outcome = Outcome(Status.INTERRUPTED)
    # A certificate speaks of the stated problem, so that it outlives any choice of units.
    certificate: dict[str, Any] = {"tol": float(options.tol), "data": fingerprint(stated.problem)}
    certificate |= _certificate(instance, judge, outcome, budget)
    # The dual of a limit, which has other rows, is left as it is.
    if len(certificate.get("y", ())) == len(divisors) > 0:
        certificate["y"] = certificate["y"] / divisors
    note = guarantee_note(options.method, instance)
    return Result(
        outcome.status,
        *read_answer(instance, judge, outcome, options.tol),
        certificate,
        options.method,
        budget.factorizations,
        {"load": 0.0, "compile": 0.0, "solve": budget.seconds},
        hint(outcome, certificate, judge.units, options.tol),
        () if note is None else (note,),
        tuple(budget.history),
    )


def _certificate(
    instance: Instance, judge: Judge, outcome: Outcome, budget: Budget
) -> dict[str, Any]:
    found = {"x": outcome.x, "y": outcome.y, "ray": outcome.ray}
    certificate: dict[str, Any] = {
        name: vector for name, vector in found.items() if vector is not None
    }
    if outcome.status is Status.INFEASIBLE:
        assert outcome.y is not None
        conflict = find_conflict(judge, instance.owners, outcome.y, budget)
        lines = {int(instance.lines[owner]) for owner in conflict.owners if owner >= 0}
        certificate["y"], certificate["irreducible"] = conflict.y, conflict.irreducible
        certificate["conflict"] = conflict_names(instance, conflict.owners)
        certificate["conflict_lines"] = sorted(lines - {0})
    if outcome.status in (Status.UNBOUNDED, Status.UNATTAINED):
        certificate["directions"] = list(outcome.directions)
        moves = [*outcome.directions, *([] if outcome.ray is None else [outcome.ray])]
        certificate["runaway"] = runaway_names(instance, moves)
    return certificate
