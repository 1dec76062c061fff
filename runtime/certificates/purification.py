"""Moves an interior point onto a face, and onto the equations.

At an interior point, a row whose terms all tend to zero keeps a relative error near 1, and so does
a price. So the slacks and prices that are vanishing are set to zero, and the equations are solved
again for the rest. The method's last factorization serves, since its scaling `W` is already huge
where a slack vanishes and tiny where a price does. Each round solves

    A'dy - P dx = c + P x - A'y        A dx - ds = s - (A x + b)        dy + W ds = 0

and keeps `ds` and `dy` where the face lets them move.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ddm.runtime.arrays import Array, norm
from ddm.runtime.certificates.faces import Face
from ddm.runtime.certificates.zeros import without_noise
from ddm.runtime.checker.sums import roundings
from ddm.runtime.kkt import Accuracy, NewtonSystem, Step
from ddm.runtime.matrix import Matrix
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.transforms.protocol import Point

MOST_ROUNDS, SETTLING_ROUNDS = 30, 3

# The rounds end once two of them have not divided the residuals by this much.
LEAST_GAIN = 1.5

# Each round's error, as a share of its right-hand side.
ROUND_ACCURACY = 1e-4

# Residuals are taken to this share of what the checker allows for rounding.
ROUNDING_SHARE = 0.125

# An entry that has shrunk to this share of itself is what rounding left of a zero. So a term counts
# with the second share of its first size, or the rounds would chase such entries for ever.
NOISE, LEAST_SHARE = 1e-12, 1e-8


class Purification:
    """Iterating gives the purified point, and then one more if that still held noise.

    With `to_the_ulp`, the first round also corrects rows that miss by rounding alone. Its steps
    may raise `LinAlgError`.
    """

    def __init__(
        self,
        problem: Problem,
        iterate: Iterate,
        face: Face,
        system: NewtonSystem,
        to_the_ulp: bool = False,
    ) -> None:
        self._problem, self._system = problem, system
        self._active, self._unpriced, self._free = (each.copy() for each in face)
        self._half_lines = problem.rows_where(lambda each: isinstance(each, HalfLines))
        self._first = x, s, y = [v / iterate.tau for v in (iterate.x, iterate.s, iterate.y)]
        self._x, self._s, self._y = x, s * ~face.active, y * ~face.unpriced
        self._to_the_ulp = to_the_ulp
        self._sizes: list[float] = []

    @property
    def is_exact(self) -> bool:
        """Whether the equations hold to rounding."""
        return not self._sizes[-1]

    def __iter__(self) -> Iterator[Point]:
        yield (point := self._converged())
        if cleaned := without_noise(self._problem, point.x, point.y):
            self._x, self._y = cleaned
            self._unpriced |= self._y == 0
            point = self._converged()
            yield Point(*(without_noise(self._problem, point.x, point.y) or point[:2]))

    def _converged(self) -> Point:
        sizes = self._sizes = []
        allowed = self._roundings()
        while True:
            # By now the entries that vanish have done so, and the terms are what they will be.
            if len(sizes) == SETTLING_ROUNDS:
                allowed = self._roundings()
            primal, dual = self._residuals()
            # The rounding of a large row must not be spread over small ones.
            if sizes or not self._to_the_ulp:
                primal[np.abs(primal) <= allowed[0]] = 0.0
            dual[np.abs(dual) <= allowed[1]] = 0.0
            sizes.append(norm(primal) + norm(dual))
            stuck = len(sizes) > 3 and not LEAST_GAIN * sizes[-1] < sizes[-3]
            if not sizes[-1] or stuck or len(sizes) > MOST_ROUNDS:
                break
            self._move(self._step(dual, primal))
        x, y, first = self._x, self._y, self._first
        return Point(x * (abs(x) > NOISE * abs(first[0])), y * (abs(y) > NOISE * abs(first[2])))

    def _roundings(self) -> tuple[Array, Array]:
        problem, now = self._problem, (self._x, self._s, self._y)
        x, s, y = (abs(v) + LEAST_SHARE * abs(w) for v, w in zip(now, self._first, strict=True))
        rows = np.abs(problem.b) + problem.A.magnitudes_times(x) + s
        columns = np.abs(problem.c) + problem.A.transpose_magnitudes_times(y)
        if problem.P is not None:
            columns += Matrix(problem.P).magnitudes_times(x)
        down, across = roundings(problem)
        return ROUNDING_SHARE * down * rows, ROUNDING_SHARE * across * columns

    def _residuals(self) -> tuple[Array, Array]:
        """A half-line whose slack or price has changed sign is degenerate: both are zero."""
        problem, x = self._problem, self._x
        u = problem.A.times(x) + problem.b
        if self._sizes:
            broken, negative = (
                self._half_lines & self._free & (u < 0),
                self._half_lines & (self._y < 0),
            )
            self._active, self._free = self._active | broken, self._free & ~broken
            self._unpriced |= negative
            self._s[broken], self._y[negative] = 0.0, 0.0
        gradient = problem.c if problem.P is None else problem.c + problem.P @ x
        return np.where(self._free, 0.0, self._s - u), gradient - problem.A.transpose_times(self._y)

    def _step(self, dual: Array, primal: Array) -> Step:
        """With no `P` the sides are solved apart, or a tiny price's error would move its slack."""

        def solved(dual: Array, primal: Array) -> Step:
            if not (size := ROUND_ACCURACY * (norm(dual) + norm(primal))):
                return Step(0 * dual, 0 * primal, 0 * primal)
            return self._system.solve(dual, primal, 0 * primal, Accuracy(size, size))

        if self._problem.P is not None:
            return solved(dual, primal)
        return solved(0 * dual, primal)._replace(dy=solved(dual, 0 * primal).dy)

    def _move(self, step: Step) -> None:
        self._x = self._x + step.dx
        self._s = self._s + step.ds * ~self._active
        self._y = self._y + step.dy * ~self._unpriced
