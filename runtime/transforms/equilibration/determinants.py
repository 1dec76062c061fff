"""Units for the pivots of a determinant, whose logarithms are summed.

The rows of a function have the size 1, which holds each pivot to that size, and with it the
matrix's diagonal. But `-log(z) <= t` is also `-log(z / d) <= t + log(d)`, so each pivot can be
measured in the size `d` that the rest of the problem gives its diagonal entry.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array, Indices, largest
from ddm.runtime.problem import Determinant, Instance, Problem
from ddm.runtime.sets.linear import Equalities
from ddm.runtime.transforms.equilibration import find_units

# A matrix whose diagonal is within this many powers of two of 1 is left alone.
TRUSTED = 6.0


def with_even_pivots(instance: Instance) -> tuple[Instance, Array]:
    """The same instance in the same variables, and what each of its rows was divided by."""
    problem, divisors = instance.problem, np.ones(len(instance.problem.b))
    if not instance.determinants:
        return instance, divisors
    b = problem.b.copy()
    for each, sizes in zip(instance.determinants, _sizes(instance), strict=True):
        sizes = np.where(np.abs(sizes).max(axis=1, keepdims=True) > TRUSTED, np.round(sizes), 0.0)
        divisors[each.pivots] = np.exp2(sizes)
        b[each.heights] += np.log(2) * sizes
    if np.all(divisors == 1):
        return instance, divisors
    even = replace(problem, A=problem.A.scaled(1 / divisors, np.ones(len(problem.c))), b=b)
    read = instance.read_duals
    return replace(instance, problem=even, read_duals=lambda y: read(y / divisors)), divisors


def _sizes(instance: Instance) -> list[Array]:
    """Logarithms. A determinant grows until a constant stops it, or until it costs its worth."""
    problem, determinants = instance.problem, instance.determinants
    rest, places = _without(problem, determinants)
    units = find_units(rest)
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
