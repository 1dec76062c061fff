"""Running a form in each arithmetic, and judging what comes out."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.functions.floats import bounded, wide
from ddm.runtime.functions.floats.wide import Ball, has_bits, sign, top

# form(m, z, *constants, order) gives the value and the first `order` derivatives.
Form: TypeAlias = Callable[..., Sequence[Any]]

# The promise is 1e-11; the rest is for the rise of a bound between two points of a grid.
TOLERANCE = 8e-12
# The promise, at the least normal float64.
NEGLIGIBLE = 2e-319
# Next to its own zero a formula is held to its size this far away, as a share of the distance to
# the nearest anchor: no arithmetic of fixed precision does better.
NEIGHBOURHOOD = 1 / 32
# The last resolves a third derivative that cancels like z^8 at 1e300.
_PRECISIONS = (128, 384, 1536, 4096, 10240)
# What is still undefined at this precision is taken to be undefined.
_HOPELESS = 4096
_GOOD_BITS = 56
# Powers of two outside the range of float64, with room for a table's cell to cross its edge.
UNDERFLOW, OVERFLOW = -1400, 1400
# Distances from a point, as powers of two, at which its limit shows.
_APPROACH = (-100, -200, -400)


def estimates(
    m: bounded.Arithmetic, form: Form, z: Array, constants: Sequence[Any], order: int
) -> list[bounded.Bounded]:
    return [m.exact(result) for result in form(m, *map(m.exact, (z, *constants)), order)]


def is_accurate(result: bounded.Bounded, size: Any = None) -> Mask:
    """Whether the error is small against the value, or against `size` if that is given."""
    size = abs(result.value) if size is None else size
    known = ~np.isnan(result.value) if result.arithmetic.long else np.isfinite(size)
    accurate: Mask = known & (result.error <= TOLERANCE * size + NEGLIGIBLE)
    return accurate


def trusted(
    m: bounded.Arithmetic, form: Form, z: Array, constants: Sequence[Any], order: int, room: Array
) -> list[tuple[Any, Mask]]:
    """Each result, and where it is accurate or next to its own zero. `room` is to an anchor."""
    step = NEIGHBOURHOOD * room
    verdicts = []
    for result in estimates(m, form, np.stack([z, z - step, z + step]), constants, order):
        value, error = np.broadcast_arrays(result.value, result.error, np.empty((3, z.size)))[:2]
        here = bounded.Bounded(m, value[0], error[0])
        around = np.min(abs(value[1:]) - error[1:], axis=0)
        near_zero = is_accurate(here, around) & np.isfinite(value[0])
        verdicts.append((value[0], is_accurate(here) | near_zero))
    return verdicts


def resolve(
    forms: Sequence[Form],
    constants: Sequence[float],
    point: float,
    offset: Ball | float = 0.0,
    wanted: Sequence[int] = range(4),
    helped: list[tuple[int, Form]] | None = None,
) -> list[Ball | None]:
    """The derivatives at `point + offset`, a sum that is not rounded, from any of the forms.

    None stands for one that is undefined there, or was not wanted and did not come for free.
    The precisions and forms that `helped` at a point nearby are tried first, and kept up to date.
    """
    found: list[Ball | None] = [None] * 4
    helped = [] if helped is None else helped
    attempts = dict.fromkeys([*helped, *itertools.product(_PRECISIONS, forms)])
    hopeful = any(bits > _HOPELESS for bits, _ in helped)
    helped.clear()
    for bits, form in attempts:
        missing = [n for n in wanted if found[n] is None]
        if not missing or (bits > _HOPELESS and not hopeful):
            break
        # At the least precision the further derivatives are cheap, and often wanted next.
        order = max(missing) if bits > _PRECISIONS[0] else 3
        with wide.precision(bits) as m:
            z = m.exact(point) + offset
            results = list(map(m.exact, form(m, z, *map(m.exact, constants), order)))
        for n, result in enumerate(results):
            if found[n] is None and is_settled(result):
                found[n] = result
            hopeful |= bits == _HOPELESS and n in missing and result.is_finite()
        if any(found[n] is not None for n in missing):
            helped.append((bits, form))
    return found


def is_settled(result: Ball) -> bool:
    """Whether the ball fixes a float64, which may be zero or infinite."""
    if has_bits(result, _GOOD_BITS):
        return True
    return top(result) < UNDERFLOW or (sign(result) != 0 and top(result) > OVERFLOW)


def exactly(
    forms: Sequence[Form], constants: Sequence[float], z: float, side: int, wanted: Sequence[int]
) -> list[float]:
    """The wanted derivatives at a point, or else their limits from a nonzero `side` (1: above)."""
    there = resolve(forms, constants, z, 0.0, wanted)
    results = {n: math.nan if (value := there[n]) is None else float(value) for n in wanted}
    singular = [n for n in wanted if side and there[n] is None]
    offsets = [math.ldexp(side * (abs(z) or 1.0), power) for power in _APPROACH]
    trail = [resolve(forms, constants, z, offset, singular) for offset in offsets if singular]
    for n in singular:
        values = [value for found in trail if (value := found[n]) is not None]
        if len(values) == len(trail):
            with wide.precision(_PRECISIONS[0]):
                results[n] = _limit(*values)
        # An end such as pi / 2 may have been rounded to a number outside the domain.
        elif (inside := resolve(forms, constants, z, side * math.ulp(z), [n])[n]) is not None:
            results[n] = float(inside)
    return list(results.values())


def _limit(first: Ball, second: Ball, last: Ball) -> float:
    change = last - second
    if not sign(change) or top(change) < top(last) - 50:
        return float(last)
    if abs(float(change / (second - first))) > 1 if sign(second - first) else True:
        return math.inf * sign(change)
    return 0.0 if sign(second) and abs(float(last / second)) < 0.75 else float(last)
