"""Cheap estimates of how near an iterate is to an answer or to a certificate."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import largest
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.presolve import Presolved
from ddm.runtime.verdicts.judge import Judge

# The error of a certificate, over its margin, at which it is worth a projection.
PROMISING = 1e-5


class Estimates(NamedTuple):
    """The last two are the errors of `y` and `x` as certificates, over their margins."""

    objective: float
    bound: float
    primal: float
    dual: float
    gap: float
    separating: float
    improving: float


def _over(error: float, margin: float) -> float:
    return error / margin if margin > 0 else np.inf


class Estimator:
    def __init__(self, presolved: Presolved, judge: Judge) -> None:
        problem = presolved.problem
        self._problem, self._unit, self._judge = problem, presolved.unit, judge
        self._curved = [part for part in problem.parts if not part[0].is_cone]
        self._sizes = largest(problem.b), largest(problem.c)

    def at(self, iterate: Iterate) -> Estimates:
        problem, x, y, tau = self._problem, iterate.x, iterate.y, np.float64(iterate.tau)
        b, c, (b_size, c_size) = problem.b, problem.c, self._sizes
        Px = np.zeros(len(x)) if problem.P is None else problem.P @ x
        rp, rd = iterate.primal_residual, iterate.dual_residual
        if rp is None or rd is None:
            rp = problem.A.times(x) + tau * b - iterate.s
            rd = problem.A.transpose_times(y) - tau * c - Px
        quadratic, linear = float(x @ Px / tau**2 / 2), float(c @ x)
        objective = float(quadratic + linear / tau + problem.constant)
        separating = largest(rd + tau * c + Px)
        margin = -float(b @ y)
        if not self._curved:
            bound = float(problem.constant - quadratic + margin / tau)
        elif iterate.gap is not None and separating > PROMISING * largest(y):
            bound, margin = objective - iterate.gap, 0.0
        else:
            margin -= sum(float(each.support(y[rows]).sum()) for each, rows in self._curved)
            bound = float(problem.constant - quadratic + margin / tau)
        unit = self._unit
        terms = float((np.abs(c) @ np.abs(x) + np.abs(b) @ np.abs(y)) / tau + quadratic)
        size = self._judge.objective_size(objective * unit, terms * unit) / unit
        return Estimates(
            objective * unit,
            bound * unit,
            float(largest(rp) / (tau * (1 + b_size) + largest(x))),
            float(largest(rd) / (tau * (1 + c_size) + largest(y))),
            abs(objective - bound) / size,
            _over(separating, margin),
            _over(max(largest(rp - tau * b), largest(Px), float(tau)), -linear),
        )
