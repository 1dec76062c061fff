"""An infeasible start that is central, at the scale of the data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ddm.runtime.arrays import Array, largest
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple
from ddm.runtime.settings import used

# A fit may land where a steep function is this many times larger than the data. The origin is
# then the better guess.
OVERSHOOT = 1e3


@dataclass(frozen=True, eq=False)
class Fit:
    """Least-squares answers to `A x + b = s`, with `s` near the sets, and to `A'y = c`."""

    newton: Newton
    primal: Triple
    dual: Triple

    def start(self, inflation: float = 1.0) -> Step:
        """A point with `y = -mu Phi'(s)`, whose slacks are `inflation` times the fit's errors."""
        product, b = self.newton.product, self.newton.problem.b
        x, guess = self.primal.x, self.primal.s
        steep = self._rise(guess) > OVERSHOOT * max(largest(guess), self._rise(b))
        if steep and self.newton.settings.start_at_origin:
            used("start_at_origin")
            x, guess = np.zeros_like(x), b
        margin = inflation * self._rise(guess)
        local = product.inside(product.interior(guess, margin))
        mu = margin * inflation * max(1.0, largest(self.dual.y))
        return Step(Triple(x, local.u, mu * local.centre), mu, 0.0)

    def _rise(self, guess: Array) -> float:
        return max(1.0, largest(self.newton.product.interior(guess, 1.0) - guess))


def least_squares(newton: Newton) -> Fit:
    problem, product = newton.problem, newton.product
    reference = product.inside(product.interior(np.zeros(product.size), 1.0))
    newton.factor(reference.scalings(1.0))
    primal = newton.solve(primal=reference.u - problem.b)
    fitted = Triple(primal.x, reference.u + primal.s, primal.y)
    return Fit(newton, fitted, newton.solve(dual=problem.c))
