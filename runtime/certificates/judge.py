"""Checks points and certificates on the original data, with no code of any method.

Each row and each column is held to its own size, so that large data in one place cannot hide an
error in another.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.sets.protocol import ConvexSet
from ddm.runtime.transforms.equilibration import Units, find_units
from ddm.runtime.transforms.function_scaling import scale_functions
from ddm.runtime.transforms.function_scaling.ordinary import looks_ordinary

# The terms of a sum excuse its error up to this multiple of the data's size. Without the cap, a
# point far enough out would pass any row.
TERMS_CAP = 1e3

# Beyond the cap they count at this share, which at the default tolerance is their rounding.
ROUNDING_SHARE = 1e-6

# No sum is held to less than this share of its natural size.
LEAST_FLOOR = 2e-3

# The gap counts this share of what each residual is worth in the objective, since the two can
# cancel the true gap.
RESIDUAL_WORTH = 0.02

# A certificate is exact once each coefficient may change by this share of itself.
CERTIFICATE_ERROR = 1e-11

# Its margin, as a share of the terms that make it up, exceeds its error by this factor.
CERTIFICATE_SAFETY = 1e3

EPSILON = float(np.finfo(float).eps)


class Form(NamedTuple):
    problem: Problem
    units: Units
    scales: Array | None = None


def _largest(shares: Array) -> float:
    largest = float(shares.max(initial=0.0))
    return np.inf if np.isnan(largest) else largest


def _share(errors: Array, terms: Array) -> float:
    wrong = errors != 0
    with np.errstate(divide="ignore"):
        return _largest(np.abs(errors[wrong]) / terms[wrong])


class _Scale(NamedTuple):
    """For each sum: a size that it has whatever its terms, and one that its terms may well have."""

    floor: Array
    usual: Array

    def sizes(self, terms: Array, data: Array) -> Array:
        """What the error of a sum is relative to."""
        counted = np.minimum(terms, TERMS_CAP * (self.usual + data))
        return self.floor + data + counted + ROUNDING_SHARE * terms


def _shared(each: ConvexSet, sizes: Array) -> Array:
    """A cone's near point spreads an error over the block, so its rows lend each other size."""
    blocks = sizes.reshape(each.dimension, each.count)
    return np.minimum(blocks.max(axis=0), TERMS_CAP * blocks).ravel() if each.is_cone else sizes


def _convincing(error: float, margin: float, terms: float) -> bool:
    return error <= CERTIFICATE_ERROR and margin > CERTIFICATE_SAFETY * (error + EPSILON) * terms


class Judge:
    """`evaluate` gives the objective that the user will see, from the user's variables alone.

    `framed` is the problem in its functions' own units. Of the two natural sizes, the lesser is
    what may excuse an error, and the greater is what terms are expected to have.
    """

    def __init__(
        self,
        problem: Problem,
        units: Units,
        framed: Form | None = None,
    ) -> None:
        self.problem, self.units, self.framed = problem, units, framed
        self._all_units = [units]
        if framed is not None and framed.scales is not None:
            self._all_units.append(replace(framed.units, rows=framed.units.rows * framed.scales))

    @property
    def form(self) -> Form:
        """The problem in its most natural units."""
        return self.framed or Form(self.problem, self.units)

    def _by_set(self, v: Array, act: Callable[[ConvexSet, Array], Array]) -> Array:
        pieces = [act(each, v[rows]) for each, rows in self.problem.parts if each.count]
        return np.concatenate([np.zeros(0), *pieces])

    def _outside(self, u: Array, near: Callable[[ConvexSet, Array], Array]) -> Array:
        """Nearness is judged in the rows' own units, which change no set."""
        return u - self.units.rows * self._by_set(u / self.units.rows, near)

    @cached_property
    def _row_scale(self) -> _Scale:
        """Neither a row's natural size nor variables of size 1 may excuse more than the other."""
        units = np.array([each.rows for each in self._all_units])
        unit, at_ones = (
            units.min(axis=0),
            self.problem.A.magnitudes_times(np.ones(len(self.problem.c))),
        )
        floor = np.where(at_ones > 0, np.clip(at_ones, LEAST_FLOOR * unit, unit), unit)
        return _Scale(floor, units.max(axis=0))

    def _violation(self, x: Array) -> tuple[Array, float]:
        A, b = self.problem.A, self.problem.b
        u = A.times(x) + b
        violation = self._outside(u, lambda each, v: each.project(v))
        if not violation.any():
            return violation, 0.0
        sizes = self._row_scale.sizes(A.magnitudes_times(x), np.abs(b))
        for units in self._all_units[1:]:
            # A point that is as large as the frames expect carries the rounding of that size.
            reached = min(1.0, float(np.abs(x / units.variables).max()))
            sizes += ROUNDING_SHARE * reached * units.rows
        return violation, _share(
            violation, self.units.rows * self._by_set(sizes / self.units.rows, _shared)
        )

    def infeasibility(self, x: Array) -> float:
        return self._violation(x)[1] if np.isfinite(x).all() else np.inf

    def in_dual_domain(self, y: Array) -> Array:
        return (
            self._by_set(y * self.units.rows, lambda each, v: each.project_dual(v))
            / self.units.rows
        )

    def supports(self, y: Array) -> Array:
        return self._by_set(y, lambda each, v: each.support(v))

    def proves_infeasible(self, y: Array) -> bool:
        """Whether `A'y = 0` and `b.y + support(y) < 0`, so that `y` separates `A x + b` from D."""
        if not np.isfinite(y).all():
            return False
        A, b, y = self.problem.A, self.problem.b, self.in_dual_domain(y)
        supports = self.supports(y)
        error = _share(A.transpose_times(y), A.transpose_magnitudes_times(y))
        terms = float(np.abs(b) @ np.abs(y) + np.abs(supports).sum())
        return _convincing(error, -float(b @ y + supports.sum()), terms)

    def recession_error(self, direction: Array) -> float:
        """How far `A d` is from the recession cone, and `P d` from zero."""
        if not np.isfinite(direction).all():
            return np.inf
        A, P = self.problem.A, self.problem.P
        image, terms = A.times(direction), A.magnitudes_times(direction)
        image[np.abs(image) <= CERTIFICATE_ERROR / CERTIFICATE_SAFETY * terms] = 0.0
        error = _share(self._outside(image, lambda each, v: each.project_recession(v)), terms)
        if P is not None:
            error = max(error, _share(P @ direction, Matrix(P).magnitudes_times(direction)))
        return error

    def proves_improving(self, ray: Array) -> bool:
        """Whether every feasible point can move along the ray for ever, and gain as it goes."""
        c = self.problem.c
        return _convincing(self.recession_error(ray), -float(c @ ray), float(abs(c) @ abs(ray)))


def judge_of(problem: Problem) -> Judge:
    units = find_units(problem)
    found = None if looks_ordinary(problem, units) else scale_functions(problem)
    return Judge(problem, units, found and Form(found[0], find_units(found[0]), found[1]))
