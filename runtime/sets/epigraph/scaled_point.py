"""A primal and a dual point of a batch of epigraphs. Arrays are `(2, count)` inside."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles.curve import Curve
from ddm.runtime.functions.oracles.log_local import LogLocal
from ddm.runtime.functions.oracles.plane import Factors, Local, PlaneBarrier
from ddm.runtime.sets.neighbourhood import is_central
from ddm.runtime.sets.scaled_point import ScaledPoint
from ddm.runtime.sets.scalings import TriangularScaling
from ddm.runtime.sets.univariate import steps


class Chunk(NamedTuple):
    """Some blocks of a batch: few enough that the temporaries stay in the processor's cache."""

    blocks: slice
    curve: Curve
    barrier: PlaneBarrier

    def of(self, v: Array) -> Array:
        return v.reshape(2, -1)[:, self.blocks]


@np.errstate(all="ignore")
def find_scaled_point(
    chunks: Sequence[Chunk], s: Array, y: Array, tau: float, mu: float
) -> EpigraphScaledPoint | None:
    """The scaled point, or None outside the path's neighbourhood.

    The scaling is the geometric mean of the Hessians at `u` and at the conjugate point.
    """
    factors, centre, local = np.empty((3, len(s) // 2)), np.empty(len(s)), None
    for chunk in chunks:
        on_z, on_t = chunk.of(y) * (tau / mu)
        if not chunk.curve.dual_interior(on_z, on_t).all():
            return None
        z, t = chunk.of(s) / tau
        local = chunk.barrier.at(z, t)
        if not local.inside.all():
            return None
        conjugate = chunk.barrier.conjugate_point((on_z, on_t), local, steps.PAIR_ACCURACY)
        far_z, far_t = conjugate.point
        if not is_central(on_z * (z - far_z) + on_t * (t - far_t), local.ratio_to(conjugate)):
            return None
        mean = steps.geometric_mean(local.hessian, conjugate.hessian, mu / tau**2)
        for row, part in zip(factors, mean, strict=True):
            row[chunk.blocks] = part
        for row, part in zip(chunk.of(centre), local.gradient, strict=True):
            np.multiply(part, -1 / tau, out=row)
    if not np.isfinite(factors.sum()):
        return None
    scaling = TriangularScaling(factors[:2], factors[2:])
    return EpigraphScaledPoint(
        chunks, s, y, tau, scaling, centre, local if len(chunks) == 1 else None
    )


@dataclass(frozen=True, eq=False)
class EpigraphScaledPoint(ScaledPoint):
    """The scaled point of a batch of epigraphs, worked on chunk by chunk.

    A large batch does not keep its barrier, `local`, which holds some twenty arrays.
    """

    chunks: Sequence[Chunk]
    s: Array
    y: Array
    tau: float
    scaling: TriangularScaling
    centre: Array
    local: Local | None

    @np.errstate(all="ignore")
    def correction(self, ds: Array, dy: Array, dtau: float) -> Array:
        """`(tau + dtau) W du - delta dy + Phi'''[du, Phi''^-1 (dy + (1 + delta) y)] / 2`.

        Here `delta = dtau / tau` and `du = (ds - delta s) / tau`.
        """
        tau, delta, result = self.tau, dtau / self.tau, np.empty(len(ds))
        for chunk in self.chunks:
            s, change = chunk.of(self.s), chunk.of(dy)
            local = self.local or chunk.barrier.at(*(s / tau))
            dz, dt = (chunk.of(ds) - delta * s) / tau
            on_z, on_t = 0.5 * change + (0.5 + 0.5 * delta) * chunk.of(self.y)
            third = local.third((dz, dt), local.hessian.solve((on_z, on_t)))
            across, normal = self.scaling.weights[:, chunk.blocks]
            scaled = Factors(across, normal, self.scaling.lower[0, chunk.blocks]).times((dz, dt))
            for k, row in enumerate(chunk.of(result)):
                np.add((tau + dtau) * scaled[k] - delta * change[k], third[k], out=row)
        return result

    @cached_property
    def _slacks(self) -> list[Array]:
        """Each chunk's slacks `t - tau f(z / tau)`.

        They only rank the blocks, so with swapped axes a tangent's slack will do.
        """
        if isinstance(self.local, LogLocal):
            slack = self.tau * self.local.slack
            return [slack if self.local.side is None else slack / np.abs(self.local.jet[1])]
        return [steps.primal_slack(each.curve, self._primal(each)) for each in self.chunks]

    def _primal(self, chunk: Chunk) -> steps.Triple:
        z, t = chunk.of(self.s)
        return self.tau, z, t

    @np.errstate(all="ignore")
    def max_step(self, ds: Array, dy: Array, dtau: float) -> float:
        alpha_max = np.inf
        for chunk, slack in zip(self.chunks, self._slacks, strict=True):
            (y, eta), (y_change, eta_change) = chunk.of(self.y), chunk.of(dy)
            rates = steps.dual_rates(chunk.curve, (y, eta), (y_change, eta_change))
            dz, dt = chunk.of(ds)
            ray = steps.primal_ray(chunk.curve, self._primal(chunk), (dtau, dz, dt), slack)
            alpha_max = ray.max_step(min(alpha_max, steps.linear_step(rates)))
        return alpha_max
