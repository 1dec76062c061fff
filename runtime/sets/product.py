"""The product of a problem's sets, with the sum of their barriers, on whole vectors.

Equality rows have no barrier: points, gradients and Hessian products are zero there, and a dual
vector is free.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, cast

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.sets.barrier import Barrier
from ddm.runtime.sets.protocol import BarrierSet, ConvexSet, SymmetricCone
from ddm.runtime.sets.scaled_point import ScaledDirection, ScaledPoint
from ddm.runtime.sets.scalings import Scaling


class Factor(NamedTuple):
    """A set with a barrier, its rows, its place among all the sets, and its barrier's weight."""

    set: BarrierSet
    rows: slice
    place: int
    symmetric: bool
    weight: float


class Product:
    """`nu` is the parameter of the homogeneous path: `s.y + tau kappa = nu mu` on it.

    `weights` multiply the sets' barriers. Scaled points are for a product without them.
    """

    def __init__(self, sets: Sequence[ConvexSet], weights: Sequence[float] | None = None) -> None:
        ends = list(accumulate((each.dimension * each.count for each in sets), initial=0))
        rows, weights = [slice(*pair) for pair in pairwise(ends)], weights or [1.0] * len(sets)
        self.size, self._places = ends[-1], len(sets)
        self.factors = [
            Factor(each, rows[place], place, isinstance(each, SymmetricCone), weights[place])
            for place, each in enumerate(sets)
            if isinstance(each, BarrierSet) and each.count
        ]
        self.theta = sum(f.weight * f.set.theta for f in self.factors)
        self.non_conic_theta = sum(f.set.theta for f in self.factors if not f.set.is_cone)
        self.non_conic_blocks = sum(f.set.count for f in self.factors if not f.set.is_cone)
        self.nu = self.theta + 1 + self.non_conic_blocks
        self.symmetric = all(f.symmetric for f in self.factors)

    def joined(self, pieces: Iterable[Array]) -> Array:
        """One piece for each factor, with zeros on the equality rows."""
        whole = np.zeros(self.size)
        for factor, piece in zip(self.factors, pieces, strict=True):
            whole[factor.rows] = piece
        return whole

    def placed(self, scalings: Iterable[Scaling]) -> list[Scaling | None]:
        """One scaling for each factor, as a Newton system takes them."""
        result: list[Scaling | None] = [None] * self._places
        for factor, scaling in zip(self.factors, scalings, strict=True):
            result[factor.place] = scaling
        return result

    def interior(self, guess: Array, margin: float) -> Array:
        return self.joined(f.set.interior(guess[f.rows], margin) for f in self.factors)

    def at(self, u: Array) -> ProductBarrier | None:
        """The barrier at `u`, or None unless `u` is interior."""
        return self._barrier(u, lambda _, f: f.set.at(u[f.rows]))

    def inside(self, u: Array) -> ProductBarrier:
        """The barrier at a point that is interior in exact arithmetic."""
        if (local := self.at(u)) is None:
            raise np.linalg.LinAlgError("rounding has taken the point out of its sets")
        return local

    def conjugate_point(self, y: Array, near: ProductBarrier) -> ProductBarrier | None:
        """The barrier at the `v` with `-Phi'(v) = y`, or None unless `y` is dual interior."""
        return self._barrier(
            y, lambda k, f: f.set.conjugate_point(y[f.rows] / f.weight, near.barriers[k].point)
        )

    def _barrier(
        self, given: Array, find: Callable[[int, Factor], Barrier | None]
    ) -> ProductBarrier | None:
        if not np.isfinite(given).all():
            return None
        barriers = []
        for k, factor in enumerate(self.factors):
            if (barrier := find(k, factor)) is None:
                return None
            barriers.append(barrier)
        return ProductBarrier(self, barriers)

    def scaled_point(self, s: Array, y: Array, tau: float, mu: float) -> ProductPoint | None:
        """None unless every set's part is interior and in the path's neighbourhood."""
        found: dict[int, ScaledPoint] = {}
        # Smaller sets first: one refusal spares the work on the others.
        for k in sorted(range(len(self.factors)), key=lambda k: self.factors[k].set.theta):
            each, rows = self.factors[k][:2]
            if (point := each.scaled_point(s[rows], y[rows], tau, mu)) is None:
                return None
            found[k] = point
        return ProductPoint(self, [found[k] for k in range(len(self.factors))])

    def eigenvalues(self, u: Array, direction: Array) -> Array:
        """On symmetric cones, the `l` with `Phi(u + a d) = Phi(u) - sum(log(1 + a l))`."""
        pieces = [cone.eigenvalues(u[rows], direction[rows]) for cone, rows in self._cones()]
        return np.concatenate([piece.ravel() for piece in pieces])

    def scaling_point(self, s: Array, y: Array) -> Array:
        """On symmetric cones, the `w` with `Phi''(w) s = y`."""
        return self.joined(cone.scaling_point(s[rows], y[rows]) for cone, rows in self._cones())

    def _cones(self) -> list[tuple[SymmetricCone, slice]]:
        return [(cast("SymmetricCone", f.set), f.rows) for f in self.factors]


@dataclass(frozen=True, eq=False)
class ProductBarrier:
    """The barrier `Phi` of the whole product at an interior point `u`."""

    product: Product
    barriers: Sequence[Barrier]

    def _each(self) -> Iterable[tuple[Factor, Barrier]]:
        return zip(self.product.factors, self.barriers, strict=True)

    @cached_property
    def u(self) -> Array:
        return self.product.joined(each.point for each in self.barriers)

    @cached_property
    def value(self) -> float:
        return sum(f.weight * float(each.value.sum()) for f, each in self._each())

    @cached_property
    def centre(self) -> Array:
        """`-Phi'(u)`: the dual point that is central for `u`."""
        return self.product.joined(-f.weight * each.gradient for f, each in self._each())

    def scalings(self, scale: float) -> list[Scaling | None]:
        """`scale Phi''(u)`, set by set."""
        return self.product.placed(
            each.hessian.scaled(scale * f.weight) for f, each in self._each()
        )

    def hessian_times(self, v: Array) -> Array:
        pieces = (f.weight * each.hessian.times(v[f.rows]) for f, each in self._each())
        return self.product.joined(pieces)

    def dual_norm(self, y: Array) -> float:
        pieces = (each.hessian.solve(y[f.rows]) / f.weight for f, each in self._each())
        return float(np.sqrt(abs(y @ self.product.joined(pieces))))


@dataclass(frozen=True, eq=False)
class ProductPoint:
    """A `ScaledPoint` for each factor."""

    product: Product
    points: Sequence[ScaledPoint]

    def _each(self) -> Iterable[tuple[Factor, ScaledPoint]]:
        return zip(self.product.factors, self.points, strict=True)

    @property
    def scalings(self) -> list[Scaling | None]:
        return self.product.placed(point.scaling for point in self.points)

    @cached_property
    def centre(self) -> Array:
        return self.product.joined(point.centre for point in self.points)

    def dual_norm_squared(self, s: Array, y: Array) -> float:
        """`y.W^-1 y`, which is `s.y` on a symmetric cone."""
        total = 0.0
        for f, point in self._each():
            if f.symmetric:
                total += float(y[f.rows] @ s[f.rows])
            else:
                whitened = point.scaling.root_transpose_solve(y[f.rows])
                total += float(whitened @ whitened)
        return total

    def direction(self, ds: Array, dy: Array, dtau: float, affine: bool) -> ProductDirection:
        """`affine` says that this is the predictor."""
        parts = [point.direction(ds[f.rows], dy[f.rows], dtau, affine) for f, point in self._each()]
        return ProductDirection(self.product, parts)


@dataclass(frozen=True, eq=False)
class ProductDirection:
    """A `ScaledDirection` for each factor."""

    product: Product
    parts: Sequence[ScaledDirection]

    @cached_property
    def correction(self) -> Array:
        return self.product.joined(part.correction() for part in self.parts)

    def recentring(self, length: float, target: float) -> Array:
        whole = np.zeros(self.product.size)
        for part, factor in zip(self.parts, self.product.factors, strict=True):
            if part.can_recentre:
                whole[factor.rows] = part.recentring(length, target)
        return whole

    def max_steps(self) -> tuple[float, float]:
        """The step to the boundary of all the sets, and of those that cannot recentre."""
        steps = [(part.max_step(), part.can_recentre) for part in self.parts]
        fixed = (step for step, can in steps if not can)
        return min((step for step, _ in steps), default=np.inf), min(fixed, default=np.inf)
