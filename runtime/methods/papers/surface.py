"""Long steps along a surface of analytic centers: Nesterov and Nemirovski (1998), section 5.3.

The start misses the constraints by `r`. With `G = {(x, w): A x + b + r w in D, w >= 0}`, the model
is the paper's (P'): minimize `c.x` over `G` with `w <= 0`. The surface (55) is made of the centres
of `G` cut by `c.x <= t1`, `w <= t2` and `d.(x, w) <= t3`, where `d` puts the start on it.

The slacks `Delta` of the three cuts are the last rows of `s`, and `t` is never formed. A dual
vector `S` with `A'S = 0`, over its entry for the first cut, is a dual estimate of the model.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.methods.papers.common.border import Bordered
from ddm.runtime.methods.papers.common.fenchel import Fenchel
from ddm.runtime.methods.papers.common.iterates import iterates
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple
from ddm.runtime.methods.papers.common.search import Breakdown, longest_step
from ddm.runtime.methods.papers.common.start import Fit
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.sets.product import Product
from ddm.runtime.settings import Settings

# The paper's kappa and kappa bar.
CENTRED = 0.125
TEST_LIMIT = 2.0

# A cut is tight when its slack is under this share of its room (64). The third then moves this
# many times faster than the others (67).
TIGHT = 16.0

# Once a pair is bad, the objective's cut is eased until the price of `w` has grown by this factor.
# The paper turns back at the first good pair, and then gains only a sixteenth of `w` a step.
PRICE_GROWTH = 10.0

# The longest step, as a share of a cut's slack. The paper's (68) has 1/8.
MAX_STEP = 4.0

# Self-concordance allows kappa bar / omega(kappa) = 277 damped steps in a row.
MAX_CORRECTORS = 280

W_ROW, OBJECTIVE_ROW, CONSTRAINT_ROW, CENTRING_ROW = -4, -3, -2, -1


@dataclass(frozen=True, eq=False)
class SurfaceStep(Step):
    """A step whose `point.y` is a dual feasible `S`. A predictor has its Basic Test's value `v`."""

    test: float | None = None


def surface(problem: Problem, settings: Settings) -> Iterator[Iterate]:
    return iterates(problem, settings, _read_steps)


def _read_steps(fit: Fit) -> Iterator[Step]:
    newton, start = surface_through(fit.newton, fit.start())
    for step in surface_steps(newton, start):
        point, mu = newton.restricted(step.point), 1 / step.point.y[OBJECTIVE_ROW]
        yield Step(Triple(point.x, point.s, mu * point.y), mu, step.length)


def surface_through(newton: Newton, start: Step) -> tuple[Bordered, Step]:
    """The barrier (55), with the `d` of (56), and the start as its analytic centre."""
    point, c = start.point, newton.problem.c
    theta = newton.product.theta + 1
    r, centre = -newton.primal_residual(point), point.y / start.mu
    slacks = np.array([1.0, theta * start.mu, 1.0, 1.0])
    objective, w = np.append(c, 0.0), np.append(np.zeros_like(c), 1.0)
    pull = np.append(newton.problem.A.transpose_times(centre), r @ centre + 1)
    d = pull / theta - objective / slacks[OBJECTIVE_ROW] - w / slacks[CONSTRAINT_ROW]

    rows, x = np.array([w, -objective, -w, -d]), np.append(point.x, 1.0)
    weights = [1.0, theta, theta, theta]
    bordered = Bordered(newton, np.zeros_like(x), r, rows, slacks - rows @ x, weights)
    centred = Triple(x, np.append(point.s, slacks), np.append(centre, weights / slacks))
    return bordered, Step(centred, start.mu, 0.0)


def surface_steps(newton: Newton, start: Step) -> Iterator[SurfaceStep]:
    """The Basic Updating Scheme of section 2.6."""
    product, point = newton.product, start.point
    strategy, length = _Strategy(float(point.s[CENTRING_ROW])), 1 / product.theta**0.5
    while True:
        for _ in range(MAX_CORRECTORS):
            local = product.inside(point.s)
            mu = 1 / float(local.centre[OBJECTIVE_ROW])
            drift = newton.drift(point.x, point.s)
            drift.residual[OBJECTIVE_ROW:] = 0.0
            step, decrement = newton.centring(local, mu, drift)
            if decrement <= CENTRED:
                break
            damping = 1 / (1 + decrement)
            point = Triple(point.x + damping * step.x, point.s + damping * step.s, point.y)
            yield SurfaceStep(point, mu, damping)
        else:
            raise Breakdown

        # The primal search line (12) and the dual one (20).
        shift = strategy.shift(point.s)
        tangent = newton.solve(primal=-shift)
        origin = Triple(point.x + step.x, point.s + step.s, step.y / mu)
        trial = partial(_basic_test, product, origin, Triple(tangent.x, tangent.s, tangent.y / mu))
        length, test, point = longest_step(trial, TEST_LIMIT, length, MAX_STEP)
        strategy.centring_room += length * shift[CENTRING_ROW]
        yield SurfaceStep(point, mu, length, test)


@dataclass(eq=False)
class _Strategy:
    """The rule that moves the cuts.

    `centring_room` is `t3` less the start's `d.x`. The price of `w` is `Delta1 / Delta2`.
    """

    centring_room: float
    least_price: float = 0.0

    def shift(self, s: Array) -> Array:
        """The direction (67) in `t`, on the rows of the cuts.

        Our `G` may be unbounded, and the centre would run off with `t3`. So the third cut is
        pushed at the paper's rate only while it is tight.
        """
        price = s[OBJECTIVE_ROW] / s[CONSTRAINT_ROW]
        bad = s[W_ROW] + s[CONSTRAINT_ROW] > TIGHT * s[CONSTRAINT_ROW]
        if bad:
            self.least_price = PRICE_GROWTH * price
        elif price >= self.least_price:
            self.least_price = 0.0
        rates = [1.0, 0.0, 1.0] if self.least_price else [-1.0, -1.0, 0.0]
        if self.centring_room > TIGHT * s[CENTRING_ROW]:
            rates[CENTRING_ROW] = TIGHT
        shift = np.zeros_like(s)
        shift[OBJECTIVE_ROW:] = rates * s[OBJECTIVE_ROW:]
        return shift


def _basic_test(
    product: Product, origin: Triple, tangent: Triple, length: float
) -> tuple[float, Triple] | None:
    """`v` of (24). As `A'S = 0`, it is Fenchel's gap between the forecast and `S`."""
    forecast = origin + length * tangent
    pair = Fenchel.of(product, forecast.s, forecast.y)
    return None if pair is None else (pair.proximity, forecast)
