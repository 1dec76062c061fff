"""Karmarkar's projective method with long steps: Nesterov and Todd (1997), section 7.1.

With one more coordinate `tau > 0` the constraints are homogeneous, `nu = theta + 1`, and each
step lowers `nu log(c.x - zeta tau) + F(s) - log(tau)` by at least `1 - log 2`.

Iterates are kept at `tau = 1`. There the projection (7.3) is `(p, 0) + kappa (x, 1)`, where
`p = p(c) + lambda p(F')` is an affine projection, `kappa = F'.p / nu`, and `lambda` solves
`c.x - zeta = lambda + s.y(lambda)`. The point (7.4) is `(lambda s + p, lambda)`.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ddm.runtime.methods.papers.common.artificial import from_artificial_start
from ddm.runtime.methods.papers.common.iterates import iterates
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple
from ddm.runtime.methods.papers.common.projections import BoundedStep, project
from ddm.runtime.methods.papers.common.search import potential_step
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.settings import Settings


def karmarkar(problem: Problem, settings: Settings) -> Iterator[Iterate]:
    return iterates(problem, settings, partial(from_artificial_start, projective_steps))


def projective_steps(newton: Newton, start: Step) -> Iterator[BoundedStep]:
    theta = newton.product.theta
    nu = theta + 1
    x, s, y = start.point.x, start.point.s, start.point.y
    gap = theta * start.mu
    while True:
        projections = project(newton, s, gap / nu)
        centre = projections.local.centre
        weight = (gap - projections.dual_gap(0.0)) / (nu + float(centre @ projections.gradient.s))
        if (least := projections.least_weight(weight)) is not None:
            # (7.6): raise the bound until the point (7.4) meets the boundary.
            weight, y = least, projections.combined(least).y
            gap = weight + projections.dual_gap(weight)

        p = projections.combined(weight)
        kappa = -float(centre @ p.s) / nu
        eigenvalues = np.append(projections.eigenvalues(p), 0.0) + kappa
        descent = float(newton.problem.c @ p.x)
        proved = 1 / (eigenvalues.max() - eigenvalues.min())
        length = potential_step(nu, descent / gap + kappa, eigenvalues, proved)

        affine = length / (1 - length * kappa)
        x, s = newton.without_drift(x - affine * p.x, s - affine * p.s)
        gap -= affine * descent
        yield BoundedStep(Triple(x, s, y), gap / theta, length * eigenvalues.max(), gap)
