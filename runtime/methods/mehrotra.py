"""The default method: Karimi's infeasible-start path in homogeneous form, with a corrector."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ddm.runtime.kkt import NewtonSystem
from ddm.runtime.methods.mehrotra_steps import Direction, Linearization, Point, advance
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.methods.start import central_start, fitted_start
from ddm.runtime.problem import Problem
from ddm.runtime.sets.product import Product
from ddm.runtime.settings import Settings, current, used

# After a step shorter than this, the direction is tried again with more centring.
SHORT_STEP = 0.3

# Each retry's least centring and its weight on the corrector.
RETRIES = ((0.3, 0.5), (0.8, 0.0))

# Off cones, the predictor's alpha_max does not see the room run out. Centring wins it back.
LITTLE_ROOM, CRAMPED_SIGMA = 1.0, 0.2

# The method gives up after this many steps in a row below `STALLED_STEP`.
STALLED_STEP = 1e-3
MOST_STALLS = 3

# Recentring is tried this often on a step that is not long. It aims at `factor * step + gain`.
MOST_CORRECTORS = 2
LONG_STEP = 0.9
AIM_FACTOR, AIM_GAIN = 1.2, 0.2


def mehrotra(problem: Problem, settings: Settings | None = None) -> Iterator[Iterate]:
    settings = settings or current()
    product, system = Product(problem.sets), NewtonSystem(problem, settings)
    start = central_start(problem, product, system) if settings.central_start else None
    start = start or fitted_start(problem, product, system, settings)
    point = Point.at_start(problem, product, start)
    step_length, stalls = 0.0, 0
    while True:
        yield point.iterate(step_length, system)
        if stalls == MOST_STALLS:
            return
        try:
            with np.errstate(all="ignore"):
                moved = _step(Linearization(point, system), settings)
        except np.linalg.LinAlgError:
            return
        if moved is None:
            return
        point, step_length = moved
        stalls = stalls + 1 if step_length < STALLED_STEP else 0


def _step(local: Linearization, settings: Settings) -> tuple[Point, float] | None:
    predictor = local.predictor()
    # Large matrices are never recentred, so their steps must stay more central by themselves.
    unaided = local.point.scaled.product.symmetric and predictor.ceiling < np.inf
    sigma = (1 - min(1.0, predictor.alpha_max)) ** (2 if unaided else 3)
    if (
        settings.cramped_centring
        and sigma < CRAMPED_SIGMA
        and local.point.scaled.product.non_conic_blocks
        and local.point.room < LITTLE_ROOM
    ):
        used("cramped_centring")
        sigma = CRAMPED_SIGMA
    direction = _improved(local, local.combined(sigma, local.second_order(predictor)))
    best = advance(local.point, direction, settings)
    for least_sigma, weight in RETRIES if settings.centring_retries else ():
        if best is not None and best[1] >= SHORT_STEP:
            break
        used("centring_retries", "sigma is at least %g", least_sigma)
        terms = local.second_order(predictor).scaled(weight * min(1.0, predictor.alpha_max))
        other = advance(local.point, local.combined(max(sigma, least_sigma), terms), settings)
        if other is not None and (
            best is None or other[0].mu < best[0].mu or best[1] < 0.1 * other[1]
        ):
            best = other
    return best


def _improved(local: Linearization, direction: Direction) -> Direction:
    """Gondzio's correctors: aim at a longer step, and recentre the products that would block it."""
    for _ in range(MOST_CORRECTORS):
        if direction.alpha_max >= LONG_STEP * min(1.0, direction.ceiling):
            break
        aim = min(1.0, AIM_FACTOR * direction.alpha_max + AIM_GAIN)
        other = local.combined(direction.sigma, local.recentred(direction, aim))
        enough = other.alpha_max >= direction.alpha_max + 0.1 * (aim - direction.alpha_max)
        direction = max(direction, other, key=lambda each: each.alpha_max)
        if not enough:
            break
    return direction
