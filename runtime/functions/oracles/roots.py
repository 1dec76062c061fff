"""Newton's method inside a bracket, for a batch of equations that each change sign once."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask

# The same for all blocks, or one entry for each.
Numbers: TypeAlias = float | Array

EPSILON = float(np.finfo(float).eps)
# A few roundings: a sum this small beside its terms cannot be told from zero.
ROUNDING = 4 * EPSILON

# Widening and then halving a bracket reaches any float64 well within this many rounds.
MOST_ROUNDS = 200
# From a warm start Newton's steps are trusted this long, even if they do not halve.
FREE_ROUNDS = 3
# The logarithms of the least and the greatest distance from an end that are tried.
_FARTHEST = 708.0


class Probe(NamedTuple):
    """An equation at trial points. `residual` is negative left of the root, and NaN on overflow.

    `found` is whatever else the caller wants from the last trial.
    """

    residual: Array
    step: Array
    done: Mask
    found: tuple[Array, ...] = ()


# Takes trial points and the blocks that they belong to, None meaning all.
Equation: TypeAlias = Callable[[Array, Indices | None], Probe]


def pick(numbers: Numbers, blocks: Indices | None) -> Numbers:
    return numbers[blocks] if blocks is not None and isinstance(numbers, np.ndarray) else numbers


def find_roots(
    equation: Equation, start: Array, low: Numbers, high: Numbers, first: Probe | None = None
) -> tuple[Array, ...]:
    """The roots between `low` and `high`, then each array of `Probe.found` at them.

    Only unconverged blocks are evaluated again. Without a root, the result is next to the end
    towards which the residual points. `first` is the probe at `start`, if the caller has it.
    """
    probe = first or equation(start, None)
    if probe.done.all():
        return start, *probe.found
    results = tuple(each.copy() for each in (start, *probe.found))
    (blocks,) = (~probe.done).nonzero()
    x, residual, step = start[blocks], probe.residual[blocks], probe.step[blocks]
    left, right, last = (np.full(len(x), pick(each, blocks)) for each in (low, high, np.nan))
    for rounds in range(MOST_ROUNDS):
        if (lost := np.isnan(residual)).any():
            # Overflow lies farther out than the last point tried.
            home = np.where(np.isnan(last), middle(pick(low, blocks), pick(high, blocks)), last)
            residual = np.where(lost, x - home, residual)
        below = residual < 0
        left, right = np.where(below, x, left), np.where(below, right, x)
        trial = x + step
        good = (trial > left) & (trial < right)
        if rounds >= FREE_ROUNDS:
            good &= np.abs(step) <= 0.5 * np.abs(x - last)
        if not good.all():
            bad = np.flatnonzero(~good)
            ends = pick(low, blocks[bad]), pick(high, blocks[bad])
            split = _split(left[bad], right[bad], *ends)
            # A step of zero only says that the derivative is infinite.
            exhausted = (trial[bad] == x[bad]) & (np.abs(step[bad]) > EPSILON**2 * np.abs(x[bad]))
            exhausted |= ~((split > left[bad]) & (split < right[bad]))
            trial[bad] = np.where(exhausted, x[bad], split)
        x, last = trial, x
        probe = equation(x, blocks)
        for result, part in zip(results, (x, *probe.found), strict=True):
            result[blocks] = part
        residual, step = probe.residual, probe.step
        (going,) = (~(probe.done | (x == last))).nonzero()
        if not going.size:
            break
        if going.size < blocks.size:
            blocks, x, last = blocks[going], x[going], last[going]
            left, right, residual, step = left[going], right[going], residual[going], step[going]
    return results


def middle(low: Numbers, high: Numbers) -> Array:
    """A point well inside the interval, for a cold start."""
    above, below = low + np.maximum(1.0, np.abs(low)), high - np.maximum(1.0, np.abs(high))
    one_sided = np.where(np.isfinite(low), above, np.where(np.isfinite(high), below, 0.0))
    return np.where(np.isfinite(low) & np.isfinite(high), low / 2 + high / 2, one_sided)


def _split(left: Array, right: Array, low: Numbers, high: Numbers) -> Array:
    """Halves the bracket on a logarithmic scale, or widens the search if one side is unknown."""
    a, b = _stretched(left, low, high), _stretched(right, low, high)
    outward = np.where(np.isfinite(a), a + np.maximum(1, np.abs(a)), b - np.maximum(1, np.abs(b)))
    place = np.clip(np.where(np.isfinite(a + b), (a + b) / 2, outward), -_FARTHEST, _FARTHEST)
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    offset = (high - low) / (1 + np.exp(np.abs(place)))
    between = np.where(place < 0, low + offset, high - offset)
    beyond = np.where(has_low, low + np.exp(place), high - np.exp(-place))
    split = np.where(
        has_low & has_high, between, np.where(has_low | has_high, beyond, np.sinh(place))
    )
    usable = (split > left) & (split < right) & ~(b - a < 1)
    return np.where(usable, split, left / 2 + right / 2)


def _stretched(x: Array, low: Numbers, high: Numbers) -> Array:
    """The interval mapped onto the whole line."""
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    logs = np.where(has_low, np.log(x - low), 0.0) - np.where(has_high, np.log(high - x), 0.0)
    return np.where(has_low | has_high, logs, np.arcsinh(x))
