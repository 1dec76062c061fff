"""How far a true result of another release may lie from the exact answer.

Releases up to 0.2.1 did not purify their points. They held rows to `tol` times a natural size, and
variables and prices to about the root of `tol`. Here each entry has a natural size of its own,
from the sums that it is part of, so that a huge neighbour excuses nothing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Sparse, largest
from ddm.runtime.checker.sums import Columns, entry_sizes
from ddm.runtime.options import Options
from ddm.runtime.problem import Instance, Problem

# Those releases documented an objective good to this many times `tol`.
OBJECTIVE_FACTOR = 50.0

# The root of the gap bounds a distance only up to a factor from the curvature.
ROOT_FACTOR = 3.0

# Their gap was relative to at least 1. That floor counts up to this many times the objective, so
# that a tiny objective keeps some digits.
FLOOR_REACH = 1e4

# A sum below this share of its terms is zero but for rounding.
CANCELLED = 1e-13


class Accuracy(NamedTuple):
    """The shares allowed to objectives and rows (`strict`), and to variables and prices."""

    strict: float
    root: float

    @classmethod
    def of(cls, tol: float) -> Accuracy:
        """A fresh solve has the default tolerance, and can confirm no finer one."""
        tol = max(tol, Options().tol)
        return cls(min(OBJECTIVE_FACTOR * tol, tol**0.5), ROOT_FACTOR * tol**0.5)

    def of_objective(self, instance: Instance, best: float) -> float:
        """The error allowed in an objective whose best value is `best`."""
        problem = instance.problem
        varying = abs((-best if instance.maximize else best) - problem.constant)
        floor = max(1.0, varying)
        if abs(best) > CANCELLED * floor:
            floor = min(floor, FLOOR_REACH * abs(best))
        return self.strict * max(abs(best), floor)

    def of_variables(self, problem: Problem, x: Array) -> Array:
        """The error allowed in each entry of `x`."""
        return self.root * variable_sizes(problem, x) + self.strict * _unit(x)

    def of_prices(self, problem: Problem, x: Array, y: Array) -> Array:
        """The error allowed in each entry of `y`."""
        costs = Columns.at(problem, x, y).gradient_terms
        sizes = _natural_sizes(sparse.csr_array(problem.A.to_sparse().T), costs, y)
        return self.root * entry_sizes(problem, sizes) + self.strict * _unit(y)


def variable_sizes(problem: Problem, x: Array) -> Array:
    A, b = problem.A.to_sparse(), problem.b
    if problem.P is not None:
        A, b = sparse.csr_array(sparse.vstack([A, problem.P])), np.append(b, problem.c)
    return _natural_sizes(A, b, x)


def _unit(v: Array) -> float:
    """The size of an entry that nothing else gives one: 1, unless all entries are smaller."""
    return min(largest(v), 1.0) if largest(v) > CANCELLED else 1.0


def _natural_sizes(A: Sparse, b: Array, v: Array) -> Array:
    """`|v|`, or if larger the least value at which an entry outweighs the rest of a row of
    `A v + b`. A rest of zero gives no size."""
    unit, entries = _unit(v), abs(A).tocoo()
    own = entries.data * np.where(v == 0, 0.0, np.maximum(np.abs(v), unit))[entries.col]
    totals = (np.bincount(entries.row, own, len(b)) + np.abs(b))[entries.row]
    telling = (totals - own > CANCELLED * totals) & (entries.data > 0)
    sizes = np.full(len(v), np.inf)
    np.minimum.at(sizes, entries.col[telling], (totals - own)[telling] / entries.data[telling])
    return np.maximum(np.abs(v), np.where(sizes < np.inf, sizes, unit))
