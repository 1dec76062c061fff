"""A set that is made from a function of one variable, as the fit of magnitudes sees it.

Unlike a cone, such a set changes when its rows are rescaled. So its function changes with them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.functions.oracles.oracle import Oracle
from ddm.runtime.functions.oracles.roots import Numbers

Set = TypeVar("Set")


class FunctionUnits(NamedTuple):
    """New units for `f(z) <= t`, in which a block is `(z / argument, t / value)`."""

    argument: Numbers
    value: Numbers


def typical(sizes: Array) -> float:
    """The median of the sizes that are positive and finite, or else zero."""
    usable = sizes[(sizes > 0) & (sizes < np.inf)]
    return float(np.median(usable)) if usable.size else 0.0


@dataclass(frozen=True, eq=False)
class Rescaled(Generic[Set]):
    """A point `u` is in the old set exactly when `u / divisors` is in this `set`."""

    set: Set
    divisors: Array


@dataclass(frozen=True, eq=False)
class FunctionRows(Generic[Set]):
    """A block's rows are `(z, t)` with `f(z) <= t`, or `(y, z, t)` with `y f(z / y) <= t`.

    The second kind `has_scale`. `in_units` is None if the barrier holds only in the present units.
    """

    oracle: Oracle
    constants: tuple[Numbers, ...]
    curve: Curve
    count: int
    has_scale: bool
    in_units: Callable[[FunctionUnits], Rescaled[Set]] | None
