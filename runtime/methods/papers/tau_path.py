"""The practical predictor-corrector algorithm of Karimi (2017), appendix B.

On the path (B.1) the residuals are those of the start over `tau`, and `y = -mu Phi'(s)` with
`mu = mu0 / tau`. Our `y` is the thesis's over `-tau`. If the model has no solution, the path ends
at a finite `tau`, where `y` or `x` grows into a certificate.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ddm.runtime.kkt import Accuracy
from ddm.runtime.methods.papers.common.fenchel import Fenchel
from ddm.runtime.methods.papers.common.iterates import iterates
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple
from ddm.runtime.methods.papers.common.search import Breakdown, longest_step, lowest_step
from ddm.runtime.methods.papers.common.start import Fit
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.sets.product import Product
from ddm.runtime.settings import Settings, used

# The thesis's delta_1 and delta_2, which it leaves to the user.
CENTRED = 1.0
PROXIMITY_LIMIT = 10.0

# The predictor is linear in tau, so it leaves the domain by delta = 1 once any slack vanishes.
MAX_DELTA = 10.0

# From a start that is larger than the solution, delta stays above a constant over sqrt(theta).
# Below this constant the path creeps, or nears its end, and a larger start serves either case.
CREEPING = 0.03
INFLATIONS = (1e1, 1e4, 1e7, 1e10)


def tau_path(problem: Problem, settings: Settings) -> Iterator[Iterate]:
    return iterates(problem, settings, _from_growing_starts)


def _from_growing_starts(fit: Fit) -> Iterator[Step]:
    inflations = INFLATIONS if fit.newton.settings.larger_starts else INFLATIONS[:1]
    for inflation in inflations:
        if inflation > inflations[0]:
            used("larger_starts", "%g times the fit's errors", inflation)
        least = 0.0 if inflation == inflations[-1] else CREEPING / fit.newton.product.theta**0.5
        yield from path_steps(fit.newton, fit.start(inflation), least)


def path_steps(newton: Newton, start: Step, least_delta: float = 0.0) -> Iterator[Step]:
    product, point, mu = newton.product, start.point, start.mu
    pair = Fenchel.of(product, point.s, point.y / mu)
    delta = 1 / product.theta**0.5
    while pair is not None and delta >= least_delta:
        newton.factor(pair.point.scalings(mu))
        if pair.proximity > CENTRED:
            length, point, pair = _corrector(newton, point, pair, mu)
        else:
            # (B.4): the responses to the objective and to the start's shift.
            objective = newton.solve(dual=newton.problem.c)
            residual, noise = newton.drift(point.x, point.s)
            shift = newton.solve(primal=-residual, noise=Accuracy(0.0, noise))
            trial = partial(_predicted, product, point, objective, shift, mu)
            delta, _, (point, pair) = longest_step(trial, PROXIMITY_LIMIT, delta, MAX_DELTA)
            length, mu = delta / (1 + delta), mu / (1 + delta)
        yield Step(point, mu, length)


def _predicted(
    product: Product, point: Triple, objective: Triple, shift: Triple, mu: float, delta: float
) -> tuple[float, tuple[Triple, Fenchel]] | None:
    """(B.3), for `tau` times `1 + delta`."""
    moved = point + delta * objective + (delta / (1 + delta)) * shift
    pair = Fenchel.of(product, moved.s, moved.y / mu)
    if pair is None:
        return None
    return pair.proximity, (Triple(moved.x, moved.s, moved.y / (1 + delta)), pair)


def _corrector(
    newton: Newton, point: Triple, pair: Fenchel, mu: float
) -> tuple[float, Triple, Fenchel]:
    """A step along (B.12). At a fixed `tau` the proximity is a primal plus a dual function."""
    product = newton.product
    direction = newton.solve(centre=mu * pair.point.centre - point.y)

    def primal(length: float) -> tuple[float, Fenchel] | None:
        local = product.at(point.s + length * direction.s)
        moved = local and Fenchel(local, pair.conjugate, pair.y)
        return (moved.proximity, moved) if moved else None

    primal_step = lowest_step(primal, pair.proximity, CENTRED)
    length, _, halfway = primal_step or (0.0, 0.0, pair)

    def dual(length: float) -> tuple[float, Fenchel] | None:
        y = pair.y + (length / mu) * direction.y
        conjugate = product.conjugate_point(y, halfway.point)
        moved = conjugate and Fenchel(halfway.point, conjugate, y)
        return (moved.proximity, moved) if moved else None

    dual_step = lowest_step(dual, halfway.proximity, CENTRED)
    if primal_step is None and dual_step is None:
        raise Breakdown
    reached = dual_step.result if dual_step else halfway
    return length, Triple(point.x + length * direction.x, reached.point.u, mu * reached.y), reached
