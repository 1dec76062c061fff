"""The affine potential-reduction method: Nesterov and Todd (1997), section 7.2.

Each step follows the projected gradient of `weight log(c.x - zeta) + F(s)` and lowers it by at
least `1 - log 2`. The same projections raise the lower bound `zeta`.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ddm.runtime.methods.papers.common.artificial import from_artificial_start
from ddm.runtime.methods.papers.common.iterates import iterates
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple
from ddm.runtime.methods.papers.common.projections import BoundedStep, Projections, project
from ddm.runtime.methods.papers.common.search import potential_step
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.settings import Settings

# The weight over theta: the least that Theorem 7.4(b) gives long steps for. More hugs the boundary.
WEIGHT_RATIO = 2.0

# Values of lambda tried for a feasible dual estimate.
PROBES = 6


def affine_potential(problem: Problem, settings: Settings) -> Iterator[Iterate]:
    return iterates(problem, settings, partial(from_artificial_start, affine_steps))


def affine_steps(newton: Newton, start: Step) -> Iterator[BoundedStep]:
    theta = newton.product.theta
    weight = WEIGHT_RATIO * theta
    x, s, y = start.point.x, start.point.s, start.point.y
    gap = theta * start.mu
    while True:
        projections = project(newton, s, gap / weight)
        least = _least_feasible(projections, gap / weight, gap / theta)
        if least is not None and (better := projections.dual_gap(least)) < gap:
            gap, y = better, projections.combined(least).y

        p = projections.combined(gap / weight)
        eigenvalues = projections.eigenvalues(p)
        descent = float(newton.problem.c @ p.x)
        proved = 1 / (max(eigenvalues.max(), 0.0) + np.abs(eigenvalues).max())
        length = potential_step(weight, descent / gap, eigenvalues, proved)

        x, s = newton.without_drift(x - length * p.x, s - length * p.s)
        gap -= length * descent
        yield BoundedStep(Triple(x, s, y), gap / theta, length * eigenvalues.max(), gap)


def _least_feasible(projections: Projections, lowest: float, highest: float) -> float | None:
    """The `lambda` of (7.17), if a probe falls in the interval of feasible ones.

    The first probe is the direction's own `lambda`, which is all that Lemma 7.2 needs.
    """
    found = (projections.least_weight(probe) for probe in np.geomspace(lowest, highest, PROBES))
    return next((least for least in found if least is not None), None)
