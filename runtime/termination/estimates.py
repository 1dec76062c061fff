"""Cheap estimates of how near an iterate is to an answer or to a certificate."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import largest
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.transforms.protocol import Chain

# The error of a certificate, over its margin, at which it is worth a projection.
PROMISING = 1e-5

# Estimates below this are rounding.
ROUNDING_LEVEL = 1e-13

# An objective below this, in its own unit, may be on its way to zero, and is worth a check.
SMALL_OBJECTIVE = 1e-2


class Estimates(NamedTuple):
    """The errors of an iterate. `separating` and `improving` are those of `y` and `x` as
    certificates, over their margins. `mu` ranks iterates whose other errors are all rounding."""

    objective: float
    bound: float
    primal: float
    dual: float
    gap: float
    separating: float
    improving: float
    mu: float

    @property
    def worst(self) -> float:
        """The largest of the residuals and the gap. NaN if any is."""
        errors = self.primal, self.dual, self.gap
        return math.nan if math.isnan(sum(errors)) else max(errors)

    @property
    def merit(self) -> float:
        """The worst error, or `mu` once all are down to rounding."""
        return self.mu if self.worst <= ROUNDING_LEVEL else self.worst + ROUNDING_LEVEL


class Estimator:
    def __init__(self, chain: Chain) -> None:
        self._problem = problem = chain.problem
        self._unit = chain.objective_unit
        self._non_conic = [part for part in problem.parts if not part[0].is_cone]
        self._sizes = largest(problem.b), largest(problem.c)

    def at(self, iterate: Iterate) -> Estimates:
        problem, x, y, tau = self._problem, iterate.x, iterate.y, np.float64(iterate.tau)
        b, c, (b_size, c_size) = problem.b, problem.c, self._sizes
        gradient, quadratic, curvature = tau * c, 0.0, 0.0
        if problem.P is not None:
            Px = problem.P @ x
            gradient, quadratic, curvature = gradient + Px, float(x @ Px / tau**2 / 2), largest(Px)
        rp, rd = iterate.primal_residual, iterate.dual_residual
        if rp is None or rd is None:
            rp = problem.A.times(x) + tau * b - iterate.s
            rd = problem.A.transpose_times(y) - gradient
        linear, x_size, y_size = float(c @ x), largest(x), largest(y)
        objective = float(quadratic + linear / tau + problem.constant)
        separating = largest(rd + gradient)
        margin = -float(b @ y)
        if not self._non_conic:
            bound = float(problem.constant - quadratic + margin / tau)
        elif iterate.gap is not None and separating > PROMISING * y_size:
            bound, margin = objective - iterate.gap, 0.0
        else:
            margin -= sum(float(each.support(y[rows]).sum()) for each, rows in self._non_conic)
            bound = float(problem.constant - quadratic + margin / tau)
        unit = self._unit
        size = max(min(abs(objective), abs(objective - problem.constant)), SMALL_OBJECTIVE)
        return Estimates(
            objective * unit,
            bound * unit,
            float(largest(rp) / (tau * (1 + b_size) + x_size)),
            float(largest(rd) / (tau * (1 + c_size) + y_size)),
            abs(objective - bound) / size,
            separating / margin if margin > 0 else np.inf,
            max(largest(rp - tau * b), curvature, float(tau)) / -linear if linear < 0 else np.inf,
            min(float(iterate.mu / tau**2 / size), ROUNDING_LEVEL),
        )
