"""The projections of Nesterov and Todd (1997), section 6, on which their primal methods run."""

from __future__ import annotations

from dataclasses import dataclass

from ddm.runtime.arrays import Array
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple
from ddm.runtime.sets.neighbourhood import step_to_boundary
from ddm.runtime.sets.product import ProductBarrier

# A raised bound stops this short of the dual boundary, so that its y is inside despite rounding.
BOUNDARY_MARGIN = 1e-6


@dataclass(frozen=True, eq=False)
class BoundedStep(Step):
    """A step whose dual feasible `point.y` shows that the optimum is at least `c.x - gap`."""

    gap: float


@dataclass(frozen=True, eq=False)
class Projections:
    """`p(c)` and `p(F')` at one point, each with its part of the dual estimate as `y`.

    With `p = p(c) + lambda p(F')`, the estimate is `F''(s) (lambda s + p)`. It has `A'y = c`.
    """

    local: ProductBarrier
    objective: Triple
    gradient: Triple

    def combined(self, weight: float) -> Triple:
        return self.objective + weight * self.gradient

    def dual_gap(self, weight: float) -> float:
        """`s.y` for the dual estimate. It is affine in `lambda`, and rises with it."""
        return weight * self.local.product.theta + float(
            self.local.centre @ self.combined(weight).s
        )

    def eigenvalues(self, direction: Triple) -> Array:
        return self.local.product.eigenvalues(self.local.u, direction.s)

    def least_weight(self, weight: float) -> float | None:
        """The least `lambda >= 0` with a feasible estimate; None unless `weight` has one inside."""
        product, s = self.local.product, self.local.u
        if weight <= 0 or product.at(mirrored := s + self.combined(weight).s / weight) is None:
            return None
        alpha_max = step_to_boundary(product.eigenvalues(mirrored, -s - self.gradient.s))
        return weight * (1 - min(alpha_max, 1.0) * (1 - BOUNDARY_MARGIN))


def project(newton: Newton, s: Array, mu: float) -> Projections:
    """The projections at `s`, by one factorization. `mu` only brings it to the data's scale."""
    local = newton.product.inside(s)
    newton.factor(local.scalings(mu))
    objective = newton.solve(dual=newton.problem.c)
    gradient = newton.solve(centre=mu * local.centre)
    return Projections(
        local,
        Triple(-mu * objective.x, -mu * objective.s, objective.y),
        Triple(-gradient.x, -gradient.s, gradient.y / mu),
    )
