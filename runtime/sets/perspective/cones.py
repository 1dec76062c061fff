"""The exponential and power cones of problem files, as perspectives that need no compiler."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.functions.oracles import End, Layout, Oracle, Swapped
from ddm.runtime.functions.oracles.roots import Numbers, pick
from ddm.runtime.sets.perspective import Perspective
from ddm.runtime.sets.univariate.batch import shared
from ddm.runtime.sets.univariate.steps import Triple


def exponential_cone(count: int) -> Perspective:
    """Rows `(y, z, t)` with `y exp(z / y) <= t`."""
    return _ExponentialCone(_EXPONENTIAL, count)


def power_cone(alphas: ArrayLike) -> Perspective:
    """Rows `(y, z, t)` with `|z| <= t^alpha y^(1 - alpha)`, for `0 < alpha < 1`."""
    exponents = np.asarray(alphas, dtype=float).ravel()
    return _PowerCone(_POWER, len(exponents), (shared(exponents),))


class _ExponentialCone(Perspective):
    def dual_slack(self, y: Triple, blocks: Indices | None, start: Array | None) -> Array:
        c, a, b = y
        slack: Array = c + a * (np.log(-a / b) - 1)
        return slack


class _PowerCone(Perspective):
    """A power cone, under Chares's barrier.

    It is `-log(t^(2 a) y^(2 - 2 a) - z^2) - (1 - a) log(t) - a log(y)`.

    Roy and Xiao (2022) proved it self-concordant. The general rule would give theta 4.
    """

    @cached_property
    def degree(self) -> Numbers:
        return 3.0

    def dual_slack(self, y: Triple, blocks: Indices | None, start: Array | None) -> Array:
        (c, a, b), alpha = y, pick(self.constants[0], blocks)
        return c - (1 / alpha - 1) * b * np.abs(alpha * a / b) ** (1 / (1 - alpha))


def _exp(z: Array, order: int = 3) -> tuple[Array, ...]:
    return (np.exp(z),) * (order + 1)


def _minus_log(t: Array, order: int = 3) -> tuple[Array, ...]:
    slope = -1 / t
    square = slope * slope
    return (-np.log(t), slope, square, 2 * square * slope)[: order + 1]


def _power(z: Array, alpha: Numbers, order: int = 3) -> tuple[Array, ...]:
    """`|z|^(1 / alpha)`."""
    size, exponent = np.abs(z), 1 / alpha
    jet, factor = [size**exponent], exponent
    for k in range(1, order + 1):
        jet.append(factor * size ** (exponent - k) * (np.sign(z) if k % 2 else 1.0))
        factor = factor * (exponent - k)
    return tuple(jet)


def _minus_root(t: Array, alpha: Numbers, order: int = 3) -> tuple[Array, ...]:
    """`-t^alpha`."""
    jet = [-(t**alpha)]
    for k in range(order):
        jet.append(jet[-1] * (alpha - k) / t)
    return tuple(jet)


_EXPONENTIAL = Oracle(
    name="exp",
    formula="exp(z)",
    convex=True,
    grade="proved",
    formulas=_exp,
    layout=lambda: Layout(
        End(-np.inf, 0.0, 0.0, 0.0), End(np.inf, np.inf, np.inf), Swapped(_minus_log, -1, 0.0, 1.0)
    ),
    slope_inverse=lambda slope: (np.log(slope),),
    conic=True,
)

_POWER = Oracle(
    name="power",
    formula="abs(z)^(1 / alpha)",
    convex=True,
    grade="proved",
    formulas=_power,
    layout=lambda alpha: Layout(
        End(-np.inf, np.inf, -np.inf),
        End(np.inf, np.inf, np.inf),
        Swapped(_minus_root, 0, 0.0, 1 - alpha),
    ),
    constants=("alpha",),
    slope_inverse=lambda slope, alpha: (
        np.sign(slope) * np.abs(alpha * slope) ** (alpha / (1 - alpha)),
    ),
    conic=True,
)
