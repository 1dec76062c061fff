"""Checks the saved proof of `infeasible`, `unbounded` or `unattained`."""

from __future__ import annotations

from typing import Any

from ddm.runtime.arrays import Array
from ddm.runtime.certificates.judge import judge_of
from ddm.runtime.checker.optimality import check_optimum
from ddm.runtime.diagnosis.far_points import Limits
from ddm.runtime.diagnosis.names import conflict_lines, conflict_names, owners_of, runaway_names
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Instance
from ddm.runtime.result import Result, Status
from ddm.runtime.verify.reading import LEEWAY, require, saved_vector


def verify_proof(instance: Instance, result: Result, tol: float) -> tuple[Outcome, str]:
    """The outcome that the certificate gives, and a finding."""
    limits, certificate = Limits(judge_of(instance.problem)), result.certificate
    if result.status is Status.INFEASIBLE:
        return _infeasible(instance, limits, certificate)
    if result.status is Status.UNBOUNDED:
        return _unbounded(instance, limits, certificate, tol)
    _follow(instance, limits, certificate)
    problem = limits.last.problem
    x = saved_vector(certificate.get("limit_x"), len(problem.c), "limit_x")
    y = saved_vector(certificate.get("limit_y"), len(problem.b), "limit_y")
    y, found = check_optimum(problem, x, y, tol)
    require(found.excess(tol) <= LEEWAY, f"the residuals exceed {tol:g}")
    pressed = limits.presses_on_strict_row(x, y, tol)
    require(pressed, "the certificate does not show that the optimum is out of reach")
    outcome = limits.unattained(Outcome(Status.OPTIMAL, x, y, found), tol)
    return outcome, f"the bound is the infimum to {tol:g}, and no point reaches it"


def _infeasible(
    instance: Instance, limits: Limits, certificate: dict[str, Any]
) -> tuple[Outcome, str]:
    y = saved_vector(certificate.get("y"), len(instance.problem.b), "y")
    require(limits.judges[0].proves_infeasible(y), "the certificate does not show infeasibility")
    owners = owners_of(y, instance.owners)
    for name, read in (("conflict", conflict_names), ("conflict_lines", conflict_lines)):
        same = certificate.get(name) == read(instance, owners)
        require(same, f"`{name}` is not what the certificate gives")
    return Outcome(Status.INFEASIBLE), "a combination of the conflict's constraints cannot hold"


def _follow(instance: Instance, limits: Limits, certificate: dict[str, Any], *rays: Array) -> None:
    listed, size = certificate.get("directions"), len(instance.problem.c)
    require(isinstance(listed, list), "the certificate has no list of `directions`")
    directions = [saved_vector(each, size, "directions") for each in listed or []]
    require(limits.follow_all(directions), "a direction leaves the feasible set, or has a cost")
    require(directions or rays, "the certificate has no direction")
    names = runaway_names(instance, [*directions, *rays])
    require(certificate.get("runaway") == names, "`runaway` is not what the certificate gives")


def _unbounded(
    instance: Instance, limits: Limits, certificate: dict[str, Any], tol: float
) -> tuple[Outcome, str]:
    x, ray = (saved_vector(certificate.get(k), len(instance.problem.c), k) for k in ("x", "ray"))
    _follow(instance, limits, certificate, ray)
    require(limits.judges[0].infeasibility(x) <= LEEWAY * tol, "the point is not feasible")
    require(limits.judges[-1].proves_improving(ray), "the ray does not improve without end")
    finding = f"the point is feasible to {tol:g}, and the objective improves from it without end"
    return Outcome(Status.UNBOUNDED, x), finding
