"""When a run should stop, or have its iterate checked. Nothing here decides an answer."""

from __future__ import annotations

from enum import Enum, auto

import numpy as np

from ddm.runtime.arrays import largest
from ddm.runtime.certificates.purification import DEBUG
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.result import Status
from ddm.runtime.solver import Solver
from ddm.runtime.termination.estimates import PROMISING, Estimates, Estimator
from ddm.runtime.termination.resolution import resolution
from ddm.runtime.termination.stalls import Stalls

# A point is worth a check once its estimates are within this factor of the tolerance.
NEARLY = 10.0

# Variables and prices err by the root of a block's own gap, so that is taken to this share of `tol`.
RESOLUTION = 1e-3

FACE_SHOWS = 1e-5
SLOWING = 0.1
DISPARITY = 100.0

# After a certificate has failed, its error must fall by this factor before the next is tried.
RETRY_FACTOR = 1e-2

# Beyond this norm, in the problem's own units, a point is running away.
RUNAWAY = 1e8

# At this multiple of the start's norm, it pays to look for directions of recession.
FAR_OUT = 1e4

# A run is slow after this many factorizations, unless its gap is below the second number.
SLOW = 32
NEAR_ANSWER = 1e-6


class Event(Enum):
    GOING_ON = auto()
    CANDIDATE = auto()  # The iterate may be optimal.
    SEPARATING = auto()  # Its `y` may prove infeasibility.
    IMPROVING = auto()  # Its `x` may be an improving ray.
    DIVERGING = auto()  # Its `x` is far out.
    SLOW = auto()  # Once in a run: another formulation may do better.
    STALLED = auto()  # Further steps would gain nothing.


class Termination:
    """Watches one solver by cheap estimates on its own, transformed problem.

    `best` is the iterate with the least estimates, and the solver's earlier one at that time.
    """

    estimates: Estimates

    def __init__(self, solver: Solver, tol: float, patient: bool = False) -> None:
        self._solver, self._tol = solver, tol
        self._estimator = Estimator(solver.chain)
        self._stalls = Stalls(self._tol, solver.method.max_iterations)
        self._polyhedral = all(each.dimension == 1 for each in solver.problem.sets)
        self._levels = {Event.SEPARATING: PROMISING, Event.IMPROVING: PROMISING}
        self.least, self._objective, self._far = np.inf, np.inf, 0.0
        self._was_slow, self._stalled, self.ran_away = patient, False, False
        self.best: tuple[Iterate, Iterate] | None = None
        self.rising, self._mus, self._fall = False, (np.inf, np.inf), 0.0

    def update(self, iterate: Iterate) -> Event:
        self.estimates = estimates = self._estimator.at(iterate)
        if self._stalled or self.at_limit:
            return Event.STALLED
        self._stalled = self._stalls.is_stalled(estimates, iterate)
        self._record(iterate, estimates)
        if self._is_candidate(iterate, estimates):
            return Event.CANDIDATE
        for event, error in zip(
            self._levels, (estimates.separating, estimates.improving), strict=True
        ):
            if error < self._levels[event]:
                self._levels[event] = RETRY_FACTOR * error
                return event
        if self._stalled:
            return Event.STALLED
        slow = self._solver.factorizations > SLOW and not estimates.gap < NEAR_ANSWER
        if slow and not self._was_slow:
            self._was_slow = True
            return Event.SLOW
        size = largest(iterate.x) / iterate.tau
        self._far = self._far or FAR_OUT * (1 + size)
        return Event.DIVERGING if size > self._far and not estimates.gap < 1e-3 else Event.GOING_ON

    @property
    def at_limit(self) -> bool:
        """Unless the user set one, each run has the method's own iteration limit."""
        solver = self._solver
        own = solver.budget.options.max_iterations is None
        return own and solver.factorizations >= solver.method.max_iterations

    @property
    def has_ended(self) -> bool:
        return self._stalled or self.at_limit or self._solver.has_ended

    @property
    def suspicion(self) -> Status | None:
        """The verdict that the iterates pointed to, if any."""
        statuses = zip((Status.INFEASIBLE, Status.UNBOUNDED), self._levels.values(), strict=True)
        return next((status for status, level in statuses if level < PROMISING), None)

    def _record(self, iterate: Iterate, estimates: Estimates) -> None:
        self.rising = estimates.objective > self._objective + abs(self._objective) / 10
        self._objective, mu = estimates.objective, float(np.divide(iterate.mu, iterate.tau**2))
        self._fall, self._mus = mu / self._mus[0] if self._mus[0] else 1.0, (self._mus[1], mu)
        self.ran_away = max(largest(iterate.x), largest(iterate.y)) > RUNAWAY * iterate.tau
        if iterate.tau > 0 and (self.best is None or estimates.merit <= self.least):
            self.least = np.inf if np.isnan(estimates.merit) else estimates.merit
            self.best = iterate, self._solver.earlier

    def _is_candidate(self, iterate: Iterate, estimates: Estimates) -> bool:
        tol, solver = self._tol, self._solver
        if self._polyhedral:
            return estimates.worst <= max(tol, FACE_SHOWS)
        if not (estimates.worst <= NEARLY * tol and estimates.gap <= tol):
            return False
        found = resolution(solver.problem, iterate, solver.earlier, RESOLUTION * tol)
        if DEBUG:
            print(
                "  resolution %.1e gap %.1e" % (found, estimates.gap),
                "its",
                solver.factorizations,
                "fall %.2g" % self._fall,
            )
        # Steps that gain little are not worth taking for the total's sake, but are for a block's.
        slowing = (
            self._fall > SLOWING
            and not any(e.function_rows() for e in solver.problem.sets)
            and found <= DISPARITY * max(estimates.gap, RESOLUTION * tol)
        )
        return found <= RESOLUTION * tol or slowing
