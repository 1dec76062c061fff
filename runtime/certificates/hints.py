"""A sentence for each status but `optimal`, which says what is known and no more."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ddm.runtime.checker.optimality import feasibility_tolerance
from ddm.runtime.outcome import Outcome
from ddm.runtime.result import Status

NAMES_SHOWN = 6

_STOPS = {
    Status.ITERATION_LIMIT: "the iteration limit was reached; raise it to go on",
    Status.TIME_LIMIT: "the time limit was reached, or the next step could not end within it; "
    "raise it to go on",
    Status.INTERRUPTED: "the solve was stopped before it ended",
}


def _listed(names: Sequence[str]) -> str:
    shown = ", ".join(f"`{name}`" for name in names[:NAMES_SHOWN])
    return shown + (f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else "")


def hint(outcome: Outcome, tol: float) -> str | None:
    status, runaway = outcome.status, _listed(outcome.proof.get("runaway", [])) or "the variables"
    if status is Status.OPTIMAL:
        return None
    if status is Status.INFEASIBLE:
        names = outcome.proof["conflict"]
        others = [name for name in names if name != "objective"]
        parts = [_listed(others)] if others else []
        parts += ["the domains of the objective's functions"] * (len(others) < len(names))
        return f"{' and '.join(parts)} cannot hold" + (" together" if len(names) > 1 else "")
    if status is Status.UNBOUNDED:
        return f"the objective improves without end along {runaway}; a constraint may be missing"
    if status is Status.UNATTAINED:
        return (
            f"the optimum is not attained: it is approached only by sending {runaway} to "
            "infinity; a bound or a penalty would give a finite answer"
        )
    return _STOPS.get(status) or _failure(outcome, tol)


def _failure(outcome: Outcome, tol: float) -> str:
    """What the best point lacks. It names no cause, since none was proved."""
    found, unproved = outcome.residuals, "and no other verdict could be proved"
    if outcome.ray is not None:
        return "the objective seems to improve without end, but no feasible start could be proved"
    if found is None or not np.isfinite(found.objective):
        return f"no optimum was found, {unproved}"
    if not found.primal_holds(tol):
        return f"the best point does not meet the constraints closely enough, {unproved}"
    if not found.has_room:
        return (
            "the best point meets a curved constraint only to rounding, and no point was found "
            "strictly inside it, so the model may be infeasible or have another optimum"
        )
    if found.written > feasibility_tolerance(tol):
        return (
            f"the best point solves the lowered problem, but breaks `{found.place}` as written; "
            "the lowering may have lost digits of this data"
        )
    meets = "the best point meets the constraints"
    if not found.dual_holds(tol):
        return f"{meets}, but no prices were found that show it to be optimal"
    if found.gap > tol:
        return f"{meets}, but its gap stopped at {found.gap:.0e}, short of the tolerance {tol:g}"
    return f"{meets} and its objective is right, but a small part of it has not settled"
