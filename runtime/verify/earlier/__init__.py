"""Checks a result whose certificate speaks of another lowering, by solving the model afresh."""

from __future__ import annotations

from ddm.runtime.problem import Instance
from ddm.runtime.result import Result, Status
from ddm.runtime.transforms.rotated_cones import with_rotated_cones
from ddm.runtime.verify.earlier.accuracy import Accuracy
from ddm.runtime.verify.earlier.claim import Claim, read_claim
from ddm.runtime.verify.earlier.conflict import check_conflict
from ddm.runtime.verify.earlier.prices import check_prices
from ddm.runtime.verify.earlier.runaway import check_runaway
from ddm.runtime.verify.earlier.solves import solved
from ddm.runtime.verify.earlier.variables import Value, check_feasible, check_optimal
from ddm.runtime.verify.reading import LEEWAY, UnconfirmedError, require

AFRESH = "the certificate is of another release, so the model was solved afresh"
NO_FINGERPRINT = "the data's fingerprint is of another lowering, and was not compared"


def verify_earlier(instance: Instance, result: Result, tol: float) -> list[str]:
    claim = read_claim(instance, result, Accuracy.of(tol))
    unmatched = [] if claim.fits else [NO_FINGERPRINT]
    if not result.status.is_claim:
        modest = f"`{result.status}` claims no optimum, and another release's numbers for it"
        return [f"{modest} were not checked on the model", *unmatched]
    instance = with_rotated_cones(instance)
    if result.status is Status.INFEASIBLE:
        findings = check_conflict(instance, claim)
    else:
        fresh = solved(instance, "a fresh solve")
        # Variables that run away inside a cone were called optimal at a point that passed.
        runs_away = (result.status, fresh.status) == (Status.OPTIMAL, Status.UNATTAINED)
        agrees = runs_away or fresh.status is result.status
        require(agrees, f"the model is `{fresh.status}`, not `{result.status}`")
        check = _unbounded if result.status is Status.UNBOUNDED else _finite
        findings = check(instance, claim, fresh)
    if result.status is Status.OPTIMAL:
        for name, value in result.residuals.items():
            within = value is not None and value <= LEEWAY * tol
            require(within, f"the {name} residual is given as {value}, which exceeds {tol:g}")
    return [AFRESH, *findings, *unmatched]


def _finite(instance: Instance, claim: Claim, fresh: Result) -> list[str]:
    """An optimum or an infimum."""
    result, attained = claim.result, fresh.status is Status.OPTIMAL
    best = fresh.objective if attained else fresh.bound
    if best is None:
        raise UnconfirmedError("the objective of a fresh solve overflows")
    allowed = claim.accuracy.of_objective(instance, best)
    for name, value in (("objective", result.objective), ("bound", result.bound)):
        close = value is not None and abs(value - best) <= allowed
        require(close, f"`{name}` is {value}, but the best value is {best}")
    findings = [f"the objective and the bound are within {allowed:.1e} of the best value, {best}"]
    if attained:
        findings.append(check_optimal(instance, claim, fresh, Value(best, allowed)))
    else:
        findings.append(check_feasible(instance, claim, Value(best, allowed)))
    if result.status is Status.UNATTAINED:
        findings.append(check_runaway(instance, claim, fresh))
    elif not attained:
        findings.append("no point reaches that value: the status is now `unattained`")
    return [*findings, *check_prices(instance, claim, fresh)]


def _unbounded(instance: Instance, claim: Claim, fresh: Result) -> list[str]:
    result = claim.result
    bare = result.objective is None and result.bound is None and not result.duals
    require(bare, "an unbounded model has no objective, bound or prices")
    return [
        "the objective improves without end",
        check_feasible(instance, claim, None),
        check_runaway(instance, claim, fresh),
    ]
