"""Runs a method on the presolved problem until the judge accepts something, or nothing can come.

Cheap estimates on the presolved problem decide when to ask. Only the judge decides the answer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array, largest
from ddm.runtime.methods import find_method
from ddm.runtime.methods.product import Product
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.result import Progress, Status
from ddm.runtime.transforms import Form, presolve
from ddm.runtime.verdicts.budget import Budget
from ddm.runtime.verdicts.estimates import PROMISING, Estimates, Estimator
from ddm.runtime.verdicts.judge import Judge, Measures
from ddm.runtime.verdicts.outcome import Outcome
from ddm.runtime.verdicts.projection import Projector
from ddm.runtime.verdicts.runaway import far_and_fixed
from ddm.runtime.verdicts.stalls import REDUCED_ACCURACY, Stalls
from ddm.runtime.verdicts.trivial import trivial_iterates

# The judge is asked once the estimates are within this factor of the tolerance.
NEARLY = 10.0

# Where there is curvature, variables and prices err by the root of the gap. So after a point
# passes, the gap is taken to this share of the tolerance, in at most this many steps. Iterates are
# more central on symmetric cones, and need less.
SHARP = (1e-3, 3)
SHARP_ON_CONES = (0.03, 1)

# Such a step is judged only if it would be sharp with this share of the gap that is expected.
HOPED_SHARE = 0.5

# Up to this many steps are taken while the residuals are worth more than the tolerance.
STEPS_FOR_WORTH = 3

# An objective whose terms are all this far below the gap's floor may be tiny and yet not zero.
# Steps go on until the gap is small beside the terms, or they prove smaller than the second share.
SMALL_TERMS = 1e-2
SMALLEST_TERMS = 1e-8
MOST_EXTRA_STEPS = 20

# After a failed projection, a certificate's error must fall by this factor before the next.
RETRY_FACTOR = 1e-2

# Beyond this norm, in the problem's own units, a point is running away.
RUNAWAY = 1e8

# But with residuals below this it is only large.
NEAR_ANSWER = 1e-6

# At this multiple of the start's norm, it pays to look for directions of recession.
FAR_OUT = 1e4

# A run is slow after this many factorizations.
SLOW = 32


# Searches for a verdict at infinity, given whether the objective is rising.
Explore = Callable[[bool], Outcome | None]


class Monitor:
    """`shown` says whether this is the user's own problem, whose progress is reported."""

    def __init__(
        self, judge: Judge, form: Form, budget: Budget, shown: bool, method: str | None = None
    ) -> None:
        self._judge, self._budget, self._shown = judge, budget, shown
        self._method = find_method(method or budget.options.method)
        self._presolved = presolve(form)
        self._problem = self._presolved.problem
        self._projector = Projector(judge)
        self._estimate = Estimator(self._presolved, judge).at
        self._stalls = Stalls(budget.options.tol, self._method.max_iterations)
        self._attempts = {Status.INFEASIBLE: PROMISING, Status.UNBOUNDED: PROMISING}
        self._linear = self._problem.P is None and all(
            each.dimension == 1 for each in self._problem.sets
        )
        self._sharpness = SHARP_ON_CONES if Product(self._problem).symmetric else SHARP
        self._passed: Outcome | None = None
        self._extra, self._passed_estimate = 0, 0.0
        self._unjudged: list[Iterate] = []
        self._last: Iterate | None = None
        self._best: tuple[float, Iterate] | None = None
        self._stream = self._iterates()
        self._counted, self._reach, self._looked = 0, 0.0, False

    def _iterates(self) -> Iterator[Iterate]:
        usual = len(self._problem.c) and len(self._problem.b)
        yield from (self._method if usual else trivial_iterates)(self._problem)

    def run(self, explore: Explore | None = None, pause: bool = False) -> Outcome:
        """An `unbounded` outcome has only its ray: nothing yet shows that a point is feasible.

        With `pause`, a slow run ends unsure, and goes on where it was at the next call.
        """
        ending, objective = None, np.inf
        try:
            with np.errstate(all="ignore"):
                for iterate in self._stream:
                    self._count(iterate.factorizations)
                    estimates = self._estimate(iterate)
                    stop = self._shown and self._report(iterate, estimates)
                    outcome = self._verdict(iterate, estimates)
                    self._count(iterate.factorizations)
                    if outcome is None and explore is not None:
                        rising = estimates.objective > objective + abs(objective) / 10
                        outcome = self._explore(explore, iterate, rising)
                    if outcome is not None:
                        return outcome
                    self._last, objective = iterate, estimates.objective
                    ending = Status.INTERRUPTED if stop else self._budget.exhausted(self._counted)
                    if ending is not None or self._stalls.is_futile(estimates, iterate.mu):
                        self._stream = iter(())
                        break
                    if pause and self._counted > SLOW and not estimates.gap < NEAR_ANSWER:
                        break
        except KeyboardInterrupt:
            ending = Status.INTERRUPTED
        except np.linalg.LinAlgError:
            pass
        with np.errstate(all="ignore"):
            return self._last_passed() or self._unsure(ending)

    def _count(self, factorizations: int) -> None:
        total = factorizations + self._projector.factorizations
        self._budget.factorizations += total - self._counted
        self._counted = total

    def _explore(self, explore: Explore, iterate: Iterate, rising: bool) -> Outcome | None:
        size = largest(iterate.x) / iterate.tau
        self._reach = self._reach or FAR_OUT * (1 + size)
        if size > self._reach:
            return explore(rising)
        if self._looked or self._counted < SLOW:
            return None
        self._looked = True
        far = far_and_fixed(self._judge, self._restored(iterate)[1])[0]
        return explore(False) if far.any() else None

    def _report(self, iterate: Iterate, estimates: Estimates) -> bool:
        budget = self._budget
        values = budget.sense * estimates.objective, budget.sense * estimates.bound
        count = budget.factorizations
        progress = Progress(count, *values, *estimates[2:5], iterate.step_length, budget.seconds)
        budget.history.append(progress)
        return budget.options.callback is not None and bool(budget.options.callback(progress))

    def _restored(self, iterate: Iterate) -> tuple[Array, Array]:
        return self._presolved.restore(iterate.x / iterate.tau, iterate.y / iterate.tau, 1.0)

    def _at(self, status: Status, iterate: Iterate) -> Outcome:
        x, y = self._restored(iterate)
        measures = self._judge.measure(x, y)
        return Outcome(status, x, measures.y, measures)

    def _verdict(self, iterate: Iterate, estimates: Estimates) -> Outcome | None:
        tol, worst = self._budget.options.tol, estimates.worst
        if worst <= NEARLY * tol:
            if self._is_interim(estimates):
                self._unjudged.append(iterate)
                self._extra += 1
                return None
            outcome = self._at(Status.OPTIMAL, iterate)
            assert outcome.measures is not None
            if outcome.measures.worst <= tol:
                self._passed, self._extra = outcome, self._extra + 1
                self._passed_estimate, self._unjudged = estimates.gap, []
                return outcome if self._sharp(outcome.measures) else None
            worst = min(outcome.measures.worst, NEARLY * tol)
        if self._passed:
            return self._last_passed()
        if iterate.tau > 0 and (self._best is None or worst <= self._best[0]):
            self._best = np.inf if np.isnan(worst) else worst, iterate
        if estimates.separating < self._attempts[Status.INFEASIBLE]:
            self._attempts[Status.INFEASIBLE] = RETRY_FACTOR * estimates.separating
            y = self._presolved.restore(0 * iterate.x, iterate.y, 0.0)[1]
            error = largest(self._problem.A.transpose_times(iterate.y)) / largest(iterate.y)
            if (certificate := self._projector.separating(y, error)) is not None:
                return Outcome(Status.INFEASIBLE, y=certificate)
        if estimates.improving < self._attempts[Status.UNBOUNDED]:
            self._attempts[Status.UNBOUNDED] = RETRY_FACTOR * estimates.improving
            x = self._presolved.restore(iterate.x, 0 * iterate.y, 0.0)[0]
            error = estimates.improving * -float(self._problem.c @ iterate.x) / largest(iterate.x)
            if (ray := self._projector.improving(x, error)) is not None:
                return Outcome(Status.UNBOUNDED, ray=ray)
        return None

    def _is_interim(self, estimates: Estimates) -> bool:
        """Whether a point has passed, and this later one would not end the run if it did too."""
        _, steps = self._sharpness
        if self._passed is None or self._extra >= steps or not self._passed_estimate > 0:
            return False
        known, share = self._passed.measures, HOPED_SHARE * estimates.gap / self._passed_estimate
        assert known is not None
        return not self._sharp(known._replace(gap=share * known.gap, worth=share * known.worth))

    def _last_passed(self) -> Outcome | None:
        while self._unjudged:
            with suppress(np.linalg.LinAlgError):
                outcome = self._at(Status.OPTIMAL, self._unjudged.pop())
                assert outcome.measures is not None
                if outcome.measures.worst <= self._budget.options.tol:
                    self._passed, self._unjudged = outcome, []
        return self._passed

    def _sharp(self, measures: Measures) -> bool:
        """Whether a point that passed the check would gain little from further steps."""
        tol = self._budget.options.tol
        if measures.worth > tol and self._extra <= STEPS_FOR_WORTH:
            return False
        if self._linear or self._extra > MOST_EXTRA_STEPS:
            return True
        if 0 < measures.terms < SMALL_TERMS and (
            self._problem.c.any() or self._problem.P is not None
        ):
            return measures.gap <= max(tol / SMALL_TERMS * measures.terms, tol * SMALLEST_TERMS)
        share, steps = self._sharpness
        return self._extra > steps or measures.gap <= share * tol

    def _unsure(self, ending: Status | None) -> Outcome:
        if self._best is None or self._last is None:
            return Outcome(ending or Status.NUMERICAL_ERROR)
        best = self._at(Status.INACCURATE, self._best[1])
        assert best.measures is not None
        suspicion = next((s for s, level in self._attempts.items() if level < PROMISING), None)
        far = max(largest(self._last.x), largest(self._last.y)) > RUNAWAY * self._last.tau
        if ending is None and far and (suspicion or not best.measures.worst <= NEAR_ANSWER):
            ending = Status.ILL_POSED
        elif ending is None and (suspicion or not best.measures.worst <= REDUCED_ACCURACY):
            ending = Status.NUMERICAL_ERROR
        return replace(best, status=ending or best.status, suspicion=suspicion)
