"""The barrier of a perspective, and its primal-dual scaling. The rows are y, z and t.

    Psi(y, z, t) = Phi(z / y, t / y) - degree log(y)        degree = theta of Phi, plus a weight

A direction moves the point `p = (z, t) / y` of the plane by `xi = ((dz, dt) - p dy) / y`, and the
scale by `q = dy / y`. Then `Psi'' = Phi''[xi, xi] - 2 q Phi'[xi] + degree q^2`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles.plane import Factors, Local, Vector
from ddm.runtime.functions.oracles.roots import Numbers
from ddm.runtime.sets.scalings import TriangularScaling
from ddm.runtime.sets.univariate.steps import geometric_mean


@dataclass(frozen=True, eq=False)
class ConicLocal:
    """The barrier `Psi` at a point: `plane` is `Phi` at `(z, t) / y`, and `scale` is `y`."""

    plane: Local
    scale: Array
    degree: Numbers

    @cached_property
    def point(self) -> Array:
        z, t = self.plane.point
        return np.concatenate([self.scale, self.scale * z, self.scale * t])

    @property
    @np.errstate(all="ignore")
    def value(self) -> Array:
        return self.plane.value - self.degree * np.log(self.scale)

    @cached_property
    @np.errstate(all="ignore")
    def gradient(self) -> Array:
        return self._pulled_back(self.plane.gradient, -self.degree)

    @cached_property
    def sheared_gradient(self) -> Vector:
        """`Phi'` in the coordinates where `Phi''` is diagonal."""
        on_z, on_t = self.plane.gradient
        return on_z - self.plane.hessian.shear * on_t, on_t

    @cached_property
    @np.errstate(all="ignore")
    def hessian(self) -> TriangularScaling:
        """`Psi''` in factors, found by completing the squares in `xi`."""
        across, normal, shear = self.plane.hessian
        (z, t), (along, up) = self.plane.point, self.sheared_gradient
        first, second = along / across, up / normal
        weights = np.array([self.degree - along * first - up * second, across, normal])
        lower = np.array([-z - first, -t - shear * z - second, shear])
        return TriangularScaling(weights / self.scale**2, lower)

    @np.errstate(all="ignore")
    def third(self, first: Array, second: Array) -> Array:
        (qa, a), (qb, b) = self._split(first), self._split(second)
        gradient, hessian = self.plane.gradient, self.plane.hessian
        bent_a, bent_b, third = hessian.times(a), hessian.times(b), self.plane.third(a, b)
        on_z, on_t = (
            third[i] + 2 * (qa * (qb * gradient[i] - bent_b[i]) - qb * bent_a[i]) for i in range(2)
        )
        on_scale = qa * _dot(gradient, b) + qb * _dot(gradient, a) - _dot(bent_a, b)
        return self._pulled_back((on_z, on_t), 2 * (on_scale - self.degree * qa * qb))

    def _split(self, direction: Array) -> tuple[Array, Vector]:
        q, dz, dt = direction.reshape(3, -1) / self.scale
        z, t = self.plane.point
        return q, (dz - q * z, dt - q * t)

    def _pulled_back(self, on_xi: Vector, on_q: Numbers) -> Array:
        return (np.array([on_q - _dot(on_xi, self.plane.point), *on_xi]) / self.scale).ravel()


def primal_dual_scaling(
    primal: ConicLocal, conjugate: ConicLocal, dual: Array
) -> TriangularScaling:
    """A matrix `W` with `W u = dual`, for the primal point `u`.

    Then `W - dual dual' / (dual.u)` is a form on directions modulo `u`. It is taken as the
    geometric mean of two such forms: the least of `Psi''(u)` over a class, and `Psi''` at the
    conjugate point on the member that is orthogonal to `dual`. On a symmetric cone this would give
    Nesterov and Todd's scaling exactly.

    Classes have the coordinates `e1 = dz - z dy` and `e2 = dt - t dy + shear e1`.
    """
    across, normal, shear = primal.plane.hessian
    (z, t), (along, up) = primal.plane.point, primal.sheared_gradient
    on_y, on_z, on_t = dual.reshape(3, -1)
    # dual.d = product dy + first e1 + second e2
    product, first, second = on_y + on_z * z + on_t * t, on_z - shear * on_t, on_t
    squared = primal.scale**2
    corner = normal - up * up / primal.degree
    mixed = -along * up / primal.degree
    least = _factored(across - along * along / primal.degree, mixed, corner)
    least = Factors(least.across / squared, least.normal / squared, least.shear)

    # The rows of the conjugate's factor, on the two basis vectors of the orthogonal members.
    weights, (l10, l20, l21) = conjugate.hessian.weights, conjugate.hessian.lower
    on_ray = np.array([np.ones_like(z), z + l10, t + l21 * z + l20]) / product
    a, b = -first * on_ray, -second * on_ray
    a[1] += 1
    a[2] += l21 - shear
    b[2] += 1
    weighted = weights * b
    corner = (weighted * b).sum(axis=0)
    turn = (weighted * a).sum(axis=0) / corner
    mean = geometric_mean(least, Factors((weights * (a - turn * b) ** 2).sum(axis=0), corner, turn))

    # Add the square of dual.d, and eliminate e2 and then e1.
    weight = 1 / (product * primal.scale)
    last = mean.normal + weight * second * second
    slant = first - mean.shear * second
    left = weight * mean.normal / last
    inner = mean.across + left * slant * slant
    lean = weight * second / last
    turn = mean.shear + lean * slant + shear
    lower = [left * slant * product / inner - z, lean * product - t - turn * z, turn]
    outer = left * mean.across / inner * product * product
    return TriangularScaling(np.array([outer, inner, last]), np.array(lower))


def _factored(first: Array, mixed: Array, corner: Array) -> Factors:
    shear = mixed / corner
    return Factors(first - mixed * shear, corner, shear)


def _dot(a: Vector, b: Vector) -> Array:
    return a[0] * b[0] + a[1] * b[1]
