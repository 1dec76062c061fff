"""The joint scaling primal-dual method: Nesterov and Todd (1997), section 8.

In the scaling of the scaling point `z`, with `F''(z) s = y`, each step follows the projected
gradient of `(theta + rho) log(s.y) + F(s) + F*(y)` and lowers it by at least 0.24.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.kkt import Accuracy
from ddm.runtime.methods.papers.common.artificial import from_artificial_start
from ddm.runtime.methods.papers.common.iterates import iterates
from ddm.runtime.methods.papers.common.newton import Newton, Step
from ddm.runtime.methods.papers.common.search import potential_step
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.settings import Settings

# rho over sqrt(theta). Any constant from 1 up keeps the bound of O(sqrt(theta)) steps a digit.
GAMMA = 10.0


@dataclass(frozen=True, eq=False)
class ScaledStep(Step):
    """A step, with the scaling point of the pair that it began at."""

    scaling: Array


def joint_scaling(problem: Problem, settings: Settings) -> Iterator[Iterate]:
    return iterates(problem, settings, partial(from_artificial_start, scaled_steps))


def scaled_steps(newton: Newton, start: Step) -> Iterator[ScaledStep]:
    product, point = newton.product, start.point
    rho = GAMMA * np.sqrt(product.theta)
    weight = product.theta + rho
    gap = float(point.s @ point.y)
    while True:
        scaling = product.scaling_point(point.s, point.y)
        newton.factor(product.inside(scaling).scalings(1.0))
        # (8.1) times gap / rho, so that a full step would close the gap. The residuals are
        # only rounding, and fall with the gap.
        gradient = (weight * point.y - gap * product.inside(point.s).centre) / rho
        dual, primal = newton.dual_drift(point.y), newton.drift(point.x, point.s)
        noise = Accuracy(dual.noise, primal.noise)
        direction = newton.solve(dual.residual, primal.residual, gradient, noise)

        eigenvalues = np.append(
            product.eigenvalues(point.s, direction.s), product.eigenvalues(point.y, direction.y)
        )
        sigma = product.eigenvalues(point.s, scaling).max()
        proved = 1 / (sigma**2 * gap / rho + max(eigenvalues.max(), 0.0))
        length = potential_step(weight, 1.0, eigenvalues, proved)

        point = point + -length * direction
        gap = float(point.s @ point.y)
        yield ScaledStep(point, gap / product.theta, length, scaling)
