"""What a barrier for an epigraph in the `(z, t)` plane provides, over a batch of blocks."""

from __future__ import annotations

from typing import NamedTuple, Protocol, Self

from ddm.runtime.arrays import Array, Indices, Mask
from ddm.runtime.functions.oracles.roots import Numbers

# Components along z and t.
Vector = tuple[Array, Array]


class Factors(NamedTuple):
    """The form `across dz^2 + normal (dt + shear dz)^2`.

    Near the boundary its matrix is singular to rounding, while these numbers keep their digits.
    """

    across: Array
    normal: Array
    shear: Array

    def times(self, v: Vector) -> Vector:
        up = self.normal * (v[1] + self.shear * v[0])
        return self.across * v[0] + self.shear * up, up

    def solve(self, y: Vector) -> Vector:
        dz = (y[0] - self.shear * y[1]) / self.across
        return dz, y[1] / self.normal - self.shear * dz


class Local(Protocol):
    """The barrier at a point. Members mean nothing for blocks that are not `inside`."""

    @property
    def point(self) -> Vector: ...

    @property
    def inside(self) -> Mask: ...

    @property
    def value(self) -> Array: ...

    def ratio_to(self, other: Self) -> Array:
        """`exp(value - other.value)`."""

    @property
    def gradient(self) -> Vector: ...

    @property
    def hessian(self) -> Factors: ...

    def third(self, first: Vector, second: Vector) -> Vector: ...


class PlaneBarrier(Protocol):
    @property
    def theta(self) -> Numbers: ...

    def take(self, blocks: Indices | None) -> PlaneBarrier: ...

    def at(self, z: Array, t: Array) -> Local: ...

    def conjugate_point(self, y: Vector, start: Local | None, accuracy: float) -> Local:
        """The barrier at the conjugate point of a dual interior `y`, where `-Phi' = y`.

        `accuracy` bounds the point's error in the norm of the Hessian there.
        """
