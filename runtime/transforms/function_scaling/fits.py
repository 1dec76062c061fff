"""Least-squares fits of a problem's primal and dual, with even weights in given units."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array, largest
from ddm.runtime.kkt import NewtonSystem
from ddm.runtime.problem import Problem
from ddm.runtime.sets.protocol import BarrierSet, ConvexSet
from ddm.runtime.sets.scalings import Scaling, TriangularScaling
from ddm.runtime.settings import Settings
from ddm.runtime.transforms.equilibration import Units
from ddm.runtime.transforms.function_scaling.sizes import value_rows
from ddm.runtime.transforms.scaling import Rescaling

# A fitted entry below this share of what it was fitted to is rounding.
NOISE = 1e-12


def _even_weights(each: ConvexSet) -> Scaling | None:
    if not (isinstance(each, BarrierSet) and each.count):
        return None
    if not each.is_cone:
        below = each.dimension * (each.dimension - 1) // 2
        return TriangularScaling(
            np.ones((each.dimension, each.count)), np.zeros((below, each.count))
        )
    barrier = each.at(each.interior_point())
    if barrier is None:
        raise np.linalg.LinAlgError("no interior point was found")
    return barrier.hessian


class Fits:
    """Least-squares fits of unscaled vectors. Its factorization may raise `LinAlgError`."""

    def __init__(self, problem: Problem, units: Units, settings: Settings) -> None:
        self._problem = Rescaling.apply(replace(problem, P=None), units).problem
        self._units, self._zeros = units.rows, np.zeros(len(problem.b))
        self._system = NewtonSystem(self._problem, settings)
        self._system.factor([_even_weights(each) for each in problem.sets])
        self._values = value_rows(problem)

    def _clean(self, v: Array, source: Array) -> Array:
        """`v` without its noise. The rows `t` may be in other units, with a noise of their own."""
        for part in (self._values, ~self._values):
            level = NOISE * largest(source[part])
            v = np.where(part & (np.abs(v) <= level), 0.0, v)
        return v

    def dual(self) -> Array:
        """The shortest `y` with `A'y = c`, up to a positive factor."""
        y = self._system.solve(self._problem.c, self._zeros, self._zeros).dy
        return self._clean(y, y) / self._units

    def residual(self, b: Array) -> Array:
        """The shortest `A x + b`."""
        A, b = self._problem.A, b / self._units
        x = self._system.solve(np.zeros(A.shape[1]), -b, self._zeros).dx
        return self._clean(A.times(x) + b, b) * self._units
