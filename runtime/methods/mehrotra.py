"""The default method: Karimi's infeasible-start path in homogeneous form, with a corrector.

`mehrotra_steps.py` states the equations of a step.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ddm.runtime.kkt import NewtonSystem
from ddm.runtime.methods.mehrotra_steps import Direction, Linearization, Move, Point, advance
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.methods.start import central_start, fitted_start
from ddm.runtime.problem import Problem
from ddm.runtime.sets.product import Product
from ddm.runtime.settings import Settings, current, used

# After a step shorter than this, the direction is tried again with more centring.
SHORT_STEP = 0.3

# Each retry's least centring and its weight on the corrector.
RETRIES = ((0.3, 0.5), (0.8, 0.0))

# A retry that lowers mu less is still taken if its step is this many times longer.
MUCH_LONGER = 10.0

# The method gives up after this many steps in a row below `STALLED_STEP`.
STALLED_STEP = 1e-3
MOST_STALLS = 3

# Recentring is tried this often on a step that is not long. It aims at `factor * step + gain`,
# and goes on if it gets a share of the way there.
MOST_CORRECTORS = 2
LONG_STEP = 0.9
AIM_FACTOR, AIM_GAIN, ENOUGH_OF_AIM = 1.2, 0.2, 0.1


def mehrotra(problem: Problem, settings: Settings | None = None) -> Iterator[Iterate]:
    """The start, and then one iterate for each step, until no step makes progress."""
    settings = settings or current()
    product, system = Product(problem.sets), NewtonSystem(problem, settings)
    start = central_start(problem, product, system) if settings.central_start else None
    point = Point.at_start(problem, product, start or fitted_start(problem, product, system))
    step_length, stalls = 0.0, 0
    while True:
        yield point.iterate(step_length, system)
        if stalls == MOST_STALLS:
            return
        try:
            with np.errstate(all="ignore"):
                move = _step(point, system, settings)
        except np.linalg.LinAlgError:
            return
        if move is None:
            return
        point, step_length = move
        stalls = stalls + 1 if step_length < STALLED_STEP else 0


def _step(point: Point, system: NewtonSystem, settings: Settings) -> Move | None:
    """One factorization serves the predictor, the corrector and any further directions."""
    local = Linearization(point, system)
    predictor = local.predictor()
    sigma = _centring(point, predictor)
    corrector = local.combined(sigma, local.second_order(predictor))
    move = advance(point, _recentred(local, corrector), settings)
    if settings.centring_retries:
        return _with_more_centring(local, predictor, sigma, move, settings)
    return move


def _centring(point: Point, predictor: Direction) -> float:
    """Mehrotra's `sigma = (1 - alpha_max)^3`.

    Large matrices are never recentred, so their steps stay more central by a smaller exponent.
    """
    unaided = point.scaled.product.symmetric and predictor.ceiling < np.inf
    return (1 - min(1.0, predictor.alpha_max)) ** (2 if unaided else 3)


def _recentred(local: Linearization, direction: Direction) -> Direction:
    """Gondzio's correctors: aim at a longer step, and recentre the products that would block it."""
    for _ in range(MOST_CORRECTORS):
        alpha_max = direction.alpha_max
        if alpha_max >= LONG_STEP * min(1.0, direction.ceiling):
            break
        aim = min(1.0, AIM_FACTOR * alpha_max + AIM_GAIN)
        other = local.combined(direction.sigma, local.recentred(direction, aim))
        direction = max(direction, other, key=lambda each: each.alpha_max)
        if not other.alpha_max >= alpha_max + ENOUGH_OF_AIM * (aim - alpha_max):
            break
    return direction


def _with_more_centring(
    local: Linearization, predictor: Direction, sigma: float, best: Move | None, settings: Settings
) -> Move | None:
    """The best of a short move and those along more central directions."""
    for least_sigma, weight in RETRIES:
        if best is not None and best.length >= SHORT_STEP:
            break
        used("centring_retries", "sigma is at least %g", least_sigma)
        terms = local.second_order(predictor).scaled(weight * min(1.0, predictor.alpha_max))
        other = advance(local.point, local.combined(max(sigma, least_sigma), terms), settings)
        if other is not None and (
            best is None
            or other.point.mu < best.point.mu
            or other.length > MUCH_LONGER * best.length
        ):
            best = other
    return best
