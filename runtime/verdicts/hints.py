"""A sentence on the likely cause of each status but `optimal`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ddm.runtime.result import Status
from ddm.runtime.transforms.equilibration import Units
from ddm.runtime.verdicts.outcome import Outcome

NAMES_SHOWN = 6

# Sizes of rows or variables that differ by more than this are worth a remark.
WIDE_RANGE = 1e8

_SUSPICIONS = {
    Status.INFEASIBLE: "the model looks infeasible, or feasible only in the limit",
    Status.UNBOUNDED: "the objective seems to improve without end",
}
_STOPS = {
    Status.ITERATION_LIMIT: "the iteration limit was reached; raise it to go on",
    Status.TIME_LIMIT: "the time limit was reached; raise it to go on",
    Status.INTERRUPTED: "the solve was stopped before it ended",
}


def _listed(names: Sequence[str]) -> str:
    shown = ", ".join(f"`{name}`" for name in names[:NAMES_SHOWN])
    return shown + (f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else "")


def hint(outcome: Outcome, certificate: dict[str, Any], units: Units, tol: float) -> str | None:
    status, runaway = outcome.status, _listed(certificate.get("runaway", [])) or "the variables"
    if status is Status.OPTIMAL:
        return None
    if status is Status.INFEASIBLE:
        names = certificate["conflict"]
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
    if status in _STOPS:
        return _STOPS[status]
    if outcome.suspicion is not None:
        return f"{_SUSPICIONS[outcome.suspicion]}, but no certificate passed the check"
    reached = "" if outcome.measures is None else f" at {outcome.measures.worst:.0e}"
    stalled = f"progress stopped{reached}, short of the tolerance {tol:g}"
    if status is Status.ILL_POSED:
        return f"{stalled}, and the iterates grew without end; bounds on the variables may help"
    if any(v.size and np.max(v) > WIDE_RANGE * np.min(v) for v in (units.rows, units.variables)):
        return f"{stalled}; the data spans many orders of magnitude, so other units may help"
    return f"{stalled}; the constraints may be nearly dependent, or leave no interior"
