"""The diagonal scalings: of rows, of variables and of the objective."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.transforms.equilibration import Units
from ddm.runtime.transforms.protocol import Point, Transform
from ddm.runtime.transforms.rows import linear_rows

# A half-line whose constant is above this, in its own unit, is unlikely to bind.
DISTANT = 2.0**20


@dataclass(frozen=True, eq=False)
class Rescaling(Transform):
    """Each row, each variable and the objective is divided by its unit."""

    units: Units

    @classmethod
    def apply(cls, problem: Problem, units: Units) -> Self:
        """The rows' units must take each set onto itself."""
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
        return cls(Problem(c, A, problem.b * rows, problem.sets, P, constant), units)

    @property
    def objective_unit(self) -> float:
        return self.units.objective

    def undo(self, point: Point) -> Point:
        units = self.units
        return Point(point.x * units.variables, point.y * (units.objective / units.rows), point.tau)

    def forward(self, point: Point) -> Point:
        units = self.units
        return Point(point.x / units.variables, point.y * (units.rows / units.objective), point.tau)


@dataclass(frozen=True, eq=False)
class RowScaling(Transform):
    """Each row is divided by a number, and a set that is no cone changes with its rows."""

    divisors: Array

    def undo(self, point: Point) -> Point:
        return point._replace(y=point.y / self.divisors)

    def forward(self, point: Point) -> Point:
        return point._replace(y=point.y * self.divisors)


class DistantRows(RowScaling):
    """A huge bound is divided by its constant, so that it cannot set the scale of the start."""

    @classmethod
    def apply(cls, problem: Problem) -> Self | None:
        distant = linear_rows(problem)[1] & (problem.b > DISTANT)
        if not distant.any():
            return None
        divisors = np.where(distant, problem.b, 1.0)
        A = problem.A.scaled(1 / divisors, np.ones(len(problem.c)))
        return cls(replace(problem, A=A, b=problem.b / divisors), divisors)
