"""Units for the pivots of a determinant, whose logarithms are summed.

The rows of a function have the size 1, which holds each pivot to that size, and with it the
matrix's diagonal. But `-log(z) <= t` is also `-log(z / d) <= t + log(d)`, so each pivot can be
measured in the size `d` that the rest of the problem gives its diagonal entry.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Self

import numpy as np

from ddm.runtime.arrays import Array, Indices, largest
from ddm.runtime.problem import Determinant, Problem
from ddm.runtime.sets.linear import Equalities
from ddm.runtime.settings import Settings
from ddm.runtime.transforms.equilibration import find_units
from ddm.runtime.transforms.scaling import RowScaling

# A matrix whose diagonal is within this many powers of two of 1 is left alone.
TRUSTED = 6.0


class DeterminantScaling(RowScaling):
    """Each pivot is divided by its size, whose logarithm is added to the pivot's own."""

    @classmethod
    def apply(
        cls, problem: Problem, determinants: tuple[Determinant, ...], settings: Settings
    ) -> Self | None:
        if not determinants:
            return None
        b, divisors = problem.b.copy(), np.ones(len(problem.b))
        for each, sizes in zip(determinants, _sizes(problem, determinants, settings), strict=True):
            far = np.abs(sizes).max(axis=1, keepdims=True) > TRUSTED
            sizes = np.where(far, np.round(sizes), 0.0)
            divisors[each.pivots] = np.exp2(sizes)
            b[each.logs] += np.log(2) * sizes
        if np.all(divisors == 1):
            return None
        A = problem.A.scaled(1 / divisors, np.ones(len(problem.c)))
        return cls(replace(problem, A=A, b=b), divisors)


def _sizes(
    problem: Problem, determinants: tuple[Determinant, ...], settings: Settings
) -> list[Array]:
    """Logarithms. A determinant grows until a constant stops it, or until it costs its worth."""
    rest, places = _without(problem, determinants)
    units = find_units(rest, settings)
    found = []
    for each in determinants:
        sizes = np.log2(units.rows[places[each.diagonal]])
        worth = largest(problem.c[_columns(problem, each.sums)])
        levels = [0.0] * bool(rest.b.any())
        if worth and (rest.c.any() or rest.P is not None):
            levels.append(float(np.log2(worth / units.objective)))
        # A constant may bound something else, and a cost be negligible. Between the two, the
        # user's own units decide.
        low, high = min(levels, default=-np.inf), max(levels, default=np.inf)
        sizes += np.clip(-sizes.mean(axis=1, keepdims=True), low, high)
        constants = problem.b[each.diagonal]
        found.append(np.maximum(sizes, np.log2(np.maximum(constants, np.finfo(float).tiny))))
    return found


def _columns(problem: Problem, rows: Indices) -> Indices:
    return np.flatnonzero(problem.A.take_rows(rows).transpose_magnitudes_times(np.ones(len(rows))))


def _without(problem: Problem, determinants: tuple[Determinant, ...]) -> tuple[Problem, Indices]:
    """The problem without the logarithms and what limits no growth, and each row's place in it."""
    logs = np.zeros(len(problem.c))
    logs[_columns(problem, np.concatenate([each.sums for each in determinants]))] = 1.0
    b = np.zeros(len(problem.b))
    for each, rows in problem.parts:
        if isinstance(each, Equalities) or not each.is_cone:
            b[rows] = problem.b[rows]
        elif each.count:
            b[rows] = each.project(problem.b[rows])
    for own in determinants:
        b[own.matrix] = 0.0
    stripped = replace(problem, c=problem.c * (1 - logs), b=b)
    wanted = problem.A.magnitudes_times(logs) == 0
    for own in determinants:
        wanted[own.pivots], wanted[own.matrix] = False, True
    rest, kept = stripped.keeping(wanted)
    return rest, np.searchsorted(kept, np.arange(len(b)))
