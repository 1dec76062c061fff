"""Measures a barrier on a grid of its set."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ddm.codegen.oracles.places import WIDE, as_float, places
from ddm.codegen.oracles.records import Grade
from ddm.dsl.functions import Function, balls
from ddm.dsl.functions.algebra import derivative
from ddm.dsl.functions.constants import assignments
from ddm.dsl.functions.text import show
from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles import Oracle
from ddm.runtime.functions.oracles.curve import Formulas
from ddm.runtime.functions.oracles.plane import Local

SLACKS = 10.0 ** np.arange(-12, 12.5, 0.5)
# A slack is at least this share of the terms that it is the difference of, or rounding rules it.
RESOLVED = 1e-5
# Beyond this size the squares and cubes in a barrier's derivatives may overflow.
LARGEST = 1e40
FARTHEST = 1e10
NEGLIGIBLE = 1e-100
# What rounding may then add to a ratio that should be at most one.
TOLERANCE = 1e-4
ANGLES = np.linspace(0, np.pi, 24, endpoint=False)


@dataclass(frozen=True, eq=False)
class Grid:
    """Interior points of the convex function's epigraph, for one sample of the constants."""

    function: Function
    values: balls.Values
    local: Local
    theta: float

    def where(self, index: int | np.intp) -> str:
        z, t = (float(each[index]) for each in self.local.point)
        t = -t if self.function.curvature == "concave" else t
        names = self.function.names
        parts = [f"{names[0]} = {z:.6g}", f"{'height' if 't' in names else 't'} = {t:.6g}"]
        parts += [
            f"{name} = {show(value)}"
            for name, value in zip(names[1:], self.values.values(), strict=True)
        ]
        return ", ".join(parts)

    def concordance(self) -> Array:
        """The largest `|Phi'''[h, h, h]| / 2` over directions of length one in the Hessian."""
        across, normal, shear = self.local.hessian
        largest = np.zeros(len(across))
        for angle in ANGLES:
            dz = np.cos(angle) / np.sqrt(across)
            h = dz, np.sin(angle) / np.sqrt(normal) - shear * dz
            third = self.local.third(h, h)
            largest = np.fmax(largest, np.abs(third[0] * h[0] + third[1] * h[1]) / 2)
        return largest

    def decrement(self) -> Array:
        """`Phi'.Phi''^-1 Phi'`, which theta must bound."""
        (on_z, on_t), (across, normal, shear) = self.local.gradient, self.local.hessian
        return (on_z - shear * on_t) ** 2 / across + on_t**2 / normal


def _exact_formulas(function: Function, values: balls.Values) -> Formulas:
    """f's derivatives from balls: the float64 code would build tables for every far tail."""
    taylors = [balls.Taylor(piece.formula, function.variable, values) for piece in function.pieces]
    joins = [as_float(join.at, values) for join in function.joins]

    @cache
    def jet(x: float) -> list[float]:
        taylor = taylors[sum(x >= join for join in joins)]
        found = taylor.derivatives(x, precisions=balls.PRECISIONS[:2])
        return [
            float(each) if each.rad() < NEGLIGIBLE or balls.fixes_float(each) else np.nan
            for each in found
        ]

    def formulas(z: Array, *_: float, order: int = 3) -> tuple[Array, ...]:
        distinct, place = np.unique(z, return_inverse=True)
        return tuple(
            np.array([jet(float(x)) for x in distinct]).reshape(-1, 4)[place].T[: order + 1]
        )

    return formulas


def grids(function: Function, oracle: Oracle) -> Iterator[Grid]:
    for values in assignments(function):
        exact = replace(oracle, formulas=_exact_formulas(function, values))
        curve, barrier = exact.bind([float(each) for each in values.values()])
        z = np.array(places(function, values, [d for d in WIDE if 1 / FARTHEST < d < FARTHEST]))
        value, slope, second, third = curve.jet(z)
        size = np.abs(value) + np.abs(z * slope)
        usable = (size < LARGEST) & (np.abs(slope) < LARGEST) & np.isfinite(second + third)
        i, j = np.nonzero(usable[:, None] & (RESOLVED * size[:, None] < SLACKS))
        # Plain points first, since the first fault is the one reported.
        order = np.argsort(np.abs(np.log(np.abs(z[i]))) + np.abs(np.log(SLACKS[j])), kind="stable")
        i, j = i[order], j[order]
        yield Grid(function, values, barrier.at(z[i], value[i] + SLACKS[j]), float(barrier.theta))


@np.errstate(all="ignore")
def measured_grade(function: Function, oracle: Oracle) -> Grade:
    count = 0
    for grid in grids(function, oracle):
        ratios = np.where(grid.local.inside, grid.concordance(), 0.0)
        if (faults := np.flatnonzero(ratios > 1 + TOLERANCE)).size:
            # The plainest point that is nearly as bad as the worst, or bad by a factor of two.
            index = faults[np.argmax(ratios[faults] >= min(2.0, 0.9 * ratios.max()))]
            size = f"{ratios[index]:.5g} times"
            return Grade(
                "not self-concordant",
                f"at {grid.where(index)}, the third derivative is {size} its bound",
            )
        count += len(ratios)
    if (join := _rough_join(function)) is not None:
        return Grade("not self-concordant", f"the second derivative is not continuous at {join}")
    if not count:
        return Grade(
            "not self-concordant", "no point of the set is within reach of a check in float64"
        )
    return Grade(
        "checked numerically", f"the bound on the third derivative holds at {count:,} points"
    )


def _rough_join(function: Function) -> str | None:
    z, values = function.variable, assignments(function)[0]
    for join, *pieces in zip(function.joins, function.pieces, function.pieces[1:], strict=False):
        left, right = (derivative(derivative(piece.formula, z), z) for piece in pieces)
        if not balls.Taylor(left - right, z, values).value(join.at).contains(0) or not all(
            balls.Taylor(each, z, values).value(join.at).is_finite() for each in (left, right)
        ):
            return f"{function.names[0]} = {show(join.at, function.names)}"
    return None
