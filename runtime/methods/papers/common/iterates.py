"""From any problem to the form that the papers take, and from their steps back to iterates."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ddm.runtime.arrays import largest
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple
from ddm.runtime.methods.papers.common.quadratic import Lifted
from ddm.runtime.methods.papers.common.start import Fit, least_squares
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.settings import Settings

# A least-squares residual above this, relative to the data, means that the equations conflict.
INCONSISTENT = 1e-7

# Beyond this range of mu, products of the iterates' entries overflow.
MU_RANGE = 1e100


def iterates(
    problem: Problem, settings: Settings, method: Callable[[Fit], Iterator[Step]]
) -> Iterator[Iterate]:
    """Run `method` until rounding ends its progress."""
    remaining = _iterates(problem, settings, method)
    while True:
        try:
            # Trial points overflow and leave their domains by design; each is tested.
            with np.errstate(all="ignore"):
                iterate = next(remaining)
        except (StopIteration, ArithmeticError, np.linalg.LinAlgError):
            return
        yield iterate


def _iterates(
    problem: Problem, settings: Settings, method: Callable[[Fit], Iterator[Step]]
) -> Iterator[Iterate]:
    quadratic = problem.P
    lifted = None
    if quadratic is not None and quadratic.diagonal().any():
        lifted = Lifted(problem, quadratic, settings)
    newton = Newton(lifted.problem if lifted else problem, settings)
    for step in _steps(least_squares(newton), method):
        gap = newton.product.theta * step.mu
        point = lifted.read(step, gap) if lifted else step.point
        count = newton.factorizations + (lifted.first.factorizations if lifted else 0)
        yield Iterate(point.x, point.s, point.y, 1.0, step.mu, step.length, count, gap=gap)


def _steps(fit: Fit, method: Callable[[Fit], Iterator[Step]]) -> Iterator[Step]:
    """The papers take `A` of full rank. Where it is not, the fit may hold a certificate."""
    newton, problem = fit.newton, fit.newton.problem
    if not newton.product.factors:
        yield Step(Triple(fit.primal.x, fit.primal.s, fit.dual.y), 1.0, 1.0)
    if largest(newton.primal_residual(fit.primal)) > INCONSISTENT * max(1.0, largest(problem.b)):
        start = fit.start()
        yield Step(Triple(start.point.x, start.point.s, fit.primal.y), start.mu, 0.0)
    if largest(newton.dual_residual(fit.dual)) > INCONSISTENT * max(1.0, largest(problem.c)):
        start = fit.start()
        yield Step(Triple(fit.dual.x, start.point.s, start.point.y), start.mu, 0.0)
    if not newton.product.factors:
        return
    for step in method(fit):
        if not 1 / MU_RANGE < step.mu < MU_RANGE:
            return
        yield step
