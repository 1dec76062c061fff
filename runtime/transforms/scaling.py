"""Rescales rows, variables and the objective."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.transforms.equilibration import Units
from ddm.runtime.transforms.reduction import Reduction, linear_rows

# A half-line whose constant is above this, in its own unit, is unlikely to bind.
DISTANT = 2.0**20


def rescale(problem: Problem, units: Units) -> Reduction:
    rows, columns, objective = 1 / units.rows, units.variables, units.objective
    A = problem.A.scaled(rows, columns)
    if not (A.sparse.has_canonical_format and A.sparse.data.all()):
        tidy = sparse.csr_array(A.sparse, copy=True)
        tidy.sum_duplicates()
        tidy.eliminate_zeros()
        A = Matrix(tidy, A.panels)
    P = problem.P
    if P is not None:
        P = Matrix(P).scaled(columns, columns / objective).sparse if P.data.any() else None
    c, constant = problem.c * columns / objective, problem.constant / objective
    scaled = Problem(c, A, problem.b * rows, problem.sets, P, constant)
    return Reduction(scaled, lambda x, y, tau: (x * columns, y * (rows * objective)))


def shrink_distant_rows(problem: Problem) -> Reduction | None:
    """Divide a huge bound by its constant, so that it cannot set the scale of the start."""
    distant = linear_rows(problem)[1] & (problem.b > DISTANT)
    if not distant.any():
        return None
    rows = np.ones(len(problem.b))
    rows[distant] = 1 / problem.b[distant]
    A = problem.A.scaled(rows, np.ones(len(problem.c)))
    return Reduction(replace(problem, A=A, b=problem.b * rows), lambda x, y, tau: (x, y * rows))
