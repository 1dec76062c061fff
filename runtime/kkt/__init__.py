"""Newton systems. Every method solves, for a block-diagonal metric `W`,

    A'dy - P dx = dual        A dx - ds = primal        dy + W ds = centre

with `ds = 0` and no third equation on the equality rows. Private heights go first, by formula.
The rest is regularized, factored in the cheapest form, and refined against the true equations.
"""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array, norm
from ddm.runtime.kkt.choice import Choice, factor_cheapest
from ddm.runtime.kkt.dense_schur import DenseSchur
from ddm.runtime.kkt.heights import Heights
from ddm.runtime.kkt.layout import Layout, Scalings, Step
from ddm.runtime.kkt.refinement import Accuracy, refined
from ddm.runtime.problem import Problem
from ddm.runtime.settings import Settings, current
from ddm.runtime.threads import blas_threads_for

__all__ = ["Accuracy", "NewtonSystem", "Scalings", "Step"]

# A step whose error is this multiple of the accuracy asked for is worth another factorization,
# and another setting is kept if it divides the error by the second number.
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


class NewtonSystem:
    """The structure is studied at the first `factor`, and each set keeps its class of scaling.

    `scalings` is what `factor` was last given. It is empty until then.
    """

    def __init__(self, problem: Problem, settings: Settings | None = None) -> None:
        self._problem, self._settings = problem, settings or current()
        self._heights: Heights | None = None
        self._choice: Choice | None = None
        self._metrics: Scalings = []
        self._setting, self._searched, self._tolerated = 0, False, FAILED
        self._clean = 0
        self.scalings: Scalings = []
        self.factorizations = 0
        self.error = 0.0

    def factor(self, metrics: Scalings) -> None:
        """One metric for each set, and None for equalities. Raises `LinAlgError` if hopeless."""
        self.scalings = metrics
        if self._heights is None:
            self._heights = Heights(Layout.of(self._problem, metrics))
        self._metrics = self._heights.reduce_metrics(metrics)
        if self._choice is None:
            self._choice = factor_cheapest(self._heights.reduced, self._metrics)
            self.factorizations += 1
        elif not any(self._factor(setting) for setting in [self._setting, *self._others()]):
            raise np.linalg.LinAlgError("the Newton system cannot be factored")
        self._searched, self._clean = False, 0

    @property
    def primal_is_exact(self) -> bool:
        """Whether steps meet the primal equation to rounding, whatever their other error."""
        return self._choice is not None and self._choice.system.primal_is_exact

    def _others(self) -> list[int]:
        assert self._choice is not None
        return [each for each in range(self._choice.system.settings) if each != self._setting]

    def _factor(self, setting: int) -> bool:
        assert self._choice is not None
        self.factorizations += 1
        try:
            with blas_threads_for(self._choice.cost):
                self._choice.system.factor(self._metrics, setting)
        except np.linalg.LinAlgError:
            return False
        self._setting = setting
        return True

    def _refined(self, sides: tuple[Array, Array, Array], accuracy: Accuracy) -> tuple[Step, float]:
        assert self._heights is not None and self._choice is not None
        with np.errstate(over="ignore", invalid="ignore"):
            step, error, first = refined(
                self._heights.reduced, self._choice.system, sides, accuracy
            )
        self._clean = self._clean + 1 if first < CLEAN else -CLEAN_STEPS
        return step, np.inf if np.isnan(error) else error

    def solve(
        self,
        dual: Array | None,
        primal: Array | None,
        centre: Array,
        accuracy: Accuracy | None = None,
    ) -> Step:
        """None stands for zeros. `error` is then a multiple of the accuracy asked for."""
        assert self._heights is not None and self._choice is not None
        (sides, expand), tolerated = self._heights.reduce(dual, primal, centre), self._tolerated
        if accuracy is None:
            accuracy = Accuracy(*(DEFAULT_ACCURACY * norm(v) for v in sides[:2]))
            tolerated *= DEFAULT_LEEWAY
        elif self._clean >= CLEAN_STEPS - self.primal_is_exact:
            return expand(self._choice.system.solve(*sides))
        step, self.error = self._refined(sides, accuracy)
        if self.error > tolerated and not self._searched:
            step = self._best_of_settings(step, sides, accuracy, tolerated)
        if self.error == np.inf:
            raise np.linalg.LinAlgError("the Newton step is not finite")
        return expand(step)

    def _best_of_settings(
        self, step: Step, sides: tuple[Array, Array, Array], accuracy: Accuracy, tolerated: float
    ) -> Step:
        """Leaves the best setting factored. If none is good, later steps are asked for less."""
        self._searched, best = True, self._setting
        for setting in self._others():
            if self.error > tolerated and self._factor(setting):
                other, error = self._refined(sides, accuracy)
                if CLEAR_GAIN * error < self.error:
                    step, self.error, best = other, error, setting
        if best != self._setting:
            self._factor(best)
        if self.error > tolerated:
            self._tolerated *= FAILED * self.error / tolerated
        return step

    def solve_normal(self, right: Array) -> Array | None:
        """`(P + A'W A)^-1 right`, unrefined and with no product by `W`, if that was factored."""
        assert self._heights is not None and self._choice is not None
        system = self._choice.system
        if self._heights.count or not isinstance(system, DenseSchur):
            return None
        return system.solve_normal(right)
