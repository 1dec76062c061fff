"""Primal path following: Nesterov and Todd (1997), section 9.

The path minimizes `c.x / mu + F(s)`. A tangent step keeps the Newton decrement within 1/2, and
one full Newton step then brings it within 1/4 (Theorem 9.2).
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from math import sqrt
from typing import NamedTuple

import numpy as np

from ddm.runtime.methods.papers.common.artificial import from_artificial_start
from ddm.runtime.methods.papers.common.iterates import iterates
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple
from ddm.runtime.methods.papers.common.projections import Projections, project
from ddm.runtime.methods.papers.common.search import Breakdown
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.sets.neighbourhood import step_to_boundary
from ddm.runtime.settings import Settings

PREDICTED_DECREMENT = 0.5

# The adaptive rule stretches the paper's step until the predicted point is about this far from
# the path. The rest of the room goes to a smaller mu, and to misjudged steps.
AIMED_DECREMENT = 0.3
MAX_STRETCH_GROWTH = 2.0
FRACTION_TO_BOUNDARY = 0.9


class _Centred(NamedTuple):
    """The least `mu` whose decrement is within the limit, and the least decrement of any `mu`."""

    mu: float
    distance: float


def primal_path(problem: Problem, settings: Settings) -> Iterator[Iterate]:
    return iterates(problem, settings, partial(from_artificial_start, path_steps))


def path_steps(newton: Newton, start: Step) -> Iterator[Step]:
    x, s, mu = start.point.x, start.point.s, start.mu
    stretch = 1.0
    while True:
        here = project(newton, s, mu)
        # The tangent for a relative change in tau = 1 / mu.
        tangent = (-1 / mu) * here.objective
        eigenvalues = here.eigenvalues(tangent)
        proved = 3 / (8 * np.sqrt(np.abs(eigenvalues).max() * np.linalg.norm(eigenvalues)))
        longest = max(proved, FRACTION_TO_BOUNDARY * step_to_boundary(eigenvalues))
        while True:
            length = min(stretch * proved, longest)
            there = project(newton, s + length * tangent.s, mu)
            centred = _centred(there, mu)
            change = min(np.sqrt(np.divide(AIMED_DECREMENT, centred.distance)), MAX_STRETCH_GROWTH)
            if centred.mu <= mu / (1 + proved):
                break
            if length <= proved:
                raise Breakdown
            stretch = max(1.0, min(change, 1 / MAX_STRETCH_GROWTH) * length / proved)
        stretch, mu = max(1.0, change * length / proved), centred.mu

        p = there.combined(mu)
        x, s = newton.without_drift(x + length * tangent.x - p.x / mu, there.local.u - p.s / mu)
        yield Step(Triple(x, s, p.y), mu, float(length))


def _centred(projections: Projections, mu: float) -> _Centred:
    """The squared decrement at `mu / k` is `|k a + b|^2`, with `a = p(c) / mu` and `b = p(F')`."""
    objective, gradient = projections.objective, projections.gradient
    # The estimates hold F'' p(c) and F'' p(F') - F', which give the inner products.
    aa = abs(float(objective.s @ objective.y)) / mu**2
    ab = float(gradient.s @ objective.y) / mu
    if not (aa > 0 and ab < 0):
        return _Centred(np.inf, np.inf)
    weight = mu * aa / -ab
    p = projections.combined(weight)
    distance = sqrt(abs(p.s @ (p.y - weight * projections.local.centre))) / weight
    if not distance <= PREDICTED_DECREMENT:
        return _Centred(np.inf, distance)
    return _Centred(mu / (-ab / aa + sqrt((PREDICTED_DECREMENT**2 - distance**2) / aa)), distance)
