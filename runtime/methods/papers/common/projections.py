"""The projections of Nesterov and Todd (1997), section 6, on which their primal methods run."""

from __future__ import annotations

from dataclasses import dataclass

from ddm.runtime.arrays import Array
from ddm.runtime.methods.papers.common.domain import Point
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple
from ddm.runtime.sets.symmetric import step_to_boundary

# A raised bound stops this short of the dual boundary, so that its y is inside despite rounding.
BOUNDARY_MARGIN = 1e-6


@dataclass(frozen=True, eq=False)
class BoundedStep(Step):
    """`point.y` is dual feasible, and shows that the optimum is at least `c.x - gap`."""

    gap: float


@dataclass(frozen=True, eq=False)
class Projections:
    """`p(c)` and `p(F')` at one point, each with its part of the dual estimate as `y`.

    With `p = p(c) + lambda p(F')`, the estimate is `F''(s) (lambda s + p)`. It has `A'y = c`.
    """

    local: Point
    objective: Triple
    gradient: Triple

    def combined(self, weight: float) -> Triple:
        return self.objective + weight * self.gradient

    def dual_gap(self, weight: float) -> float:
        """`s.y` for the dual estimate. It is affine in `lambda`, and rises with it."""
        return weight * self.local.domain.theta + float(self.local.centre @ self.combined(weight).s)

    def eigenvalues(self, direction: Triple) -> Array:
        return self.local.domain.eigenvalues(self.local.u, direction.s)

    def least_weight(self, weight: float) -> float | None:
        """The least `lambda >= 0` with a feasible estimate; None unless `weight` has one inside."""
        domain, s = self.local.domain, self.local.u
        if weight <= 0 or domain.at(mirrored := s + self.combined(weight).s / weight) is None:
            return None
        reach = step_to_boundary(domain.eigenvalues(mirrored, -s - self.gradient.s))
        return weight * (1 - min(reach, 1.0) * (1 - BOUNDARY_MARGIN))


def project(newton: Newton, s: Array, mu: float) -> Projections:
    """One factorization. `mu` only brings the system to the scale of the data."""
    local = newton.domain.inside(s)
    newton.factor(local.metrics(mu))
    objective = newton.solve(dual=newton.problem.c)
    gradient = newton.solve(centre=mu * local.centre)
    return Projections(
        local,
        Triple(-mu * objective.x, -mu * objective.s, objective.y),
        Triple(-gradient.x, -gradient.s, gradient.y / mu),
    )
