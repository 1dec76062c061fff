"""A user's own barrier, as `-sum_j weight_j log(g_j(z, t)) + rest(z, t)`.

Keeping the logarithms apart lets the Hessian be factored without cancellation near the boundary.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask
from ddm.runtime.functions.oracles.curve import Curve, Formulas
from ddm.runtime.functions.oracles.plane import Factors, Local, PlaneBarrier, Vector
from ddm.runtime.functions.oracles.roots import Numbers, pick

# Damped Newton steps from the built barrier's conjugate point, which is a few steps away.
MOST_STEPS = 100
# Below this decrement steps are whole, and one that does not halve it has met rounding.
QUADRATIC_DECREMENT = 0.1


class Own(NamedTuple):
    """A barrier that the user stated, as weighted logarithms and a rest.

    `numbers` gives theta and then the weights, from the constants.

    Each of `logs`, and `rest`, gives a formula and its derivatives in the order
    1, z, t, zz, zt, tt, zzz, zzt, ztt, ttt. For a concave function, `t` is the negative of the
    declared one.
    """

    numbers: Formulas
    logs: tuple[Formulas, ...]
    rest: Formulas | None = None


@dataclass(frozen=True, eq=False)
class OwnBarrier:
    own: Own
    curve: Curve
    built: PlaneBarrier

    @cached_property
    def numbers(self) -> list[Numbers]:
        return [
            each if np.ndim(each) else float(each)
            for each in self.own.numbers(*self.curve.constants)
        ]

    @property
    def theta(self) -> Numbers:
        return self.numbers[0]

    def take(self, blocks: Indices | None) -> OwnBarrier:
        if blocks is None or self.curve.uniform:
            return self
        return replace(self, curve=self.curve.take(blocks), built=self.built.take(blocks))

    def at(self, z: Array, t: Array) -> OwnLocal:
        return OwnLocal(self, (z, t))

    def conjugate_point(self, y: Vector, start: Local | None, accuracy: float) -> OwnLocal:
        near = None if start is None else self.built.at(*start.point)
        z, t = (each.copy() for each in self.built.conjugate_point(y, near, accuracy).point)
        if start is not None:
            far_z, far_t = start.point
            better = start.value + y[0] * (far_z - z) + y[1] * (far_t - t) <= self.at(z, t).value
            z, t = np.where(better, far_z, z), np.where(better, far_t, t)
        blocks = np.arange(len(z))
        previous, moved = np.full(len(z), np.inf), (np.zeros(len(z)), np.zeros(len(z)))
        for _ in range(MOST_STEPS):
            local = self.take(blocks).at(z[blocks], t[blocks])
            residual = (
                local.gradient[0] + pick(y[0], blocks),
                local.gradient[1] + pick(y[1], blocks),
            )
            dz, dt = local.hessian.solve(residual)
            decrement = np.sqrt(np.abs(dz * residual[0] + dt * residual[1]))
            inside = local.inside
            stalled = (decrement < QUADRATIC_DECREMENT) & (decrement > previous / 2)
            going = np.flatnonzero(~(inside & ((decrement < accuracy) | stalled)))
            if not going.size:
                break
            length = -1 / np.where(decrement < QUADRATIC_DECREMENT, 1.0, 1 + decrement)
            # A step that left the set is taken back by half.
            steps = [
                np.where(inside, length * d, -last / 2)[going]
                for d, last in zip((dz, dt), moved, strict=True)
            ]
            moved = tuple(np.where(inside[going], step, -step) for step in steps)  # type: ignore[assignment]
            blocks, previous = blocks[going], np.where(inside, decrement, np.inf)[going]
            z[blocks] += steps[0]
            t[blocks] += steps[1]
        return self.at(z, t)


class _Term(NamedTuple):
    """`outer(g)`: the first three derivatives of the outer function, and the jet of `g`."""

    first: Numbers
    second: Numbers
    third: Numbers
    jet: tuple[Array, ...]

    def slope(self, v: Vector) -> Array:
        return self.jet[1] * v[0] + self.jet[2] * v[1]

    def hessian_times(self, v: Vector) -> Vector:
        return self.jet[3] * v[0] + self.jet[4] * v[1], self.jet[4] * v[0] + self.jet[5] * v[1]


class OwnLocal:
    def __init__(self, barrier: OwnBarrier, point: Vector) -> None:
        self._curve, self.point = barrier.curve, point
        arguments = (*point, *barrier.curve.constants)
        self._terms: list[_Term] = []
        self.value = np.zeros(len(point[0]))
        for weight, formulas in zip(barrier.numbers[1:], barrier.own.logs, strict=True):
            jet = formulas(*arguments)
            inverse = 1 / jet[0]
            first = -weight * inverse
            self._terms.append(_Term(first, -first * inverse, 2 * first * inverse**2, jet))
            self.value -= weight * np.log(jet[0])
        if barrier.own.rest is not None:
            jet = barrier.own.rest(*arguments)
            self._terms.append(_Term(1.0, 0.0, 0.0, jet))
            self.value += jet[0]

    @property
    def inside(self) -> Mask:
        z, t = self.point
        # The formula may be real beyond the set too, as -log(z t - 1) is for negative z and t.
        return np.isfinite(self.value) & self._curve.contains(z) & (t >= self._curve.jet(z, 0)[0])

    def ratio_to(self, other: OwnLocal) -> Array:
        return np.exp(self.value - other.value)

    @cached_property
    def gradient(self) -> Vector:
        on_z, on_t = (np.sum([each.first * each.jet[i] for each in self._terms], 0) for i in (1, 2))
        return on_z, on_t

    @cached_property
    def hessian(self) -> Factors:
        normal, mixed, across = (np.zeros(len(self.value)) for _ in range(3))
        for each in self._terms:
            normal += each.second * each.jet[2] ** 2 + each.first * each.jet[5]
            mixed += each.second * each.jet[1] * each.jet[2] + each.first * each.jet[4]
        axis = np.ones(len(normal)), -mixed / normal
        for each in self._terms:
            product = each.hessian_times(axis)
            across += each.second * each.slope(axis) ** 2 + each.first * (
                product[0] + product[1] * axis[1]
            )
        return Factors(across, normal, -axis[1])

    def third(self, first: Vector, second: Vector) -> Vector:
        result = np.zeros(len(self.value)), np.zeros(len(self.value))
        products = (
            first[0] * second[0],
            first[0] * second[1] + first[1] * second[0],
            first[1] * second[1],
        )
        for each in self._terms:
            a, b = each.slope(first), each.slope(second)
            times_a, times_b = each.hessian_times(first), each.hessian_times(second)
            along = each.third * a * b + each.second * (
                times_a[0] * second[0] + times_a[1] * second[1]
            )
            for i, part in enumerate(result):
                part += along * each.jet[1 + i] + each.second * (a * times_b[i] + b * times_a[i])
                part += each.first * sum(each.jet[6 + i + k] * products[k] for k in range(3))
        return result
