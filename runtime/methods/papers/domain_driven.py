"""The predictor-corrector algorithm of Karimi (2017), chapter 6.

It follows the path (5.21) in the neighbourhoods of the proximity (6.1). A point is kept divided
by its `tau`, so our `y` and `mu` are the thesis's `-y / tau` and `mu / tau^2`, and directions are
relative to `tau`. With `r = A x + b - s` and `g = -Phi'(s)`, a direction has

    ds = A dx + r dtau        A'dy = c dtau        deta = -c.dx - r.dy

where `deta` is the change of the thesis's `-y_tau`, plus `s.dy`. In these coordinates (6.4) is

    H(ds, dtau) = (Phi'' ds + g dtau,  g.ds + nu dtau),        nu = xi theta.

Systems (6.9) and (6.19) minimize `|(ds, dtau)|^2 + |(dy, deta) / mu|^2` in the norms of `H` and
its inverse (Choice 1), less a linear term. The primal and dual parts of any direction are
orthogonal, so the minimizer is the mean of the two directions with `dual +- mu H primal` given.
Both come from the usual Newton system, and the thesis's basis `F` is never formed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ddm.runtime.arrays import Array
from ddm.runtime.kkt import Accuracy
from ddm.runtime.methods.papers.common.fenchel import Fenchel
from ddm.runtime.methods.papers.common.iterates import iterates
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple
from ddm.runtime.methods.papers.common.search import Breakdown, longest_step, lowest_step
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.settings import Settings

# The thesis's xi > 1, and its 0 < 4 delta_1 < delta_2 < 1.
XI = 2.0
CENTRED = 0.24
PROXIMITY_LIMIT = 0.99

# One predictor multiplies the thesis's mu by at most this: slacks lose as many digits.
MAX_GROWTH = 1e4


@dataclass(frozen=True, eq=False)
class PathStep(Step):
    tau: float
    pair: Fenchel


class _Covector(NamedTuple):
    """A linear function of `(ds, dtau)`, or one of `(dy, deta)`."""

    vector: Array
    scalar: float


class _Direction(NamedTuple):
    """`dmu` is the change of the thesis's `mu`, which (6.16) shows to be linear."""

    triple: Triple
    dtau: float
    dmu: float

    def plus(self, factor: float, other: _Direction) -> _Direction:
        return _Direction(
            self.triple + factor * other.triple,
            self.dtau + factor * other.dtau,
            self.dmu + factor * other.dmu,
        )


def domain_driven(problem: Problem, settings: Settings) -> Iterator[Iterate]:
    return iterates(problem, settings, lambda fit: path_steps(fit.newton, fit.start()))


def path_steps(newton: Newton, start: Step) -> Iterator[PathStep]:
    pair = Fenchel.of(newton.product, start.point.s, start.point.y / start.mu)
    if pair is None:
        return
    step = PathStep(start.point, start.mu, 0.0, 1.0, pair)
    growth = 1 / newton.product.theta**0.5
    while True:
        system = _System(newton, step)
        predictor = system.minimizer(
            _Covector(step.point.y, system.nu * step.mu), _Covector(0 * step.point.s, 1.0)
        )
        if not predictor.dmu > 0:
            raise Breakdown
        if step.pair.proximity <= CENTRED:
            trial = partial(_moved, step, predictor, step.mu / predictor.dmu)
            growth, _, step = longest_step(trial, PROXIMITY_LIMIT, growth, MAX_GROWTH)
        else:
            descent = system.minimizer(*_proximity_descent(step))
            corrector = descent.plus(-descent.dmu / predictor.dmu, predictor)
            found = lowest_step(partial(_moved, step, corrector, 1.0), step.pair.proximity, CENTRED)
            if found is None:
                raise Breakdown
            step = found.result
        yield step


def _proximity_descent(step: PathStep) -> tuple[_Covector, _Covector]:
    """`-mu` times (6.20), less the multiple of `r0` that it equals on the path."""
    local, y = step.pair.point, step.point.y
    offset = step.pair.conjugate.u - local.u
    return _Covector(step.mu * local.centre - y, float(y @ offset)), _Covector(offset, 0.0)


def _moved(
    step: PathStep, direction: _Direction, unit: float, length: float
) -> tuple[float, PathStep] | None:
    """The update (6.3), with `alpha_2 = unit length` and `alpha_1 = alpha_2 / tau`."""
    alpha, (point, change) = unit * length, (step.point, direction.triple)
    tau = 1 + alpha * direction.dtau
    if not tau > 0:
        return None
    mu = (step.mu + alpha * direction.dmu) / tau**2
    s, y = point.s + (alpha / tau) * change.s, (point.y + alpha * change.y) / tau
    if (pair := Fenchel.of(step.pair.point.product, s, y / mu)) is None:
        return None
    moved = Triple(point.x + (alpha / tau) * change.x, s, y)
    return pair.proximity, PathStep(moved, mu, length, step.tau * tau, pair)


class _System:
    """The matrix of (6.9) at one point, factored."""

    def __init__(self, newton: Newton, step: PathStep) -> None:
        self.nu = XI * newton.product.theta
        self._newton, self._step, self._local = newton, step, step.pair.point
        self._residual, noise = newton.drift(step.point.x, step.point.s)
        newton.factor(self._local.scalings(step.mu))
        self._objective = newton.solve(dual=newton.problem.c)
        self._shift = newton.solve(
            None, -self._residual, -step.mu * self._local.centre, Accuracy(0.0, noise)
        )

    def minimizer(self, primal: _Covector, dual: _Covector) -> _Direction:
        """The direction for the linear term `(primal, dual) / mu`."""
        mu, centre = self._step.mu, self._local.centre
        vector = mu * (self._local.hessian_times(dual.vector) + dual.scalar * centre)
        scalar = mu * (float(centre @ dual.vector) + self.nu * dual.scalar)
        plus = self._half(1.0, (primal.vector + vector) / 2, (primal.scalar + scalar) / 2)
        minus = self._half(-1.0, (primal.vector - vector) / 2, (primal.scalar - scalar) / 2)
        return plus.plus(1.0, minus)

    def _half(self, sign: float, vector: Array, scalar: float) -> _Direction:
        """The direction with `mu H(ds, dtau) + sign (dy, deta) = (vector, scalar)`."""
        mu, centre = self._step.mu, self._local.centre

        def signed(solution: Triple) -> tuple[Triple, float, float]:
            triple = Triple(solution.x, solution.s, sign * solution.y)
            deta = -float(self._newton.problem.c @ triple.x + self._residual @ triple.y)
            return triple, deta, mu * float(centre @ triple.s) + sign * deta

        fixed, fixed_deta, fixed_row = signed(self._newton.solve(centre=vector))
        column, column_deta, column_row = signed(self._shift + sign * self._objective)
        dtau = (scalar - fixed_row) / (column_row + mu * self.nu)
        triple, deta = fixed + dtau * column, fixed_deta + dtau * column_deta
        dmu = (float(self._step.point.y @ triple.s) + deta) / self.nu + mu * dtau
        return _Direction(triple, dtau, dmu)
