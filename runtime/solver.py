"""A method at work on one formulation of a problem."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ddm.runtime.budget import Budget
from ddm.runtime.kkt import NewtonSystem
from ddm.runtime.methods import find_method
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.methods.trivial import trivial_iterates
from ddm.runtime.sets.protocol import BarrierSet
from ddm.runtime.sets.scalings import Scaling
from ddm.runtime.transforms.protocol import Chain, Point

# Entries that vanish can be told from those that stay once `mu` has fallen by this factor.
TELLING_FALL = 10.0


class Solver:
    """Iterating gives the method's iterates, and goes on where an earlier loop left off.

    The `last` iterate carries the last factorization. `earlier` has a tellingly larger `mu`.
    """

    def __init__(self, chain: Chain, budget: Budget, method: str | None = None) -> None:
        self.chain, self.problem, self.budget = chain, chain.problem, budget
        self.method = find_method(method or budget.options.method)
        self.factorizations, self.has_ended = 0, False
        self.last: Iterate | None = None
        self._recent: list[Iterate] = []
        self._iterates = self._run()

    def __iter__(self) -> Iterator[Iterate]:
        return self._iterates

    @property
    def earlier(self) -> Iterate:
        return self._recent[0]

    def point(self, iterate: Iterate) -> Point:
        """The iterate as a point of the original problem."""
        return self.chain.undo(Point(iterate.x / iterate.tau, iterate.y / iterate.tau))

    def system_at(self, iterate: Iterate) -> NewtonSystem:
        """The method's last factorization, or else a new one with the barrier's Hessian."""
        if iterate.system is not None:
            return iterate.system
        scalings: list[Scaling | None] = []
        for each, rows in self.problem.parts:
            if not (isinstance(each, BarrierSet) and each.count):
                scalings.append(None)
            elif barrier := each.at(iterate.s[rows] / iterate.tau):
                scalings.append(barrier.hessian.scaled(barrier_level(iterate)))
            else:
                raise np.linalg.LinAlgError("the iterate is not interior")
        system = NewtonSystem(self.problem, self.budget.settings)
        self.budget.factorizations += 1
        system.factor(scalings)
        return system

    def _run(self) -> Iterator[Iterate]:
        settings, usual = self.budget.settings, len(self.problem.c) and len(self.problem.b)
        try:
            for iterate in (self.method if usual else trivial_iterates)(self.problem, settings):
                self.budget.factorizations += iterate.factorizations - self.factorizations
                self.factorizations = iterate.factorizations
                self._remember(iterate)
                yield iterate
                self.budget.check()
        except np.linalg.LinAlgError:
            pass
        self.has_ended = True

    def _remember(self, iterate: Iterate) -> None:
        """The first of `_recent` is the latest whose `mu` is tellingly larger, or the start."""
        self.last = iterate
        recent, level = self._recent, TELLING_FALL * barrier_level(iterate)
        if not recent or barrier_level(recent[-1]) >= 2 * barrier_level(iterate):
            recent.append(iterate)
        while len(recent) > 1 and barrier_level(recent[1]) >= level:
            del recent[0]


def barrier_level(iterate: Iterate) -> float:
    """`mu` of the point with `tau = 1`."""
    return float(np.divide(iterate.mu, iterate.tau**2))
