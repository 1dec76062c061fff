"""Checks the saved proof of `infeasible`, `unbounded` or `unattained`."""

from __future__ import annotations

from typing import Any

from ddm.runtime.arrays import Array
from ddm.runtime.checker.at_infinity import Unattained, proves_unattained, proves_unbounded
from ddm.runtime.checker.infeasibility import proves_infeasible
from ddm.runtime.checker.limits import Limit
from ddm.runtime.diagnosis.far_points import unattained
from ddm.runtime.diagnosis.names import conflict_lines, conflict_names, owners_of, runaway_names
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Instance
from ddm.runtime.result import Result, Status
from ddm.runtime.verify.reading import LEEWAY, require, saved_vector


def verify_proof(instance: Instance, result: Result, tol: float) -> tuple[Outcome, str]:
    """The outcome that the certificate gives, and a finding."""
    if result.status is Status.INFEASIBLE:
        return _infeasible(instance, result.certificate)
    if result.status is Status.UNBOUNDED:
        return _unbounded(instance, result.certificate)
    return _unattained(instance, result.certificate, tol)


def _infeasible(instance: Instance, certificate: dict[str, Any]) -> tuple[Outcome, str]:
    y = saved_vector(certificate.get("y"), len(instance.problem.b), "y")
    require(proves_infeasible(instance.problem, y), "the certificate does not show infeasibility")
    owners = owners_of(y, instance.owners)
    for name, read in (("conflict", conflict_names), ("conflict_lines", conflict_lines)):
        same = certificate.get(name) == read(instance, owners)
        require(same, f"`{name}` is not what the certificate gives")
    return Outcome(Status.INFEASIBLE), "a combination of the conflict's constraints cannot hold"


def _limit(instance: Instance, certificate: dict[str, Any], *rays: Array) -> Limit:
    listed, limit = certificate.get("directions"), Limit.of(instance.problem)
    require(isinstance(listed, list), "the certificate has no list of `directions`")
    for each in listed or []:
        further = limit.along(saved_vector(each, len(instance.problem.c), "directions"))
        require(further, "a direction leaves the feasible set, has a cost or changes nothing")
        limit = further or limit
    require(limit.directions or rays, "the certificate has no direction")
    names = runaway_names(instance, [*limit.directions, *rays])
    require(certificate.get("runaway") == names, "`runaway` is not what the certificate gives")
    return limit


def _unbounded(instance: Instance, certificate: dict[str, Any]) -> tuple[Outcome, str]:
    x, ray = (saved_vector(certificate.get(k), len(instance.problem.c), k) for k in ("x", "ray"))
    proved = proves_unbounded(_limit(instance, certificate, ray), x, ray)
    require(proved, "the point is not feasible, or the ray does not improve without end")
    finding = "the point is feasible, and the objective improves from it without end"
    return Outcome(Status.UNBOUNDED, x), finding


def _unattained(instance: Instance, certificate: dict[str, Any], tol: float) -> tuple[Outcome, str]:
    limit, is_ray = _limit(instance, certificate), "witness_ray" in certificate
    x, point, witness = (
        saved_vector(certificate.get(name), len(instance.problem.c), name)
        for name in ("limit_x", "point", "witness_ray" if is_ray else "witness_point")
    )
    y = saved_vector(certificate.get("limit_y"), len(limit.problem.b), "limit_y")
    proof = Unattained(x, y, point, witness, is_ray)
    proved = proves_unattained(limit, proof, tol, LEEWAY)
    require(proved, "the certificate does not show an infimum that is out of reach")
    finding = f"the bound is the infimum to {tol:g}, and no point reaches it"
    return unattained(limit, proof, tol), finding
