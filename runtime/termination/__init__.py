"""When a run should stop, or have its iterate checked. Nothing here decides an answer."""

from __future__ import annotations

from collections import deque
from enum import Enum, auto

import numpy as np

from ddm.runtime.arrays import largest
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.solver import Solver, barrier_level
from ddm.runtime.termination.estimates import PROMISING, Estimates, Estimator
from ddm.runtime.termination.resolution import Resolution
from ddm.runtime.termination.stalls import Stalls

# Purification removes residuals up to this multiple of the tolerance.
NEARLY = 10.0

# On a polyhedron the right face gives the exact answer, and mostly shows at errors this small.
FACE_SHOWS = 1e-5

# Steps are short once two of them leave this share of `mu`.
SHORT_STEPS = 0.1

# After a certificate has failed, its error must fall by this factor before the next is tried.
RETRY_FACTOR = 1e-2

# Beyond this norm, in the problem's own units, a point has run away.
RUNAWAY = 1e8

# At this multiple of the start's norm, it pays to look for directions of recession.
FAR_OUT = 1e4

# A run on functions is slow after this many factorizations, unless its gap is below the second.
SLOW, NEAR_ANSWER = 32, 1e-6


class Event(Enum):
    GOING_ON = auto()
    CANDIDATE = auto()  # The iterate may be optimal.
    SEPARATING = auto()  # Its `y` may prove infeasibility.
    IMPROVING = auto()  # Its `x` may be an improving ray.
    DIVERGING = auto()  # Its `x` is far out.
    SLOW = auto()  # Once in a run: another formulation may do better.
    STALLED = auto()  # Further steps would gain nothing.


class Termination:
    """Watches one solver, by cheap estimates on its own, transformed problem.

    `best` is the iterate of least merit, with the solver's earlier one at that time. `rising` says
    that the objective has just grown. A `patient` run is never called slow.
    """

    def __init__(self, solver: Solver, tol: float, patient: bool = False) -> None:
        self._solver, self._tol, sets = solver, tol, solver.problem.sets
        self._estimator, self._stalls = (
            Estimator(solver.chain),
            Stalls(solver.method.max_iterations),
        )
        self._polyhedral = all(each.dimension == 1 for each in sets)
        self._has_functions = any(each.function_rows() for each in sets)
        self._may_pause = self._has_functions and solver.budget.settings.slow_runs and not patient
        self._promising = {Event.SEPARATING: PROMISING, Event.IMPROVING: PROMISING}
        self._levels = deque([np.inf] * 3, maxlen=3)
        self._far, self._stalled = 0.0, False
        self.resolution = Resolution(solver.chain, tol)
        self.estimates = Estimates(*[np.inf] * len(Estimates._fields))
        self.best: tuple[Iterate, Iterate] | None = None
        self.least, self.rising, self.ran_away = np.inf, False, False

    def update(self, iterate: Iterate) -> Event:
        estimates = self._record(iterate)
        if self._stalled or self.at_limit:
            return Event.STALLED
        self._stalled = self._stalls.is_stalled(estimates, iterate.mu)
        if self._is_candidate(iterate, estimates):
            return Event.CANDIDATE
        errors = {Event.SEPARATING: estimates.separating, Event.IMPROVING: estimates.improving}
        for event, error in errors.items():
            if error < self._promising[event]:
                self._promising[event] = RETRY_FACTOR * error
                return event
        if self._stalled:
            return Event.STALLED
        if self._may_pause and self._solver.factorizations > SLOW and estimates.gap > NEAR_ANSWER:
            self._may_pause = False
            return Event.SLOW
        size = largest(iterate.x) / iterate.tau
        self._far = self._far or FAR_OUT * (1 + size)
        return Event.DIVERGING if size > self._far else Event.GOING_ON

    @property
    def at_limit(self) -> bool:
        """Unless the user set one, each run has the method's own iteration limit."""
        solver = self._solver
        own = solver.budget.options.max_iterations is None
        return own and solver.factorizations >= solver.method.max_iterations

    @property
    def has_ended(self) -> bool:
        return self._stalled or self.at_limit or self._solver.has_ended

    def _record(self, iterate: Iterate) -> Estimates:
        before, self.estimates = self.estimates.objective, self._estimator.at(iterate)
        self.rising = self.estimates.objective > before + abs(before) / 10
        self.ran_away = max(largest(iterate.x), largest(iterate.y)) > RUNAWAY * iterate.tau
        self._levels.append(barrier_level(iterate))
        merit = np.inf if np.isnan(self.estimates.merit) else self.estimates.merit
        if iterate.tau > 0 and merit <= self.least:
            self.least, self.best = merit, (iterate, self._solver.earlier)
        return self.estimates

    def _is_candidate(self, iterate: Iterate, estimates: Estimates) -> bool:
        if self._polyhedral:
            return estimates.worst <= max(self._tol, FACE_SHOWS)
        if not (estimates.worst <= NEARLY * self._tol and estimates.gap <= self._tol):
            return False
        # Iterates are more central on cones, so there short steps are not worth their digits.
        crawling = not self._has_functions and self._levels[-1] > SHORT_STEPS * self._levels[0]
        accepted_gap = estimates.gap if crawling else 0.0
        return self.resolution.suffices(iterate, self._solver.earlier, accepted_gap)
