"""The proofs of `unbounded` and `unattained`, which rest on a limit of the problem."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.checker.feasibility import proves_feasible
from ddm.runtime.checker.limits import Limit
from ddm.runtime.checker.optimality import check_optimum
from ddm.runtime.checker.recession import proves_improving
from ddm.runtime.checker.rounding import ROUNDING
from ddm.runtime.checker.sums import Columns, Rows, by_set
from ddm.runtime.problem import Problem

# The optimum of a limit is checked at least this tightly, whatever the user's tolerance.
LIMIT_TOLERANCE = 1e-9

# A witness must gain this multiple of the optimum's errors, and this share of its step's terms.
SAFETY = 4.0
CLEAR_GAIN = 1e-7


def proves_unbounded(limit: Limit, x: Array, ray: Array) -> bool:
    """Whether `x` is feasible and has room in the limit, where the ray improves."""
    return limit.is_reached_from(x) and proves_improving(limit.problem, ray)


class Unattained(NamedTuple):
    """An optimum `(x, y)` of a limit, a `point` with room, and a witness: a ray or a point."""

    x: Array
    y: Array
    point: Array
    witness: Array
    is_ray: bool


def proves_unattained(limit: Limit, proof: Unattained, tol: float, leeway: float = 1.0) -> bool:
    """Whether the limit's optimum is the infimum, and every optimum has a positive row at zero.

    The witness does better than that optimum without the positive rows. By convexity, an optimum
    with all of them above zero could move a little towards it, and gain.
    """
    problem, tol = limit.problem, min(tol, LIMIT_TOLERANCE)
    if limit.is_rounded or not limit.positive.any():
        return False
    y, found = check_optimum(problem, proof.x, proof.y, tol, leeway=leeway)
    if not (found.excess(tol) <= leeway and limit.is_reached_from(proof.point)):
        return False
    if proof.is_ray:
        return proves_improving(limit.relaxed, proof.witness)
    better = _is_clearly_better(problem, proof.witness, proof.x, y)
    return better and proves_feasible(limit.relaxed, proof.witness)


def _is_clearly_better(problem: Problem, witness: Array, x: Array, y: Array) -> bool:
    """Whether the witness gains more than the optimum `(x, y)` can be in error."""
    rows, columns, step = Rows.at(problem, x), Columns.at(problem, x, y), witness - x
    gain = -float(
        columns.gradient @ step + (0 if problem.P is None else step @ (problem.P @ step) / 2)
    )
    supports, prices = by_set(problem, lambda each, v: each.support(v), y), np.abs(y)
    gap = abs(y @ rows.nearest + supports.sum()) + prices @ np.abs(rows.violations)
    rounding = ROUNDING * prices @ (rows.terms + problem.A.magnitudes_times(witness))
    sizes = columns.sizes @ np.abs(step) + prices @ np.abs(rows.nearest)
    return bool(gain > SAFETY * (gap + rounding) + CLEAR_GAIN * sizes)
