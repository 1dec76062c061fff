"""What an outcome says in the user's terms. Solving and verifying both read it from here."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ddm.runtime.budget import Budget
from ddm.runtime.certificates.fingerprint import LOWERING, fingerprint
from ddm.runtime.certificates.hints import hint
from ddm.runtime.checker.optimality import infeasibility
from ddm.runtime.methods import guarantee_note
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Instance
from ddm.runtime.result import Result, Status, named_values

RESIDUALS = ("primal", "dual", "gap")


class Answer(NamedTuple):
    objective: float | None
    bound: float | None
    variables: dict[str, Any]
    duals: dict[str, Any]
    residuals: dict[str, float | None]


def _finite(value: float) -> float | None:
    return float(value) + 0.0 if np.isfinite(value) else None


def read_answer(instance: Instance, outcome: Outcome) -> Answer:
    x, y, found = outcome.x, outcome.y, outcome.residuals
    residuals: dict[str, float | None] = dict.fromkeys(RESIDUALS)
    if x is None or not np.isfinite(x).all():
        return Answer(None, None, {}, {}, residuals)
    variables = named_values(instance.read_variables(x))
    if y is None or found is None:
        residuals["primal"] = _finite(infeasibility(instance.problem, x))
        return Answer(None, None, variables, {}, residuals)
    sense = -1.0 if instance.maximize else 1.0
    # The check of an optimum has taken the objective from the model as written already.
    unread = instance.as_written if outcome.status is not Status.OPTIMAL else None
    objective = np.nan if unread is None else unread(x).objective
    return Answer(
        _finite(objective if np.isfinite(objective) else sense * found.objective),
        _finite(sense * found.bound),
        variables,
        named_values(instance.read_duals(y)),
        {name: _finite(getattr(found, name)) for name in RESIDUALS},
    )


def result_of(instance: Instance, outcome: Outcome, budget: Budget) -> Result:
    options, vectors = budget.options, {"x": outcome.x, "y": outcome.y, "ray": outcome.ray}
    certificate: dict[str, Any] = {
        "tol": float(options.tol),
        "lowering": LOWERING,
        "data": fingerprint(instance.problem),
        **{name: vector for name, vector in vectors.items() if vector is not None},
        **outcome.proof,
    }
    note = guarantee_note(options.method, instance)
    return Result(
        outcome.status,
        *read_answer(instance, outcome),
        certificate,
        options.method,
        budget.factorizations,
        {"load": 0.0, "compile": 0.0, "solve": budget.seconds},
        hint(outcome, options.tol),
        () if note is None else (note,),
        tuple(budget.history),
    )
