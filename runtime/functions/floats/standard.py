"""A piece as `weight g(rate (z - centre)) + slope z + intercept`, where g has no constants."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.functions.floats.bounded import DOUBLE, Bounded
from ddm.runtime.functions.floats.forms import NEGLIGIBLE, TOLERANCE, is_accurate


@dataclass(frozen=True)
class Standard:
    """A piece as a function `g` without constants, shifted and scaled.

    `frame(m, *constants)` gives the centre, rate, weight, slope and intercept.
    """

    frame: Callable[..., Sequence[Any]]
    g: Callable[..., Sequence[Array]]

    def trusted(
        self, z: Array, constants: Sequence[Any], order: int, _: Array
    ) -> list[tuple[Any, Mask]]:
        """Each result, and where it is accurate."""
        m = DOUBLE
        centre, rate, weight, slope, intercept = map(
            m.exact, self.frame(m, *map(m.exact, constants))
        )
        u = (m.exact(z) - centre) * rate
        # g at a second point shows what the rounding of its argument can do.
        both = np.stack([u.value, u.value + 2 * u.error * (abs(u.value) > NEGLIGIBLE)])
        results = []
        for values, line in zip(
            self.g(both, order=order), (slope * z + intercept, slope, 0, 0), strict=False
        ):
            # g's own bound is the whole tolerance, but its error is far below that.
            error = abs(values[1] - values[0]) + TOLERANCE / 2 * abs(values[0]) + NEGLIGIBLE / 1000
            results.append(weight * Bounded(m, values[0], error) + line)
            weight = weight * rate
        return [(result.value, is_accurate(result)) for result in results]
