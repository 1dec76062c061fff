"""The Newton system of a problem with a linear objective, and what the methods make of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, norm
from ddm.runtime.kkt import Accuracy, NewtonSystem
from ddm.runtime.methods.papers.common.search import Breakdown
from ddm.runtime.problem import Problem
from ddm.runtime.sets.product import Product, ProductBarrier
from ddm.runtime.sets.scalings import Scaling
from ddm.runtime.settings import Settings, current

# A residual below this share of its terms is the rounding of the sum itself, and is left alone.
ROUNDING = 1e-15

# The relative error of a solve. These methods build on each step's equations, and never start
# from a residual that would excuse more.
ACCURACY = 1e-14
NO_NOISE = Accuracy(0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Triple:
    """A primal-dual point, or a direction."""

    x: Array
    s: Array
    y: Array

    # Without this, `numpy scalar * triple` would try to make an array of the triple.
    __array_ufunc__ = None

    def __add__(self, other: Triple) -> Triple:
        return Triple(self.x + other.x, self.s + other.s, self.y + other.y)

    def __rmul__(self, factor: float) -> Triple:
        return Triple(factor * self.x, factor * self.s, factor * self.y)


@dataclass(frozen=True, eq=False)
class Step:
    """Where a method stands after a step. The duality gap is about `theta mu`."""

    point: Triple
    mu: float
    length: float


class Centring(NamedTuple):
    """A Newton step in `x` and `s`, with the whole dual estimate as its `y`."""

    direction: Triple
    decrement: float


class Drift(NamedTuple):
    """How far a point is from its equations, and the norm of the rounding in that residual.

    Feasible methods remove it too: the error of early, large steps would outgrow the slacks.
    """

    residual: Array
    noise: float


class Newton:
    """Solves `A'dy - P dx = dual`, `A dx - ds = primal` and `dy + W ds = centre`."""

    def __init__(self, problem: Problem, settings: Settings | None = None) -> None:
        self.problem, self.settings = problem, settings or current()
        self.product = Product(problem.sets)
        self.factorizations = 0
        self.factored_rows, self.factored_columns = problem.A.shape
        self._system = NewtonSystem(problem, settings)

    def factor(self, scalings: Sequence[Scaling | None]) -> None:
        self.factorizations += 1
        self._system.factor(scalings)

    def solve(
        self,
        dual: Array | None = None,
        primal: Array | None = None,
        centre: Array | None = None,
        noise: Accuracy = NO_NOISE,
    ) -> Triple:
        """The solution for these right-hand sides.

        A right-hand side that is left out is zero. `noise` is the sides' own error.

        If `A` lacks full rank, noise has no solution, and a search for one inflates the kernel.
        """
        rows, columns = self.problem.A.shape
        solution = self._solve(
            np.zeros(columns) if dual is None else dual,
            np.zeros(rows) if primal is None else primal,
            np.zeros(rows) if centre is None else centre,
            noise,
        )
        if not np.isfinite(solution.x.sum() + solution.y.sum()):
            raise Breakdown
        return solution

    def _solve(self, dual: Array, primal: Array, centre: Array, noise: Accuracy) -> Triple:
        allowed = Accuracy(
            noise.dual + ACCURACY * norm(dual), noise.primal + ACCURACY * norm(primal)
        )
        return Triple(*self._system.solve(dual, primal, centre, allowed))

    def solve_normal(self, right: Array) -> Array | None:
        """`(A'W A)^-1 right` with an unknown error, where that is cheaper than `solve`."""
        return self._system.solve_normal(right)

    def centring(self, local: ProductBarrier, mu: float, drift: Drift) -> Centring:
        """Factor at `local` and take Newton's step for `c.x / mu + Phi(s)`."""
        self.factor(local.scalings(mu))
        return self.factored_centring(local, mu, drift)

    def factored_centring(self, local: ProductBarrier, mu: float, drift: Drift) -> Centring:
        noise = Accuracy(0.0, drift.noise)
        direction = self.solve(self.problem.c, -drift.residual, mu * local.centre, noise)
        # y = mu (g - Phi'' ds) gives the local norm of ds without a product with the Hessian.
        squared = float(direction.s @ (local.centre - direction.y / mu))
        return Centring(direction, float(np.sqrt(abs(squared))))

    def primal_residual(self, point: Triple) -> Array:
        return self.problem.A.times(point.x) + self.problem.b - point.s

    def dual_residual(self, point: Triple) -> Array:
        return self.problem.A.transpose_times(point.y) - self.problem.c

    def drift(self, x: Array, s: Array) -> Drift:
        A, b = self.problem.A, self.problem.b
        terms = A.magnitudes_times(x) + np.abs(b)
        return beyond_rounding(A.times(x) + b - s, terms, self.factored_rows)

    def dual_drift(self, y: Array) -> Drift:
        A, c = self.problem.A, self.problem.c
        terms = A.transpose_magnitudes_times(y)
        return beyond_rounding(A.transpose_times(y) - c, terms, self.factored_columns)

    def without_drift(self, x: Array, s: Array) -> tuple[Array, Array]:
        """The nearest feasible point in the scaling last factored, if it is well inside."""
        residual, noise = self.drift(x, s)
        if not residual.any():
            return x, s
        change = self.solve(primal=-residual, noise=Accuracy(0.0, noise))
        return (x + change.x, s + change.s) if self.product.at(s + 2 * change.s) else (x, s)


def beyond_rounding(residual: Array, terms: Array, factored: int) -> Drift:
    """The entries of a residual that exceed the rounding of their terms.

    The noise is that of the first `factored` entries, which the Newton system sees.
    """
    kept = np.where(np.abs(residual) > ROUNDING * terms, residual, 0.0)
    return Drift(kept, ROUNDING * norm(terms[:factored]) if kept.any() else 0.0)
