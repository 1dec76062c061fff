"""Checks a saved result against a model and its data. No method runs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ddm.errors import Error
from ddm.runtime.arrays import Array
from ddm.runtime.problem import Instance
from ddm.runtime.result import LARGEST_TOLERANCE, Result, Status
from ddm.runtime.transforms.equilibration.determinants import with_even_pivots
from ddm.runtime.verdicts.answer import conflict_names, owners_of, read_answer, runaway_names
from ddm.runtime.verdicts.far_points import Limits, judge_of_instance
from ddm.runtime.verdicts.fingerprint import matches
from ddm.runtime.verdicts.outcome import Outcome

# Reported numbers are recomputed from the certificate, so only rounding may part them.
AGREEMENT = 1e-9

# Another machine's rounding may move a residual by this share of the tolerance.
LEEWAY = 1.01

EARLIER_LOWERING = (
    "this holds for the problem as release 0.1.0 lowered it, which can lose digits on such data: "
    "solve again to be sure"
)


class Verification(NamedTuple):
    accepted: bool
    findings: tuple[str, ...]


class _RejectedError(Exception):
    pass


def _require(holds: object, complaint: str) -> None:
    if not holds:
        raise _RejectedError(complaint)


def verify(instance: Instance, saved: Mapping[str, Any]) -> Verification:
    """Raises `Error` if `saved` is no result at all."""
    result = Result.from_dict(saved)
    current = _verify(instance, result)
    if current.accepted or instance.earlier is None:
        return current
    try:
        earlier = instance.earlier()
    except Error:
        return current
    if not matches(earlier.problem, result.certificate.get("data")):
        return current
    accepted, findings = _verify(earlier, result)
    return Verification(accepted, (*findings, EARLIER_LOWERING) if accepted else findings)


def _verify(instance: Instance, result: Result) -> Verification:
    try:
        with np.errstate(all="ignore"):
            return Verification(True, tuple(_findings(instance, result)))
    except _RejectedError as rejection:
        return Verification(False, (str(rejection),))


def _vector(saved: Any, size: int, name: str) -> Array:
    try:
        vector = np.array(saved, dtype=float)
    except (OverflowError, TypeError, ValueError):
        vector = np.zeros(())
    usable = vector.shape == (size,) and np.isfinite(vector).all()
    _require(usable, f"the certificate's `{name}` is not a list of {size} numbers")
    return vector


def _findings(instance: Instance, result: Result) -> list[str]:
    problem, certificate = instance.problem, result.certificate
    _require(matches(problem, certificate.get("data")), "the result is for other data or model")
    tol = float(_vector([certificate.get("tol")], 1, "tol")[0])
    _require(0 < tol <= LARGEST_TOLERANCE, f"the tolerance {tol:g} certifies nothing")
    instance, divisors = with_even_pivots(instance)
    if isinstance(y := certificate.get("y"), list | np.ndarray) and len(y) == len(divisors):
        certificate = certificate | {"y": _vector(y, len(y), "y") * divisors}
        result = replace(result, certificate=certificate)
    limits = Limits(judge_of_instance(instance))
    if result.status is Status.INFEASIBLE:
        outcome, finding = _infeasible(instance, limits, certificate)
    elif result.status is Status.UNBOUNDED:
        outcome, finding = _unbounded(instance, limits, certificate, tol)
    else:
        outcome, finding = _point(instance, limits, result, tol)
    answer = read_answer(instance, limits.judges[0], outcome, tol)
    for name in ("objective", "bound", "variables", "duals"):
        agree = _same(getattr(result, name), getattr(answer, name))
        _require(agree, f"`{name}` is not what the certificate gives")
    for name, value in answer.residuals.items():
        claimed = result.residuals.get(name)
        honest = value is None or (claimed is not None and value <= LEEWAY * claimed + tol / 100)
        _require(honest, f"the {name} residual is {value}, not {claimed}")
    return [finding]


def _same(claimed: Any, found: Any) -> bool:
    if isinstance(found, dict):
        return claimed.keys() == found.keys() and all(_same(claimed[k], found[k]) for k in found)
    if claimed is None or found is None:
        return claimed is found
    if not np.size(found) or np.shape(claimed) != np.shape(found):
        return not np.size(found) and not np.size(claimed)
    rounding = 1e-14 * max(1.0, float(np.abs(found).max()))
    return bool(np.allclose(claimed, found, rtol=AGREEMENT, atol=rounding, equal_nan=True))


def _infeasible(
    instance: Instance, limits: Limits, certificate: dict[str, Any]
) -> tuple[Outcome, str]:
    y = _vector(certificate.get("y"), len(instance.problem.b), "y")
    _require(limits.judges[0].proves_infeasible(y), "the certificate does not show infeasibility")
    names = conflict_names(instance, owners_of(y, instance.owners))
    _require(certificate.get("conflict") == names, "`conflict` is not what the certificate gives")
    return Outcome(Status.INFEASIBLE), "a combination of the conflict's constraints cannot hold"


def _follow(instance: Instance, limits: Limits, certificate: dict[str, Any], *rays: Array) -> None:
    listed = certificate.get("directions")
    _require(isinstance(listed, list), "the certificate has no list of `directions`")
    directions = [_vector(each, len(instance.problem.c), "directions") for each in listed or []]
    _require(limits.follow_all(directions), "a direction leaves the feasible set, or has a cost")
    _require(directions or rays, "the certificate has no direction")
    names = runaway_names(instance, [*directions, *rays])
    _require(certificate.get("runaway") == names, "`runaway` is not what the certificate gives")


def _unbounded(
    instance: Instance, limits: Limits, certificate: dict[str, Any], tol: float
) -> tuple[Outcome, str]:
    x, ray = (_vector(certificate.get(k), len(instance.problem.c), k) for k in ("x", "ray"))
    _follow(instance, limits, certificate, ray)
    _require(limits.judges[0].infeasibility(x) <= LEEWAY * tol, "the point is not feasible")
    _require(limits.judges[-1].proves_improving(ray), "the ray does not improve without end")
    finding = f"the point is feasible to {tol:g}, and the objective improves from it without end"
    return Outcome(Status.UNBOUNDED, x), finding


def _point(instance: Instance, limits: Limits, result: Result, tol: float) -> tuple[Outcome, str]:
    status, certificate = result.status, result.certificate
    claims = status in (Status.OPTIMAL, Status.UNATTAINED)
    modest = f"`{status}` claims no optimum; the numbers given are those of the saved point"
    if status is Status.UNATTAINED:
        _follow(instance, limits, certificate)
    judge = limits.judges[-1]
    if not claims and "x" not in certificate:
        return Outcome(status), modest
    x = _vector(certificate.get("x"), len(judge.problem.c), "x")
    if not claims and "y" not in certificate:
        return Outcome(status, x), modest
    measures = judge.measure(x, _vector(certificate.get("y"), len(judge.problem.b), "y"))
    outcome = Outcome(status, x, measures.y, measures, directions=tuple(limits.directions))
    if not claims:
        return outcome, modest
    sizes = f"primal {measures.primal:.1e}, dual {measures.dual:.1e}, gap {measures.gap:.1e}"
    _require(measures.worst <= LEEWAY * tol, f"the residuals exceed {tol:g}: {sizes}")
    if status is Status.UNATTAINED:
        pressed = limits.presses_on_strict_row(x, measures.y, tol)
        _require(pressed, "the certificate does not show that the optimum is out of reach")
    return outcome, f"the residuals are within {tol:g}: {sizes}"
