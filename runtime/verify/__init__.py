"""Checks a saved result against a model and its data."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ddm.runtime.certificates.answer import read_answer
from ddm.runtime.certificates.fingerprint import LOWERING, matches
from ddm.runtime.checker.optimality import check_optimum, written_check
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Instance
from ddm.runtime.result import LARGEST_TOLERANCE, Result, Status
from ddm.runtime.transforms.rotated_cones import with_rotated_cones
from ddm.runtime.verify.earlier import verify_earlier
from ddm.runtime.verify.proofs import verify_proof
from ddm.runtime.verify.reading import LEEWAY, RejectedError, require, same, saved_vector

# Another machine adds up in another order, and its rounding comes on top of the solver's.
ROUNDING_LEEWAY = 2.0


class Verification(NamedTuple):
    accepted: bool
    findings: tuple[str, ...]


def verify(instance: Instance, saved: Mapping[str, Any]) -> Verification:
    """Raises `Error` if `saved` is no result at all."""
    result = Result.from_dict(saved)
    try:
        with np.errstate(all="ignore"):
            tol = float(saved_vector([result.certificate.get("tol")], 1, "tol")[0])
            require(0 < tol <= LARGEST_TOLERANCE, f"the tolerance {tol:g} certifies nothing")
            current = result.certificate.get("lowering") == LOWERING
            findings = (_verify if current else verify_earlier)(instance, result, tol)
    except RejectedError as rejection:
        return Verification(False, (str(rejection),))
    return Verification(True, tuple(findings))


def _verify(instance: Instance, result: Result, tol: float) -> list[str]:
    instance = with_rotated_cones(instance)
    same_data = matches(instance.problem, result.certificate.get("data"))
    require(same_data, "the result is for other data or model")
    proved = result.status in (Status.INFEASIBLE, Status.UNBOUNDED, Status.UNATTAINED)
    outcome, finding = (verify_proof if proved else _verify_point)(instance, result, tol)
    answer = read_answer(instance, outcome)
    for name in ("objective", "bound", "variables", "duals"):
        agree = same(getattr(result, name), getattr(answer, name))
        require(agree, f"`{name}` is not what the certificate gives")
    for name, value in answer.residuals.items():
        claimed = result.residuals.get(name)
        honest = value is None or (claimed is not None and value <= LEEWAY * claimed + tol / 100)
        require(honest, f"the {name} residual is {value}, not {claimed}")
    return [finding]


def _verify_point(instance: Instance, result: Result, tol: float) -> tuple[Outcome, str]:
    problem, status, certificate = instance.problem, result.status, result.certificate
    claims = status is Status.OPTIMAL
    modest = f"`{status}` claims no optimum; the numbers given are those of the saved point"
    if not claims and "x" not in certificate:
        return Outcome(status), modest
    x = saved_vector(certificate.get("x"), len(problem.c), "x")
    if not claims and "y" not in certificate:
        return Outcome(status, x), modest
    y = saved_vector(certificate.get("y"), len(problem.b), "y")
    interior = certificate.get("interior")
    interior = None if interior is None else saved_vector(interior, len(problem.c), "interior")
    y, found = check_optimum(problem, x, y, tol, written_check(instance), ROUNDING_LEEWAY, interior)
    if not claims:
        return Outcome(status, x, y, found), modest
    sizes = f"primal {found.primal:.1e}, dual {found.dual:.1e}, gap {found.gap:.1e}"
    require(found.excess(tol) <= LEEWAY, f"the residuals exceed {tol:g}: {sizes}")
    return Outcome(status, x, y, found), f"the residuals are within {tol:g}: {sizes}"
