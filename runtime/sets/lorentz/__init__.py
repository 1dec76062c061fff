"""Lorentz cones, plain and rotated. A convex quadratic constraint is a slice of a rotated one.

The formulas work on blocks `(t, z)` of the plain cone, with `J = diag(1, -I)`,
`det u = u.J u` and the barrier `-log det u`. A rotated cone is first mapped onto the plain one.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.sets.lorentz.algebra import (
    Chart,
    boost,
    dot,
    jordan_divide,
    jordan_product,
    length,
    normalized,
    reflected,
    relative_eigenvalues,
    with_eigenvalues,
)
from ddm.runtime.sets.lorentz.recession import LorentzRecession, RotatedLorentzRecession
from ddm.runtime.sets.lorentz.scaling import LorentzScaling
from ddm.runtime.sets.neighbourhood import SMALLEST_PRODUCT, centring_shift, step_to_boundary
from ddm.runtime.sets.protocol import SymmetricCone
from ddm.runtime.sets.scaled_point import ScaledPoint


class Lorentz(LorentzRecession, SymmetricCone):
    """Rows `(t, z)` with `|z| <= t`."""

    @property
    def theta(self) -> float:
        return 2.0 * self.count

    def rotated(self) -> RotatedLorentz | None:
        plain = self.dimension > 2 and self.cone_scaling() is None
        return RotatedLorentz(self.dimension, self.count) if plain else None

    def _chart(self, u: Array, y: Array | None = None) -> Chart | None:
        """Coordinates that suit these points, or None if they are plainly outside."""
        return self._orthogonal_chart

    def interior(self, guess: Array, margin: float) -> Array:
        return self._with_margin(guess, margin)

    def at(self, u: Array) -> _Barrier | None:
        chart = self._chart(u)
        split = None if chart is None else normalized(chart.primal(u))
        return None if chart is None or split is None else _Barrier(u, chart, *split)

    def scaled_point(self, s: Array, y: Array, tau: float, mu: float) -> _ScaledPoint | None:
        point = self._scaled_point(s, y)
        if point is None or point.smallest_product() < SMALLEST_PRODUCT * mu:
            return None
        return point

    def _scaled_point(self, s: Array, y: Array) -> _ScaledPoint | None:
        chart = self._chart(s, y)
        if chart is None:
            return None
        primal, dual = normalized(chart.primal(s)), normalized(chart.dual(y))
        return None if primal is None or dual is None else _ScaledPoint(chart, *primal, *dual)

    def interior_point(self) -> Array:
        blocks = np.zeros((self.dimension, self.count))
        blocks[0] = np.sqrt(2.0)
        return self._orthogonal_chart.from_primal(blocks)

    def eigenvalues(self, u: Array, direction: Array) -> Array:
        local = self.at(u)
        if local is None:
            raise np.linalg.LinAlgError("the point is not inside the Lorentz cone")
        return relative_eigenvalues(local.unit, local.root, local.chart.primal(direction)).ravel()

    def scaling_point(self, s: Array, y: Array) -> Array:
        point = self._scaled_point(s, y)
        if point is None:
            raise np.linalg.LinAlgError("the points are not inside the Lorentz cone")
        scaling = point.scaling
        return point.chart.from_primal(reflected(scaling.axis) * np.sqrt(2 / scaling.weight))


class RotatedLorentz(RotatedLorentzRecession, Lorentz):
    """Rows `(t, s, z)` with `|z|^2 <= 2 t s` and `t, s >= 0`."""

    def _chart(self, u: Array, y: Array | None = None) -> Chart | None:
        heads = u[: 2 * self.count]
        if y is not None:
            heads = np.concatenate([heads, y[: 2 * self.count]])
        if not np.all((heads > 0) & (heads < np.inf)):
            return None
        roots = np.sqrt(heads).reshape(-1, 2, self.count)
        ratios = roots[:, 0] / roots[:, 1]
        return Chart(self.dimension, ratios[0] if y is None else np.sqrt(ratios[0] / ratios[1]))


@dataclass(frozen=True, eq=False)
class _Barrier:
    """The barrier at the point `root * unit` of the chart, where `det unit = 1`."""

    point: Array
    chart: Chart
    unit: Array
    root: Array

    @property
    def value(self) -> Array:
        return -2 * np.log(self.root)

    @property
    def gradient(self) -> Array:
        return self.chart.from_dual(reflected(self.unit) * (-2 / self.root))

    @cached_property
    def hessian(self) -> LorentzScaling:
        return LorentzScaling(self.chart, reflected(self.unit), 2 / self.root**2)

    def third(self, first: Array, second: Array) -> Array:
        # At the identity the third derivative is -4 times the Jordan product.
        axis = reflected(self.unit)
        a, b = (boost(axis, self.chart.primal(each)) / self.root for each in (first, second))
        return self.chart.from_dual(boost(axis, jordan_product(a, b)) * (-4 / self.root))


@dataclass(frozen=True, eq=False)
class _ScaledPoint(ScaledPoint):
    """Nesterov and Todd's scaling. `W^(1/2)` takes `s`, and its inverse takes `y`, to `scaled`."""

    chart: Chart
    s_unit: Array
    s_root: Array
    y_unit: Array
    y_root: Array

    @cached_property
    def _cosh(self) -> Array:
        """The hyperbolic cosine of the angle between `y` and the inverse of `s`."""
        return np.maximum(dot(self.s_unit, self.y_unit), 1.0)

    def smallest_product(self) -> float:
        spread = self._cosh + np.sqrt(self._cosh**2 - 1)
        return float((self.s_root * self.y_root / (2 * spread)).min(initial=np.inf))

    @cached_property
    def scaling(self) -> LorentzScaling:
        axis = (self.y_unit + reflected(self.s_unit)) / np.sqrt(2 + 2 * self._cosh)
        axis[0] = np.sqrt(1 + dot(axis[1:], axis[1:]))
        return LorentzScaling(self.chart, axis, self.y_root / self.s_root)

    @cached_property
    def _scaled(self) -> Array:
        s, y = self.s_unit, self.y_unit
        head = np.sqrt((1 + self._cosh) / 2)
        unit = ((head + y[0]) * s + (head + s[0]) * y) / (s[0] + y[0] + 2 * head)
        unit[0] = head
        return np.asarray(unit * np.sqrt(self.s_root * self.y_root))

    @property
    def centre(self) -> Array:
        return self.chart.from_dual(reflected(self.s_unit) * (2 / self.s_root))

    def _scaled_steps(self, ds: Array, dy: Array) -> tuple[Array, Array]:
        axis, root = self.scaling.axis, np.sqrt(self.scaling.weight)
        return (
            boost(axis, self.chart.primal(ds)) * root,
            boost(reflected(axis), self.chart.dual(dy)) / root,
        )

    def _as_dual_step(self, change: Array) -> Array:
        """The `dy` that changes the scaled product by `change`, to first order."""
        quotient = jordan_divide(change, self._scaled, self.s_root * self.y_root)
        return self.chart.from_dual(
            boost(self.scaling.axis, quotient) * np.sqrt(self.scaling.weight)
        )

    def correction(self, ds: Array, dy: Array, dtau: float) -> Array:
        return self._as_dual_step(-jordan_product(*self._scaled_steps(ds, dy)))

    def max_step(self, ds: Array, dy: Array, dtau: float) -> float:
        primal = relative_eigenvalues(self.s_unit, self.s_root, self.chart.primal(ds))
        dual = relative_eigenvalues(self.y_unit, self.y_root, self.chart.dual(dy))
        return min(step_to_boundary(primal), step_to_boundary(dual))

    def recentring(self, ds: Array, dy: Array, target: float) -> Array:
        a, b = self._scaled_steps(ds, dy)
        product = jordan_product(self._scaled + a, self._scaled + b)
        radius = length(product[1:])
        high, low = (centring_shift(product[0] + each, 2 * target) for each in (radius, -radius))
        return self._as_dual_step(with_eigenvalues(product, high, low))
