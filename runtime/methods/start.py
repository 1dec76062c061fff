"""An interior starting point on the central path, at the scale of the problem's data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ddm.runtime.arrays import Array, norm
from ddm.runtime.kkt import Accuracy, NewtonSystem
from ddm.runtime.problem import Problem
from ddm.runtime.sets.barrier import Barrier
from ddm.runtime.sets.product import Factor, Product, ProductBarrier
from ddm.runtime.sets.protocol import BarrierSet
from ddm.runtime.settings import used

# A start needs few digits.
START_ACCURACY = 1e-6

# A feasible start gains only on blocks with a theta above this, which are never recentred.
LARGE_BLOCK = 64
# The origin is central if the barrier's gradient there cancels to this share of its terms.
CENTRAL = 1e-6
# How far the costs then move the dual point from the path, in its local norm.
OFF_PATH = 0.5


@dataclass(frozen=True, eq=False)
class Start:
    """A starting point with `tau = 1`: `s` is interior, and `y` is near `-mu Phi'(s)`."""

    x: Array
    s: Array
    y: Array
    mu: float


def _inside(each: BarrierSet, guess: Array, margin: float) -> Barrier:
    """The barrier at an interior point near `guess`."""
    if (local := each.at(each.interior(guess, margin))) is None:
        raise np.linalg.LinAlgError("no interior point was found")
    return local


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
    if (origin := product.at(b)) is None:
        return None
    centre = origin.centre
    if np.any(np.abs(A.transpose_times(centre)) > CENTRAL * A.transpose_magnitudes_times(centre)):
        return None
    system.factor(origin.scalings(1.0))
    tangent = system.solve(problem.c, np.zeros(len(b)), np.zeros(len(b)))
    mu = float(np.sqrt(abs(tangent.ds @ tangent.dy))) / OFF_PATH
    if not 0 < mu < np.inf:
        return None
    used("central_start")
    return Start(np.zeros(len(problem.c)), b, mu * centre + tangent.dy, mu)


def fitted_start(problem: Problem, product: Product, system: NewtonSystem) -> Start:
    """Fits `x` and `y` by least squares, and takes slacks as large as the fit's violations."""
    A, b, c, factors = problem.A, problem.b, problem.c, product.factors
    target = _factor_for_fits(product, system)
    size = START_ACCURACY * (1 + norm(b) + norm(c))
    accuracy, zero = Accuracy(size, size), np.zeros(len(b))
    x = system.solve(np.zeros(len(c)), target - b, zero, accuracy).dx
    fitted = A.times(x) + b
    gradient = c if problem.P is None else c + problem.P @ x
    y = system.solve(gradient, zero, zero, accuracy).dy
    plans = [(f, plan) for f in factors if (plan := f.set.plan_start(fitted[f.rows], y[f.rows]))]
    planned = {f.place for f, _ in plans}
    others = [f for f in factors if f.place not in planned]
    dual_size, margin = max(1.0, _mean_size(_gathered(others, y))), _margin(others, fitted)
    mu = max([margin * dual_size if others else 0.0, *(plan.mu for _, plan in plans)]) or 1.0
    points = {f.place: _inside(f.set, plan.guess, mu / plan.price) for f, plan in plans}
    if plans:
        # Epigraph variables rise to the planned points, and so do the rows that hold them.
        rise = np.zeros(len(b))
        for f, _ in plans:
            rise[f.rows] = points[f.place].point - fitted[f.rows]
        x = x + system.solve(np.zeros(len(c)), rise, zero, accuracy).dx
        fitted = A.times(x) + b
        margin = min(_margin(others, fitted), mu / dual_size)
    points |= {f.place: _inside(f.set, fitted[f.rows], margin) for f in others}
    local = ProductBarrier(product, [points[f.place] for f in factors])
    return Start(x, local.u, mu * local.centre, mu)


def _factor_for_fits(product: Product, system: NewtonSystem) -> Array:
    """Gives what the rows are fitted to: a cone's apex, and another set's interior point."""
    anchors = [
        (f.set, _inside(f.set, np.zeros(f.rows.stop - f.rows.start), 1.0)) for f in product.factors
    ]
    system.factor(product.placed(each.fit_scaling(anchor) for each, anchor in anchors))
    return product.joined(anchor.point * (not each.is_cone) for each, anchor in anchors)


def _gathered(factors: Sequence[Factor], v: Array) -> Array:
    return np.concatenate([v[:0], *(v[f.rows] for f in factors)])


def _margin(factors: Sequence[Factor], fitted: Array) -> float:
    """The slack of a start: as large as the fit's entries, and as its violations."""
    inside = np.concatenate([fitted[:0], *(f.set.project(fitted[f.rows]) for f in factors)])
    return max(1.0, _mean_size(inside), _mean_size(inside - _gathered(factors, fitted)))
