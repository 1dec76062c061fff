"""An interior starting point on the central path, at the scale of the problem's data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from ddm.runtime.arrays import Array, norm
from ddm.runtime.kkt import Accuracy, NewtonSystem
from ddm.runtime.methods.product import Factor, Product
from ddm.runtime.problem import Problem
from ddm.runtime.sets.protocol import Barrier, BarrierSet, Scaling
from ddm.runtime.sets.scalings import TriangularScaling

# A start needs few digits.
START_ACCURACY = 1e-6

# A feasible start gains only on blocks with a theta above this, which are never recentred.
LARGE_BLOCK = 64
# The origin is central if the barrier's gradient there cancels to this share of its terms.
CENTRAL = 1e-6
# How far the costs then move the dual point from the path, in its local norm.
OFF_PATH = 0.5


class Plan(Protocol):
    """A point to start near, the least mu that suits it, and the size of the heights' duals."""

    @property
    def guess(self) -> Array: ...

    @property
    def mu(self) -> float: ...

    @property
    def height_dual(self) -> float: ...


@runtime_checkable
class Heights(Protocol):
    """Epigraphs, whose rows have units of their own: an argument's, and then a height's."""

    def plan_start(self, fitted: Array, dual: Array) -> Plan: ...


@dataclass(frozen=True, eq=False)
class Start:
    """With `tau = 1`: `s` is interior, and `y` is near `-mu Phi'(s)` off the equality rows."""

    x: Array
    s: Array
    y: Array
    mu: float


def _inside(each: BarrierSet, guess: Array, margin: float) -> Barrier:
    """The barrier near `guess`. Beside large entries, rounding may swallow a small margin."""
    while margin < np.inf:
        if (local := each.at(each.interior(guess, margin))) is not None:
            return local
        margin *= 100
    raise np.linalg.LinAlgError("no interior point was found")


def _fit_weights(factor: Factor, anchor: Barrier) -> Scaling:
    """A function's argument must not follow its height along the tangent, which may be far off."""
    metric = anchor.hessian
    if not (isinstance(factor.set, Heights) and isinstance(metric, TriangularScaling)):
        return metric
    return TriangularScaling(metric.weights, np.zeros_like(metric.lower))


def _mean_size(v: Array) -> float:
    return float(np.abs(v).mean()) if v.size else 0.0


def central_start(problem: Problem, product: Product, system: NewtonSystem) -> Start | None:
    """Nesterov's (2025) feasible start of (7.13), if `x = 0` is the cones' analytic centre."""
    A, b, factors = problem.A, problem.b, product.factors
    large = any(f.set.theta > LARGE_BLOCK * f.set.count for f in factors)
    if not (large and product.symmetric and problem.P is None):
        return None
    if np.any(product.joined(b[f.rows] for f in factors) != b):
        return None
    barriers = []
    for factor in factors:
        if (local := factor.set.at(b[factor.rows])) is None:
            return None
        barriers.append(local)
    centre = product.joined(-local.gradient for local in barriers)
    if np.any(np.abs(A.transpose_times(centre)) > CENTRAL * A.transpose_magnitudes_times(centre)):
        return None
    system.factor(product.placed(local.hessian for local in barriers))
    tangent = system.solve(problem.c, np.zeros(len(b)), np.zeros(len(b)))
    mu = float(np.sqrt(abs(tangent.ds @ tangent.dy))) / OFF_PATH
    if not 0 < mu < np.inf:
        return None
    return Start(np.zeros(len(problem.c)), b, mu * centre + tangent.dy, mu)


def find_start(problem: Problem, product: Product, system: NewtonSystem) -> Start:
    """Fit `x` and `y` by least squares, and take slacks as large as the fit's violations."""
    A, b, c, factors = problem.A, problem.b, problem.c, product.factors
    anchors = [
        _inside(f.set, b[f.rows] * (not (f.set.is_cone or isinstance(f.set, Heights))), 1.0)
        for f in factors
    ]
    system.factor(product.placed(map(_fit_weights, factors, anchors)))
    target = product.joined(
        0 * anchor.point if f.set.is_cone else anchor.point
        for f, anchor in zip(factors, anchors, strict=True)
    )
    del anchors
    size = START_ACCURACY * (1 + norm(b) + norm(c))
    accuracy, zero = Accuracy(size, size), np.zeros(len(b))
    x = system.solve(np.zeros(len(c)), target - b, zero, accuracy).dx
    fitted = A.times(x) + b
    gradient = c if problem.P is None else c + problem.P @ x
    y = system.solve(gradient, zero, zero, accuracy).dy
    curved = [(f.set, f.rows) for f in factors if isinstance(f.set, Heights)]
    others = [f for f in factors if not isinstance(f.set, Heights)]
    dual_size = max(1.0, _mean_size(_gathered(others, y)))
    margin, s = _margin(others, fitted), np.zeros(len(b))
    y = _without_noise(problem, y) if curved else y
    plans = [each.plan_start(fitted[rows], y[rows]) for each, rows in curved]
    mu = max([margin * dual_size if others else 0.0, *(plan.mu for plan in plans)]) or 1.0
    points: dict[int, Barrier] = {}
    if curved:
        for (each, rows), plan in zip(curved, plans, strict=True):
            points[rows.start] = _inside(each, plan.guess, mu / plan.height_dual)
            s[rows] = points[rows.start].point - fitted[rows]
        # Variables that stand for heights rise with them, and so do the rows that hold those.
        x = x + system.solve(np.zeros(len(c)), s, zero, accuracy).dx
        fitted = A.times(x) + b
        margin = min(_margin(others, fitted), mu / dual_size)
    points |= {f.rows.start: _inside(f.set, fitted[f.rows], margin) for f in others}
    s = product.joined(points[f.rows.start].point for f in factors)
    return Start(x, s, product.joined(-mu * points[f.rows.start].gradient for f in factors), mu)


def _without_noise(problem: Problem, y: Array) -> Array:
    """Heights divide by their duals. A tiny one is believed only on a row that a cost reaches."""
    size = np.abs(y)
    tiny = (size > 0) & (size < START_ACCURACY * size.max())
    if not tiny.any():
        return y
    return np.where(tiny & (problem.A.magnitudes_times(problem.c) == 0), 0.0, y)


def _gathered(factors: Sequence[Factor], v: Array) -> Array:
    return np.concatenate([v[:0], *(v[f.rows] for f in factors)])


def _margin(factors: Sequence[Factor], fitted: Array) -> float:
    """As large as the fit's entries, and as its violations."""
    inside = np.concatenate([fitted[:0], *(f.set.project(fitted[f.rows]) for f in factors)])
    return max(1.0, _mean_size(inside), _mean_size(inside - _gathered(factors, fitted)))
