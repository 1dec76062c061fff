"""An infeasible start that is central, at the scale of the data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ddm.runtime.arrays import largest
from ddm.runtime.methods.papers.common.newton import Newton, Step, Triple


@dataclass(frozen=True, eq=False)
class Fit:
    """Least-squares answers to `A x + b = s`, with `s` near the sets, and to `A'y = c`."""

    newton: Newton
    primal: Triple
    dual: Triple

    def start(self, inflation: float = 1.0) -> Step:
        """A point with `y = -mu Phi'(s)`, whose slacks are `inflation` times the fit's errors."""
        product, x, guess = self.newton.product, self.primal.x, self.primal.s
        margin = inflation * max(1.0, largest(product.interior(guess, 1.0) - guess))
        local = product.inside(product.interior(guess, margin))
        mu = margin * inflation * max(1.0, largest(self.dual.y))
        return Step(Triple(x, local.u, mu * local.centre), mu, 0.0)


def least_squares(newton: Newton) -> Fit:
    problem, product = newton.problem, newton.product
    reference = product.inside(product.interior(np.zeros(product.size), 1.0))
    anchors = zip(product.factors, reference.barriers, strict=True)
    newton.factor(product.placed(f.set.fit_scaling(each).scaled(f.weight) for f, each in anchors))
    primal = newton.solve(primal=reference.u - problem.b)
    fitted = Triple(primal.x, reference.u + primal.s, primal.y)
    return Fit(newton, fitted, newton.solve(dual=problem.c))
