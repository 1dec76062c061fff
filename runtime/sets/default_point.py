"""The scaled point of a set that gives only its geometry and its barrier."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ddm.runtime.arrays import Array, largest
from ddm.runtime.sets.barrier import Barrier, Evaluate
from ddm.runtime.sets.geometry import Geometry
from ddm.runtime.sets.scaled_point import HORIZON, ScaledPoint
from ddm.runtime.sets.scalings import Scaling, blocks_of, scaling_of_squares
from ddm.runtime.sets.spectra import turned, with_eigenvalues

# The step to the boundary is found to this share of itself, or as less than the second number.
STEP_ACCURACY, SHORTEST_STEP = 5e-4, 1e-9

# A projection may move a member by this share of its size.
PROJECTION_ROUNDING = 1e-14


def is_dual_member(geometry: Geometry, y: Array) -> bool:
    return largest(geometry.project_dual(y) - y) <= PROJECTION_ROUNDING * largest(y)


def mean_scaling(primal: Barrier, conjugate: Barrier, secant: Array | None) -> Scaling:
    """The geometric mean of two Hessians. On a symmetric cone it is Nesterov and Todd's scaling.

    With `F'F` the first Hessian and `G'G` the second, it is `F' K F`, where `K` is the square root
    of `(G F^-1)' (G F^-1)`. A BFGS update of `K` then makes it map the primal point to `secant`.
    """
    first, count = primal.hessian, len(primal.value)
    dimension = len(primal.point) // count

    def relative(v: Array) -> Array:
        return first.root_transpose_solve(conjugate.hessian.root_transpose_times(v))

    vectors, values, _ = np.linalg.svd(blocks_of(relative, dimension, count))
    K = with_eigenvalues(vectors, values)
    if secant is not None:
        a = first.root_times(primal.point).reshape(-1, count).T[..., None]
        b = first.root_transpose_solve(secant).reshape(-1, count).T[..., None]
        K += b @ turned(b) / (turned(a) @ b) - K @ a @ turned(K @ a) / (turned(a) @ K @ a)
    root = turned(np.asarray(np.linalg.cholesky(K)))
    return scaling_of_squares(root @ blocks_of(first.root_times, dimension, count))


@dataclass(frozen=True, eq=False)
class DefaultScaledPoint(ScaledPoint):
    """`local` is the barrier at `u = s / tau`."""

    geometry: Geometry
    at: Evaluate
    local: Barrier
    y: Array
    tau: float
    scaling: Scaling

    @property
    def centre(self) -> Array:
        return -self.local.gradient / self.tau

    def correction(self, ds: Array, dy: Array, dtau: float) -> Array:
        """On a cone, Dahl and Andersen's (2022) `Phi'''[ds, Phi''^-1 dy] / 2` at `s`.

        Elsewhere, with `delta = dtau / tau` and `du = (ds - u dtau) / tau`, it is
        `(tau + dtau) W du - delta dy + Phi'''[du, Phi''^-1 (dy + (1 + delta) y)] / 2`.
        """
        local, tau = self.local, self.tau
        if self.geometry.is_cone:
            return local.third(ds / tau, local.hessian.solve(dy)) / 2
        delta, du = dtau / tau, (ds - dtau * local.point) / tau
        third = local.third(du, local.hessian.solve(dy + (1 + delta) * self.y))
        return (tau + dtau) * self.scaling.times(du) - delta * dy + third / 2

    def max_step(self, ds: Array, dy: Array, dtau: float) -> float:
        s = self.tau * self.local.point

        def inside(length: float) -> bool:
            tau, y = self.tau + length * dtau, self.y + length * dy
            primal = tau > 0 and self.at((s + length * ds) / tau) is not None
            return primal and is_dual_member(self.geometry, y)

        return _bisected(inside)


def _bisected(inside: Callable[[float], bool]) -> float:
    if inside(HORIZON):
        return np.inf
    low, high = 0.0, HORIZON
    while high - low > STEP_ACCURACY * high and high > SHORTEST_STEP:
        middle = (low + high) / 2
        low, high = (middle, high) if inside(middle) else (low, middle)
    return high
