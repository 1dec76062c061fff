"""Checks the conflict of another release's result, by solving with its constraints alone."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ddm.runtime.diagnosis.names import conflict_lines, conflict_names, owners_of
from ddm.runtime.problem import Instance
from ddm.runtime.result import Status
from ddm.runtime.verify.earlier.claim import Claim
from ddm.runtime.verify.earlier.solves import solved
from ddm.runtime.verify.reading import UnconfirmedError, require


def check_conflict(instance: Instance, claim: Claim) -> list[str]:
    result, certificate = claim.result, claim.result.certificate
    numbers = result.objective is not None or result.bound is not None
    bare = not (numbers or result.variables or result.duals)
    require(bare, "an infeasible model has no objective, bound, variables or prices")
    owners = _owners(instance, claim)
    names = conflict_names(instance, owners)
    require(certificate.get("conflict") == names, "`conflict` does not fit the model's constraints")
    same_lines = certificate.get("conflict_lines") == conflict_lines(instance, owners)
    require(same_lines, "`conflict_lines` does not give the lines of the conflict")
    problem, rows = instance.problem.without_objective().keeping(np.isin(instance.owners, owners))
    alone = replace(
        instance,
        problem=problem,
        owners=instance.owners[rows],
        read_duals=lambda y: {},
        determinants=(),
        as_written=None,
    )
    try:
        fresh = solved(alone, "a solve of the conflict")
    except UnconfirmedError:
        # With its objective, a feasible model may be easier to solve.
        whole = solved(instance, "a fresh solve").status
        require(whole is Status.INFEASIBLE, f"the model is `{whole}`, not `infeasible`")
        raise
    require(fresh.status is Status.INFEASIBLE, "the conflict's constraints can hold together")
    if certificate.get("irreducible"):
        spare = ", ".join(f"`{n}`" for n in names if n not in fresh.certificate["conflict"])
        require(not spare, f"the conflict is not irreducible: it can do without {spare}")
    return ["the conflict's constraints, taken alone, cannot hold together"]


def _owners(instance: Instance, claim: Claim) -> list[int]:
    """Those of the saved dual point if it can be read, and else those named, on the lines given."""
    if claim.y is not None:
        return owners_of(claim.y, instance.owners)
    names, lines = (claim.result.certificate.get(key) for key in ("conflict", "conflict_lines"))
    if not (isinstance(names, list) and isinstance(lines, list)):
        return []
    return [
        owner
        for owner in np.unique(instance.owners).tolist()
        if conflict_names(instance, [owner])[0] in names
        and all(line in lines for line in conflict_lines(instance, [owner]))
    ]
