"""Checks a result whose certificate speaks of another release's lowering, by solving afresh."""

from __future__ import annotations

from ddm.runtime.options import Options
from ddm.runtime.problem import Instance
from ddm.runtime.result import Result
from ddm.runtime.solve import solve
from ddm.runtime.verify.reading import require


def verify_earlier(instance: Instance, result: Result, tol: float) -> list[str]:
    fresh = solve(instance, Options())
    require(fresh.status is result.status, f"a fresh solve ends `{fresh.status}`")
    return ["the model was solved afresh"]
