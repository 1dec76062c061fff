"""Newton systems. Every method solves, for a block-diagonal scaling `W`,

    A'dy - P dx = dual        A dx - ds = primal        dy + W ds = centre

with `ds = 0` and no third equation on the equality rows. Epigraph variables are eliminated
by formula. The rest is regularized, factored by the cheapest back end, and refined against the
true equations.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ddm.runtime import deadline
from ddm.runtime.arrays import Array, norm
from ddm.runtime.kkt.backends import Backend
from ddm.runtime.kkt.backends.dense_schur import DenseSchur
from ddm.runtime.kkt.choice import Choice, factor_cheapest
from ddm.runtime.kkt.epigraph_variables import EpigraphVariables
from ddm.runtime.kkt.equations import Equations, Group, Scalings, Step, groups_of
from ddm.runtime.kkt.refinement import Accuracy, refined
from ddm.runtime.problem import Problem
from ddm.runtime.settings import Settings, current, used
from ddm.runtime.threads import blas_threads_for

__all__ = ["Accuracy", "Choice", "DenseSchur", "NewtonSystem", "Scalings", "Step"]

# A step whose error is this multiple of the accuracy asked for is worth another factorization,
# and a fall-back is kept if it divides the error by the second number.
FAILED = 200.0
CLEAR_GAIN = 10.0

# After this many steps whose unrefined error was below this share of the accuracy asked for, a
# factorization's further steps go unchecked. Normal equations need one step fewer.
CLEAN_STEPS = 2
CLEAN = 1e-3

# The error allowed where the caller names none, as a share of the right-hand sides, and how
# much more than usual such a step may miss it.
DEFAULT_ACCURACY = 1e-12
DEFAULT_LEEWAY = 1e6


class _Study(NamedTuple):
    """What the first factorization finds out about one structure of the scalings."""

    groups: tuple[Group, ...]
    variables: EpigraphVariables
    backend: Backend
    cost: float


class NewtonSystem:
    """The Newton equations of one problem. `factor` takes a new `W`, and `solve` new sides.

    `scalings` is what `factor` was last given. It is empty until then.
    """

    def __init__(self, problem: Problem, settings: Settings | None = None) -> None:
        self._problem, self._settings = problem, settings or current()
        self._found: _Study | None = None
        self._reduced: Scalings = []
        self._fall_back: str | None = None
        self._searched, self._tolerated, self._clean = False, FAILED, 0
        self.scalings: Scalings = []
        self.factorizations = 0
        self.error = 0.0

    @property
    def _study(self) -> _Study:
        assert self._found is not None, "nothing has been factored"
        return self._found

    def factor(self, scalings: Scalings) -> None:
        """Factors the system at a new `W`.

        One scaling for each set, and None for equalities. Raises `LinAlgError` if hopeless.
        """
        self.scalings, self._searched, self._clean = scalings, False, 0
        deadline.check()
        groups = groups_of(self._problem, scalings)
        if self._found is None or groups != self._found.groups:
            variables = EpigraphVariables(Equations.of(self._problem, scalings))
            self._reduced, self._fall_back = variables.reduce_scalings(scalings), None
            self._found = _Study(
                groups,
                variables,
                *factor_cheapest(variables.reduced, self._reduced, self._settings),
            )
            self.factorizations += 1
            return
        self._reduced = self._found.variables.reduce_scalings(scalings)
        if not (self._factor(self._fall_back) or any(map(self._factor, self._others()))):
            raise np.linalg.LinAlgError("the Newton system cannot be factored")

    @property
    def primal_is_exact(self) -> bool:
        """Whether steps meet the primal equation to rounding, whatever their other error."""
        return self._found is not None and self._found.backend.primal_is_exact

    def _others(self) -> list[str | None]:
        """The ways to factor that are switched on, but for the present one."""
        allowed = [name for name in self._study.backend.fall_backs if getattr(self._settings, name)]
        return [each for each in (None, *allowed) if each != self._fall_back]

    def _factor(self, fall_back: str | None) -> bool:
        deadline.require(self._study.cost)
        self.factorizations += 1
        if fall_back and fall_back != self._fall_back:
            used(fall_back, "factorization %d", self.factorizations)
        try:
            with blas_threads_for(self._study.cost):
                self._study.backend.factor(self._reduced, fall_back)
        except np.linalg.LinAlgError:
            return False
        self._fall_back = fall_back
        return True

    def _refined(self, sides: tuple[Array, Array, Array], accuracy: Accuracy) -> tuple[Step, float]:
        _, variables, backend, _ = self._study
        with np.errstate(over="ignore", invalid="ignore"):
            step, error, first = refined(variables.reduced, backend, sides, accuracy)
        self._clean = self._clean + 1 if first < CLEAN else -CLEAN_STEPS
        return step, np.inf if np.isnan(error) else error

    def solve(
        self,
        dual: Array | None,
        primal: Array | None,
        centre: Array,
        accuracy: Accuracy | None = None,
    ) -> Step:
        """The step for these right-hand sides, where None stands for zeros.

        `error` is then the step's error, as a multiple of the accuracy asked for.
        """
        deadline.check()
        sides, expand = self._study.variables.reduce(dual, primal, centre)
        tolerated = self._tolerated
        if accuracy is None:
            accuracy = Accuracy(*(DEFAULT_ACCURACY * norm(v) for v in sides[:2]))
            tolerated *= DEFAULT_LEEWAY
        elif self._clean >= CLEAN_STEPS - self.primal_is_exact:
            return expand(self._study.backend.solve(*sides))
        step, self.error = self._refined(sides, accuracy)
        if self.error > tolerated and not self._searched:
            step = self._best_of_fall_backs(step, sides, accuracy, tolerated)
        if self.error == np.inf:
            raise np.linalg.LinAlgError("the Newton step is not finite")
        return expand(step)

    def _best_of_fall_backs(
        self, step: Step, sides: tuple[Array, Array, Array], accuracy: Accuracy, tolerated: float
    ) -> Step:
        """The step by the best of the other ways to factor.

        Leaves the best way factored. If none is good, later steps are asked for less.
        """
        self._searched, best = True, self._fall_back
        for fall_back in self._others():
            if self.error > tolerated and self._factor(fall_back):
                other, error = self._refined(sides, accuracy)
                if CLEAR_GAIN * error < self.error:
                    step, self.error, best = other, error, fall_back
        if best != self._fall_back:
            self._factor(best)
        if self.error > tolerated and self._settings.relaxed_accuracy:
            used("relaxed_accuracy", "no factorization errs by less than %.1e", self.error)
            self._tolerated *= FAILED * self.error / tolerated
        return step

    def solve_normal(self, right: Array) -> Array | None:
        """`(P + A'W A)^-1 right`, unrefined and with no product by `W`, if that was factored."""
        return None if self._study.variables.count else self._study.backend.solve_normal(right)
