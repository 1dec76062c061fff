"""The way back from the points of a limit to those of the original problem."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array, largest
from ddm.runtime.checker.at_infinity import LIMIT_TOLERANCE, Unattained
from ddm.runtime.checker.limits import Limit
from ddm.runtime.checker.optimality import check_optimum, infeasibility
from ddm.runtime.checker.sums import by_set
from ddm.runtime.outcome import Outcome
from ddm.runtime.problem import Problem
from ddm.runtime.result import Status

# A point goes out along a direction in steps of this factor, up to this many.
STRIDE = 2.0
MOST_STRIDES = 300

# The point shown for an infimum gives away this share of the tolerance, for room to be feasible.
GIVEN_AWAY = 1e-2


def original_point(limit: Limit, x: Array) -> Array:
    """`x` moved along each direction, the last first, until it is inside the blocks that moved."""
    while limit.earlier is not None and limit.moved is not None:
        x = _moved_inside(limit.earlier.problem.keeping(limit.moved)[0], x, limit.directions[-1])
        limit = limit.earlier
    return x


def _moved_inside(problem: Problem, x: Array, direction: Array) -> Array:
    """One stride beyond the first point inside, or else the point nearest to the sets."""
    u, v = problem.A.times(x) + problem.b, problem.A.times(direction)
    length = (largest(u) or 1.0) / largest(v) / STRIDE**10
    best, least = x, np.inf
    for _ in range(MOST_STRIDES):
        trial = x + length * direction
        u = problem.A.times(trial) + problem.b
        distance = largest(u - by_set(problem, lambda each, w: each.project(w), u))
        if distance == 0:
            return x + STRIDE * length * direction
        if distance < least:
            best, least = trial, distance
        length *= STRIDE
    return best


def unattained(limit: Limit, proof: Unattained, tol: float) -> Outcome:
    """The outcome that a proof gives: the limit's bound and prices, and a point far on the way."""
    problem = limit.problem
    y, residuals = check_optimum(problem, proof.x, proof.y, min(tol, LIMIT_TOLERANCE))
    allowed = (
        GIVEN_AWAY * min(tol, LIMIT_TOLERANCE) * (abs(residuals.bound - problem.constant) or 1.0)
    )
    share = allowed / max(problem.objective(proof.point) - residuals.objective, 2 * allowed)
    x = original_point(limit, proof.x + share * (proof.point - proof.x))
    entries = {
        "directions": list(limit.directions),
        "limit_x": proof.x,
        "limit_y": proof.y,
        "point": proof.point,
        "witness_ray" if proof.is_ray else "witness_point": proof.witness,
    }
    residuals = residuals._replace(primal=infeasibility(limit.original, x))
    return Outcome(Status.UNATTAINED, x, limit.mixing.T @ y, residuals, proof=entries)
