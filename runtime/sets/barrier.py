"""A set's barrier `Phi` at a point, and the defaults that need only two derivatives of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.sets.scalings import Scaling

# The step of a central difference, in the local norm. The error is about its square.
DIFFERENCE_STEP = 1e-3

# Newton's method squares its decrement, so one step from below this leaves only rounding.
LAST_DECREMENT = 1e-8
# Below this decrement the minimum exists, and full steps converge quadratically.
FULL_STEP_DECREMENT = 0.25
# A damped step lowers the function by a constant. The first limit is for a start that should be
# near, and the second for one that may be anywhere.
NEAR_STEPS, FAR_STEPS = 100, 10_000


class Barrier(Protocol):
    """The barrier at one interior point. Members may be computed on first use."""

    @property
    def point(self) -> Array: ...

    @property
    def value(self) -> Array:
        """`Phi`, for each block."""

    @property
    def gradient(self) -> Array: ...

    @property
    def hessian(self) -> Scaling: ...

    def third(self, first: Array, second: Array) -> Array:
        """The vector `Phi'''[first, second]`."""


# A set's `at`.
Evaluate = Callable[[Array], Barrier | None]


def block_sums(v: Array, count: int) -> Array:
    """The sum of each block's entries."""
    return np.asarray(v.reshape(-1, count).sum(axis=0))


def per_block(factors: Array, v: Array) -> Array:
    """`v` with each block multiplied by its factor."""
    return (v.reshape(-1, len(factors)) * factors).ravel()


@dataclass(frozen=True, eq=False)
class PlainBarrier:
    """A barrier from its value, gradient and Hessian. `at` evaluates it at other points."""

    at: Evaluate
    point: Array
    value: Array
    gradient: Array
    hessian: Scaling

    def third(self, first: Array, second: Array) -> Array:
        """A central difference of the Hessian, well inside Dikin's ellipsoid."""
        lengths = np.sqrt(block_sums(self.hessian.root_times(first) ** 2, len(self.value)))
        steps = DIFFERENCE_STEP / np.where(lengths > 0, lengths, 1.0)
        move = per_block(steps, first)
        ahead, behind = self.at(self.point + move), self.at(self.point - move)
        if ahead is None or behind is None:
            raise np.linalg.LinAlgError("the point is on the boundary, but for rounding")
        return per_block(0.5 / steps, ahead.hessian.times(second) - behind.hessian.times(second))


def newton_conjugate(at: Evaluate, y: Array, local: Barrier, steps: int) -> Barrier | None:
    """The barrier at the minimum of `Phi(v) + y.v`, by damped Newton steps from `local`.

    None if so many steps do not find it. There is none unless `y` is dual interior.
    """
    count, before = len(local.value), np.inf
    for _ in range(steps):
        slope = local.gradient + y
        decrements = np.sqrt(block_sums(local.hessian.root_transpose_solve(slope) ** 2, count))
        largest = float(decrements.max())
        # Full steps more than halve the decrement, until rounding stops them.
        if before < FULL_STEP_DECREMENT and before / 2 <= largest < 1:
            return local
        lengths = np.where(decrements < FULL_STEP_DECREMENT, 1.0, 1 / (1 + decrements))
        moved = at(local.point - per_block(lengths, local.hessian.solve(slope)))
        if moved is None or largest <= LAST_DECREMENT:
            return moved
        local, before = moved, largest
    return None
