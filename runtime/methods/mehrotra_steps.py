"""The points, directions and steps of the default method.

With `rp = A x + tau b - s` and `rd = A'y - tau c - P x`, a direction solves

    A dx + b dtau - ds = -eta rp        A'dy - c dtau - P dx = -eta rd        eta = 1 - sigma
    dy + W (ds - u dtau) + y dtau / tau = -y + sigma mu centre + q
    s.dy + y.ds + tau dkappa + kappa dtau = -eta nu mu - S

and the linearized gap equation; `q` and `S` are second-order terms. Write it as `delta (x, s, y)`
plus a rest, with `delta = dtau / tau`. The rest is `(eta + delta) R + (1 + 2 delta) Y + Q`, where
`R`, `Y` and `Q` are the Newton steps for the residuals, for `-y`, and for the remaining terms.
So `b` and `c` never meet the factorization, and every right-hand side shrinks with `mu`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import daxpy

from ddm.runtime import deadline
from ddm.runtime.arrays import Array, norm
from ddm.runtime.kkt import Accuracy, NewtonSystem, Step
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.methods.start import Start
from ddm.runtime.problem import Problem
from ddm.runtime.sets.neighbourhood import SMALLEST_PRODUCT, centring_shift
from ddm.runtime.sets.product import Product, ProductDirection, ProductPoint
from ddm.runtime.settings import Settings, used

# A step first stops short of the boundary by this share of what it leaves of `mu`, so that the
# product which blocks it stays near the others. It then shrinks until it is in the neighbourhood.
KEPT = 0.2
LEAST_KEPT = 1e-3
SHRINK = 0.9
SHORTEST_STEP = 1e-6

# Room below this share of its value on the path is restored, if the step keeps this share of its
# fall in mu.
LOW_ROOM, LEAST_GAIN = 0.05, 0.5
# Once this many tries have lacked room, mu may even rise by this factor: the residuals still fall.
PATIENT_TRIES, MOST_RISE = 4, 4.0

# The error of a Newton step, as a share of the residual that it should reduce. A residual
# that is worth less than a share of the gap counts as that much.
STEP_ACCURACY = 1e-3
GAP_SHARE = 0.3

# Exact steps only scale the primal residual. It is formed anew once it has fallen to this share,
# before the rounding of earlier, larger points can matter.
LEAST_CARRIED = 1e-3


def _add(total: Array, factor: float, v: Array) -> Array:
    """`total + factor v` in one pass, overwriting `total`."""
    return np.asarray(daxpy(v, total, a=factor))


class Carried(NamedTuple):
    """A residual, and its share of the last one that was formed from the data."""

    residual: Array
    share: float


@dataclass(frozen=True, eq=False)
class Point:
    """An interior point of the homogeneous model, with its scaling.

    `carried` is the primal residual, if it follows from an earlier point's.
    """

    problem: Problem
    x: Array
    s: Array
    y: Array
    tau: float
    kappa: float
    mu: float
    scaled: ProductPoint
    carried: Carried | None = None

    @classmethod
    def at_start(cls, problem: Problem, product: Product, start: Start) -> Point:
        kappa = product.nu * start.mu - float(start.s @ start.y)
        scaled = product.scaled_point(start.s, start.y, 1.0, start.mu)
        if scaled is None:
            raise np.linalg.LinAlgError("the starting point is not interior")
        return cls(problem, start.x, start.s, start.y, 1.0, kappa, start.mu, scaled)

    @cached_property
    def primal_residual(self) -> Array:
        if self.carried is not None:
            return self.carried.residual
        residual = _add(self.problem.A.times(self.x), self.tau, self.problem.b)
        residual -= self.s
        return residual

    def carry(self, factor: float) -> Carried | None:
        """The primal residual after an exact step that leaves this factor of it."""
        share = factor if self.carried is None else factor * self.carried.share
        return Carried(factor * self.primal_residual, share) if share >= LEAST_CARRIED else None

    @cached_property
    def dual_residual(self) -> Array:
        residual = _add(self.problem.A.transpose_times(self.y), -self.tau, self.problem.c)
        return residual if self.problem.P is None else residual - self.problem.P @ self.x

    @cached_property
    def room(self) -> float:
        """`nu - y.W^-1 y / mu`, which on cones is `tau kappa / mu`. The step in `tau` needs it."""
        return self.scaled.product.nu - self.scaled.dual_norm_squared(self.s, self.y) / self.mu

    def iterate(self, step_length: float, system: NewtonSystem) -> Iterate:
        gap = self.scaled.product.theta * self.mu / self.tau**2
        state = self.x, self.s, self.y, self.tau, self.mu, step_length, system.factorizations
        return Iterate(*state, self.primal_residual, self.dual_residual, gap, system)


class SecondOrder(NamedTuple):
    """The second-order terms `q` and `S` of a direction."""

    vector: Array
    scalar: float

    def scaled(self, factor: float) -> SecondOrder:
        return SecondOrder(factor * self.vector, factor * self.scalar)


@dataclass(frozen=True, eq=False)
class Direction:
    """A search direction, with the centring `sigma` and the `terms` that gave it.

    `alpha_max` is the step to the boundary, or no less. Recentring cannot pass `ceiling`.

    An `exact` direction meets the primal equation to rounding.
    """

    dx: Array
    ds: Array
    dy: Array
    dtau: float
    dkappa: float
    sigma: float
    terms: SecondOrder
    alpha_max: float
    ceiling: float
    scaled: ProductDirection
    exact: bool


class Linearization:
    """The Newton system at a point, with the two solves that all its directions share."""

    def __init__(self, point: Point, system: NewtonSystem) -> None:
        self.point, self.system = point, system
        self._total = point.scaled.product.nu * point.mu
        rp, rd = point.primal_residual, point.dual_residual
        self._accuracy = Accuracy(
            STEP_ACCURACY * max(norm(rd), GAP_SHARE * self._total / (point.tau + norm(point.x))),
            STEP_ACCURACY * max(norm(rp), GAP_SHARE * self._total / (point.tau + norm(point.y))),
        )
        self._zeros = np.zeros(len(rp))
        system.factor(point.scaled.scalings)
        self._R = system.solve(-rd, -rp, self._zeros, self._accuracy)
        self._Y = system.solve(None, None, -point.y, self._accuracy)
        self._gap_R, self._gap_Y = self._gap_change(self._R), self._gap_change(self._Y)

    def _gap_change(self, step: Step) -> float:
        return float(step.dy @ self.point.primal_residual - step.dx @ self.point.dual_residual)

    def predictor(self) -> Direction:
        return self._direction(0.0, SecondOrder(self._zeros, 0.0), None)

    def combined(self, sigma: float, terms: SecondOrder) -> Direction:
        centre = sigma * self.point.mu * self.point.scaled.centre
        centre += terms.vector
        return self._direction(sigma, terms, self.system.solve(None, None, centre, self._accuracy))

    def second_order(self, d: Direction) -> SecondOrder:
        scalar = float(d.ds @ d.dy) + d.dtau * d.dkappa
        return SecondOrder(d.scaled.correction, scalar)

    def recentred(self, d: Direction, length: float) -> SecondOrder:
        """The direction's terms, and more that even out the products at this length."""
        point = self.point
        target = max(d.sigma, 1 - length * (1 - d.sigma), 1e-2) * point.mu
        vector = d.scaled.recentring(length, target)
        total = float(point.s @ vector)
        if not point.scaled.product.non_conic_blocks:
            last = (point.tau + length * d.dtau) * (point.kappa + length * d.dkappa)
            total += centring_shift(np.array([last]), target).item()
        return SecondOrder(d.terms.vector + vector, d.terms.scalar - total)

    def _direction(self, sigma: float, terms: SecondOrder, Q: Step | None) -> Direction:
        point, eta = self.point, 1 - sigma
        change = eta * self._gap_R + self._gap_Y + (0.0 if Q is None else self._gap_change(Q))
        delta = float(np.divide(change - terms.scalar, self._total - self._gap_R - 2 * self._gap_Y))
        parts = []
        for k, own in enumerate((point.x, point.s, point.y)):
            shared = [(eta + delta, self._R[k]), (1 + 2 * delta, self._Y[k])]
            part = delta * own
            for share, vector in shared if Q is None else [*shared, (1.0, Q[k])]:
                part = _add(part, share, vector)
            parts.append(part)
        dx, ds, dy = parts
        dtau = delta * point.tau
        products = float(point.s @ dy + point.y @ ds) + point.kappa * dtau
        dkappa = -(eta * self._total + terms.scalar + products) / point.tau
        if not np.isfinite(dkappa):
            raise np.linalg.LinAlgError("the Newton step is not finite")
        rates = [-delta]
        if not point.scaled.product.non_conic_blocks:
            rates.append(-dkappa / point.kappa)
        scaled = point.scaled.direction(ds, dy, dtau, affine=Q is None)
        step, ceiling = scaled.max_steps()
        alpha_max = min([step, *(1 / rate for rate in rates if rate > 0)])
        exact = self.system.primal_is_exact
        return Direction(dx, ds, dy, dtau, dkappa, sigma, terms, alpha_max, ceiling, scaled, exact)


class Move(NamedTuple):
    """The point that a step arrives at, and the step's length."""

    point: Point
    length: float


def advance(point: Point, d: Direction, settings: Settings) -> Move | None:
    """The farthest point tried along a direction that stays in the path's neighbourhood."""
    product = point.scaled.product
    left = 1 - min(d.alpha_max, 1.0) * (1 - d.sigma)
    length, tries = min(1.0, (1 - max(KEPT * left, LEAST_KEPT)) * d.alpha_max), 0
    while length >= SHORTEST_STEP:
        deadline.check()
        s, y = point.s + length * d.ds, point.y + length * d.dy
        tau, kappa = point.tau + length * d.dtau, point.kappa + length * d.dkappa
        mu = (float(s @ y) + tau * kappa) / product.nu
        scaled = product.scaled_point(s, y, tau, mu) if mu > 0 else None
        if scaled is not None:
            carried = point.carry(1 - length * (1 - d.sigma)) if d.exact else None
            x = point.x + length * d.dx
            moved = Point(point.problem, x, s, y, tau, kappa, mu, scaled, carried)
            if settings.restored_room and product.non_conic_blocks:
                patient = settings.rising_mu and tries >= PATIENT_TRIES
                moved = _with_room(moved, point.mu, length * (1 - d.sigma), patient)
            if moved.room >= SMALLEST_PRODUCT:
                return Move(moved, length)
        tries += 1
        length *= SHRINK ** (1 + tries // 3)
    return None


def _with_room(point: Point, last_mu: float, fall: float, patient: bool) -> Point:
    """The point with `kappa` raised until the room is as on the path, if it has little.

    Off cones, the blocks' products may all lag behind mu. `kappa` enters only the residual of the
    gap equation, so raising it loses less than shortening a step that would lower mu by `fall`.
    """
    product = point.scaled.product
    if not point.room < LOW_ROOM * (1 + product.non_conic_blocks):
        return point
    mu = point.mu * (product.nu - point.room) / product.theta
    share = MOST_RISE if patient and point.room < SMALLEST_PRODUCT else 1 - LEAST_GAIN * fall
    scaled = product.scaled_point(point.s, point.y, point.tau, mu) if mu < share * last_mu else None
    if scaled is None:
        return point
    kappa = point.kappa + product.nu * (mu - point.mu) / point.tau
    raised = replace(point, kappa=kappa, mu=mu, scaled=scaled)
    if not raised.room >= SMALLEST_PRODUCT:
        return point
    used("rising_mu" if share > 1 else "restored_room", "mu changes by %.2g", mu / last_mu)
    return raised
