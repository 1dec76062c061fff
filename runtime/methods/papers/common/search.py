"""Line searches. A trial gives a measure and what was computed with it, or None outside."""

from __future__ import annotations

from collections.abc import Callable
from math import inf, log, sqrt
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from scipy.optimize import brentq

from ddm.runtime.arrays import Array

T = TypeVar("T")

# Trials of one search. Each costs a barrier and a conjugate, and a warm start needs two or three.
MAX_TRIALS = 40

# A step is long enough once it uses this share of the room, or is this near to a failed one.
# A proximity grows like the third or fourth power of the step, so little length is lost.
ENOUGH_OF_LIMIT = 0.7
ENOUGH_OF_BRACKET = 0.9
USUAL_POWER = 3.0

# The most that one trial differs from the last, as a factor.
MAX_JUMP = 10.0

BACKTRACKING = 0.6
STRETCHING = 2.0

# A potential may fall all the way to the boundary; stopping short keeps digits in the slacks.
FRACTION_TO_BOUNDARY = 0.999


class Breakdown(ArithmeticError):
    """Rounding has ended the method's progress."""


class Found(NamedTuple, Generic[T]):
    length: float
    measure: float
    result: T


Trial = Callable[[float], tuple[float, T] | None]


def longest_step(trial: Trial[T], limit: float, guess: float, ceiling: float) -> Found[T]:
    """About the longest step up to `ceiling` whose measure is at most `limit`."""
    best: Found[T] | None = None
    failed, length = inf, min(guess, ceiling)
    last: tuple[float, float] | None = None
    for _ in range(MAX_TRIALS):
        outcome = trial(length)
        measure = inf if outcome is None else outcome[0]
        if outcome is not None and measure <= limit:
            best = Found(length, *outcome)
            if measure >= ENOUGH_OF_LIMIT * limit or length >= ceiling:
                break
        else:
            failed = length
        passed = best.length if best else 0.0
        if passed >= ENOUGH_OF_BRACKET * failed:
            break
        proposed = length * _jump(length, measure, last, sqrt(ENOUGH_OF_LIMIT) * limit)
        last = length, measure
        length = min(proposed if passed < proposed < failed else sqrt(passed * failed), ceiling)
    if best is None:
        raise Breakdown
    return best


def _jump(length: float, measure: float, last: tuple[float, float] | None, aim: float) -> float:
    """The factor on `length` that reaches `aim` if the measure is a power of the length."""
    if not measure < inf:
        return 0.5
    if measure <= 0:
        return MAX_JUMP
    power = USUAL_POWER
    if last is not None and 0 < last[1] < inf:
        power = max(log(measure / last[1]) / log(length / last[0]), 0.5)
    return float(np.clip(np.float64(aim / measure) ** (1 / power), 1 / MAX_JUMP, MAX_JUMP))


def lowest_step(trial: Trial[T], current: float, enough: float) -> Found[T] | None:
    """Leave the full step either way while the measure improves. None if `current` is lowest."""
    best: Found[T] | None = None
    for factor, first in ((STRETCHING, 0), (BACKTRACKING, 1)):
        for length in factor ** np.arange(first, MAX_TRIALS // 2):
            outcome = trial(length)
            if outcome is not None and outcome[0] < (best.measure if best else current):
                best = Found(float(length), *outcome)
                if best.measure <= enough:
                    return best
            elif best or factor > 1:
                break
        if best and best.length > 1:
            break
    return best


def potential_step(weight: float, rate: float, eigenvalues: Array, proved: float) -> float:
    """The `a` that minimizes `weight log(1 - a rate) - sum(log(1 - a l))`.

    It does no worse than the step `proved`, for which the paper bounds the decrease.
    """

    def change(length: float) -> float:
        return float(weight * np.log1p(-length * rate) - np.log1p(-length * eigenvalues).sum())

    def slope(length: float) -> float:
        barrier = np.sum(eigenvalues / (1 - length * eigenvalues))
        return float(barrier - weight * rate / (1 - length * rate))

    nearest = max(float(eigenvalues.max()), rate)
    if not (nearest > 0 and slope(0.0) < 0):
        raise Breakdown
    end = FRACTION_TO_BOUNDARY / nearest
    length = end if slope(end) <= 0 else float(brentq(slope, 0.0, end, xtol=1e-6 * end))
    return proved if change(proved) < change(length) else length
