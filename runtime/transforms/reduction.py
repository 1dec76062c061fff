"""One step of presolve."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines

# Numbers that agree to this share of their terms differ by rounding alone.
ROUNDING = 1e-14


class Reduction(NamedTuple):
    """`restore(x, y, tau)` maps a homogeneous point of `problem` to the problem before."""

    problem: Problem
    restore: Callable[[Array, Array, float], tuple[Array, Array]]


def linear_rows(problem: Problem) -> tuple[Mask, Mask]:
    """The equalities and the half-lines that no panel touches."""
    plain = np.ones(len(problem.b), dtype=bool)
    for panel in problem.A.panels:
        plain[panel.row_selection] = False
    equalities = problem.rows_where(lambda each: isinstance(each, Equalities))
    return plain & equalities, plain & problem.rows_where(lambda each: isinstance(each, HalfLines))
