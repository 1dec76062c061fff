"""All that the solver may ask of a set.

`Phi` is the set's barrier. A dual vector `y` has the sign of `-Phi'`, so that for a cone it lies
in the dual cone. `geometry.py` gives the order of a batch's rows.

A new set subclasses `BarrierSet`. Beside its geometry it needs `theta`, `interior_point` and `at`.
Everything else has a default that works, which a set may replace by a faster one.
"""

from __future__ import annotations

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.sets.barrier import (
    FAR_STEPS,
    NEAR_STEPS,
    Barrier,
    block_sums,
    newton_conjugate,
    per_block,
)
from ddm.runtime.sets.default_point import DefaultScaledPoint, is_dual_member, mean_scaling
from ddm.runtime.sets.function_rows import FunctionRows
from ddm.runtime.sets.neighbourhood import is_central
from ddm.runtime.sets.recession import Recession
from ddm.runtime.sets.scaled_point import ScaledPoint
from ddm.runtime.sets.scalings import Scaling


class StartPlan(NamedTuple):
    """Where a set would start: near `guess`, with slacks `mu / price`, and at least this `mu`."""

    guess: Array
    mu: float
    price: float


class ConvexSet(Recession):
    """A set of a problem: its geometry, its recession, and the other ways to state it."""

    def rotated(self) -> ConvexSet | None:
        """The set of the blocks `(u_0 + u_1, (u_0 - u_1) / 2, u_2, ...)`, if this one is unchanged
        by any exchange of the rows after its first."""
        return None

    def function_rows(self) -> FunctionRows[ConvexSet] | None:
        """The function of one variable that the set is made from, if any."""
        return None


class BarrierSet(ConvexSet):
    """A set with an interior and a barrier: every set but the equalities."""

    @property
    @abstractmethod
    def theta(self) -> float:
        """The barrier's parameter, added up over the blocks."""

    @abstractmethod
    def interior_point(self) -> Array:
        """A point well inside, with slacks of about 1."""

    @abstractmethod
    def at(self, u: Array) -> Barrier | None:
        """The barrier at `u`, or None unless every block is interior. See `PlainBarrier`."""

    @property
    def self_concordant(self) -> bool:
        """Whether the barrier was proved or checked to be self-concordant."""
        return False

    def interior(self, guess: Array, margin: float) -> Array:
        """An interior point near `guess`, with slacks of about `margin` if the set has the room."""
        member, inner = self.project(guess), self.interior_point()
        if self.is_cone:
            return member + margin * inner
        # Half of the way to an interior point keeps half of that point's slack.
        share = min(margin, 0.5)
        return member + share * (inner - member) + margin * self.project_recession(inner)

    def conjugate_point(self, y: Array, start: Array | None = None) -> Barrier | None:
        """The barrier at the `v` with `-Phi'(v) = y`, or None unless `y` is dual interior.

        The conjugate barrier is `Phi*(-y) = -y.v - Phi(v)`, with gradient `v` and Hessian
        `Phi''(v)^-1`. `start` is a point near `v`; if it is not, the search may give up.
        """
        if not is_dual_member(self, y):
            return None
        steps = FAR_STEPS if start is None else NEAR_STEPS
        local = self.at(self.interior_point() if start is None else start)
        if local is not None and self.is_cone:
            # Along the ray through a point, the minimum has a closed form.
            products = block_sums(y * local.point, self.count)
            if not np.all(products > 0):
                return None
            thetas = -block_sums(local.gradient * local.point, self.count)
            local = self.at(per_block(thetas / products, local.point))
        return None if local is None else newton_conjugate(self.at, y, local, steps)

    def scaled_point(self, s: Array, y: Array, tau: float, mu: float) -> ScaledPoint | None:
        """`(s, y)` with its scaling. None unless it is interior and in the path's neighbourhood."""
        u, dual = s / tau, y * (tau / mu)
        local = self.at(u)
        conjugate = None if local is None else self.conjugate_point(dual, u)
        if local is None or conjugate is None:
            return None
        linear = block_sums(dual * (u - conjugate.point), self.count)
        if not is_central(linear, np.exp(local.value - conjugate.value)):
            return None
        scaling = self.primal_dual_scaling(local, conjugate, dual).scaled(mu / tau**2)
        return DefaultScaledPoint(self, self.at, local, y, tau, scaling)

    def primal_dual_scaling(self, local: Barrier, conjugate: Barrier, y: Array) -> Scaling:
        """The default scaled point's `W` at `mu = tau = 1`: `Phi''` where the two points agree.

        `conjugate` is the conjugate point of `y`. On a cone, `W` takes the primal point to `y`.
        """
        return mean_scaling(local, conjugate, y if self.is_cone else None)

    def fit_scaling(self, anchor: Barrier) -> Scaling:
        """The weights of the set's rows in the least-squares fits that find a start."""
        return anchor.hessian

    def plan_start(self, fitted: Array, dual: Array) -> StartPlan | None:
        """A start from those fits, for a set whose rows have units of their own.

        With None, the set takes the margin that the others share.
        """
        return None


class SymmetricCone(BarrierSet):
    """A self-dual cone with a self-scaled barrier (Nesterov and Todd, 1997).

    Its `interior_point` is the identity: the `e` with `-Phi'(e) = e`.
    """

    @property
    def self_concordant(self) -> bool:
        return True

    def conjugate_point(self, y: Array, start: Array | None = None) -> Barrier | None:
        dual = self.at(y)
        return None if dual is None else self.at(-dual.gradient)

    @abstractmethod
    def eigenvalues(self, u: Array, direction: Array) -> Array:
        """The `theta` numbers `l` with `Phi(u + a d) = Phi(u) - sum(log(1 + a l))`.

        `u` is interior. The boundary is at `a = -1 / min(l)`.
        """

    @abstractmethod
    def scaling_point(self, s: Array, y: Array) -> Array:
        """The `w` with `Phi''(w) s = y`."""
