"""The predictor-corrector method with the dual gambit: Nesterov (2025), (6.3) and (7.13).

The paper's dual problem is ours: its `y` is our `x`, its `x` our `y`, and its `t` our `1 / mu`.
Damped Newton steps centre `c.x / mu + Phi(s)`. The gambit (4.8) then steps *backwards* along the
last Newton direction, which makes the centred point the exact scaling point of a feasible pair.
The predictor follows that pair's affine-scaling direction until the proximity reaches a limit.

A set that is not a cone enters by its conic hull, with the barrier
`Phi(s / tau) - nu log(tau)` and `tau = 1`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import brentq

from ddm.runtime.arrays import Array
from ddm.runtime.methods.papers.common.artificial import from_artificial_start
from ddm.runtime.methods.papers.common.fenchel import Fenchel
from ddm.runtime.methods.papers.common.iterates import iterates
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple
from ddm.runtime.methods.papers.common.search import Breakdown, longest_step
from ddm.runtime.methods.papers.common.start import Fit
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.sets.product import Product, ProductBarrier
from ddm.runtime.settings import Settings

# The paper's beta and A, as in its section 9.
CENTRED = 0.2
PROXIMITY_LIMIT = 2.0

# The paper's start has a decrement of exactly beta, which must pass despite rounding.
ROUNDING = 1e-9

# One predictor divides mu by at most this: slacks lose as many digits as it has.
MAX_REDUCTION = 1e6

# Self-concordance allows A / omega(beta) = 113 damped steps in a row. More means rounding.
MAX_CORRECTORS = 120

# The conjugate of the hull's barrier is a maximum over one scalar, found to this accuracy.
HULL_ACCURACY = 1e-2
HULL_NEWTON_STEPS = 20


@dataclass(frozen=True, eq=False)
class GambitStep(Step):
    """A predictor has the `gambit` pair that it began at, and the point that scales that pair."""

    gambit: Triple | None = None
    scaling: Array | None = None


def dual_gambit(problem: Problem, settings: Settings) -> Iterator[Iterate]:
    return iterates(problem, settings, _from_any_start)


def _from_any_start(fit: Fit) -> Iterator[Step]:
    if start := analytic_start(fit.newton):
        return gambit_steps(fit.newton, start)
    return from_artificial_start(gambit_steps, fit)


def analytic_start(newton: Newton) -> Step | None:
    """The start of (7.13), if `x = 0` is feasible and next to the analytic centre."""
    problem = newton.problem
    local = newton.product.at(problem.b)
    if local is None or np.any(local.u != problem.b):
        return None
    newton.factor(local.scalings(1.0))
    centring, tangent = newton.solve(centre=local.centre), newton.solve(dual=problem.c)
    decrement = np.sqrt(abs(centring.s @ local.centre))
    slope = np.sqrt(abs(tangent.s @ tangent.y))
    if not (decrement <= CENTRED / 2 and slope > 0):
        return None
    mu = float(slope / (CENTRED - decrement))
    return Step(Triple(np.zeros_like(problem.c), local.u, tangent.y + mu * centring.y), mu, 0.0)


def gambit_steps(newton: Newton, start: Step, nu: float | None = None) -> Iterator[GambitStep]:
    """The steps from a feasible start. `nu` is the conic barrier's parameter, doubled by hulls."""
    product, point, mu = newton.product, start.point, start.mu
    nu = nu or product.theta + product.non_conic_theta
    odds = 1 / np.sqrt(nu)
    while True:
        local = product.inside(point.s)
        for _ in range(MAX_CORRECTORS):
            newton.factor(local.scalings(mu))
            if (bare := _bare_corrector(newton, point, local, mu)) is not None:
                point, local, length = bare
                yield GambitStep(point, mu, length)
                continue
            step, decrement = newton.factored_centring(local, mu, newton.drift(point.x, point.s))
            if decrement <= CENTRED + ROUNDING:
                break
            length = 1 / (1 + decrement)
            point = Triple(point.x + length * step.x, point.s + length * step.s, point.y)
            yield GambitStep(point, mu, length)
            local = product.inside(point.s)
        else:
            raise Breakdown

        gambit = Triple(point.x - step.x, point.s - step.s, step.y)
        mu *= 1 + (decrement**2 - 2 * float(local.centre @ step.s)) / nu
        tangent = newton.solve(dual=newton.problem.c)
        if product.symmetric:
            odds = _symmetric_odds(product.eigenvalues(gambit.s, tangent.s))
        else:
            trial = partial(_proximity, product, nu, gambit, tangent, mu)
            odds = longest_step(trial, PROXIMITY_LIMIT, odds, MAX_REDUCTION).length
        point, mu = _predicted(gambit, tangent, odds), mu / (1 + odds)
        yield GambitStep(point, mu, odds / (1 + odds), gambit, local.u)


def _bare_corrector(
    newton: Newton, point: Triple, local: ProductBarrier, mu: float
) -> tuple[Triple, ProductBarrier, float] | None:
    """Step b of (7.13) with no dual vector, which for a matrix would cost most of the step.

    Nothing refines it, so it counts only if the penalty function falls as far as theory says.
    """
    A, c = newton.problem.A, newton.problem.c
    descent = mu * A.transpose_times(local.centre) - c
    if (dx := newton.solve_normal(descent)) is None:
        return None
    decrement = float(np.sqrt(abs(descent @ dx) / mu))
    if not decrement > CENTRED + ROUNDING:
        return None
    dx /= 1 + decrement
    moved = newton.product.at(point.s + A.times(dx))
    if moved is None or local.value - moved.value - c @ dx / mu < decrement - np.log1p(decrement):
        return None
    return Triple(point.x + dx, moved.u, point.y), moved, 1 / (1 + decrement)


def _predicted(gambit: Triple, tangent: Triple, odds: float) -> Triple:
    """The point at `alpha` along (6.4), where `odds = alpha / (1 - alpha)`."""
    alpha = odds / (1 + odds)
    y = gambit.y / (1 + odds) + alpha * tangent.y
    return Triple(gambit.x + alpha * tangent.x, gambit.s + alpha * tangent.s, y)


def _symmetric_odds(eigenvalues: Array) -> float:
    """Step c3 of (7.13), by (8.6): `xi = -sum(log(1 - t (l + l^2)))`, `t = alpha^2 / (1 - alpha)`.

    Finding the eigenvalues tridiagonalizes each matrix once. A trial then costs its order.
    """
    rates = eigenvalues * (1 + eigenvalues)

    def excess(t: float) -> float:
        return float(-np.log1p(-t * rates).sum()) - PROXIMITY_LIMIT

    t = (1 - ROUNDING) / max(float(rates.max()), 1 / MAX_REDUCTION)
    if not np.isfinite(at_end := excess(t)):
        raise Breakdown
    if at_end > 0:
        t = float(brentq(excess, 0.0, t))
    return float(t + np.sqrt(t * t + 4 * t)) / 2


def _proximity(
    product: Product, nu: float, gambit: Triple, tangent: Triple, mu: float, odds: float
) -> tuple[float, None] | None:
    point = _predicted(gambit, tangent, odds)
    pair = Fenchel.of(product, point.s, point.y * ((1 + odds) / mu))
    if pair is None:
        return None
    if not product.non_conic_theta or pair.proximity > PROXIMITY_LIMIT:
        return pair.proximity, None
    return _hull_proximity(pair, nu), None


def _hull_proximity(pair: Fenchel, nu: float) -> float:
    """(3.6) on the conic hull: the maximum over `r` of `Fenchel(s, r y) - nu (r - 1 - log r)`."""
    y, r = pair.y, 1.0
    for _ in range(HULL_NEWTON_STEPS):
        slope = float(y @ (pair.point.u - pair.conjugate.u)) - nu * (1 - 1 / r)
        curvature = nu / r**2 - pair.conjugate.dual_norm(y) ** 2
        if not curvature > 0:
            break
        if (gain := slope**2 / (2 * curvature)) <= HULL_ACCURACY:
            return float(pair.proximity - nu * (r - 1 - np.log(r)) + gain)
        r += slope / curvature / (1 + np.sqrt(2 * gain))
        if (conjugate := pair.point.product.conjugate_point(r * y, pair.conjugate)) is None:
            break
        pair = Fenchel(pair.point, conjugate, r * y)
    return np.inf
