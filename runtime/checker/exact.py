"""The image `M v` of a vector that is corrected until some rows hold exactly.

A vector of floats meets `M v = 0` only to rounding. Where the row's coefficients are inexact, that
is excused up to `ROUNDING` times their terms. Other rows are made to hold by a small rational
change of `v`, and all that follows is decided for the changed vector.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import EPSILON, Array, Indices, Mask, Sparse
from ddm.runtime.checker.elimination import Rational, Solution, rationals, solve_exactly
from ddm.runtime.checker.rounding import ROUNDING, inexact_magnitudes
from ddm.runtime.compensated import exact_products
from ddm.runtime.matrix import Matrix
from ddm.runtime.sets.enclosure import Enclosure

# A row is corrected if it misses by at most this share of its terms. A vector that misses by more
# is no certificate.
NEARLY_ZERO = 1e-10

# A sum below this share of its terms has lost digits, and is formed again more precisely.
CANCELLED = 1e-6

# A correction may break other rows, which then join the equations, up to this many times.
MOST_ROUNDS = 6

# A correction changes no entry by more than this share of itself.
LARGEST_CHANGE = 1e-2

# A term is clear of a row's excuse if it is this many times that.
CLEAR_TERM = 100.0

# A product below this may have lost digits to underflow.
UNDERFLOW = 1e-280


def _rounded_products(B: Sparse, v: Array) -> tuple[Array, Array]:
    """`B v` with one rounding for each row, by Dekker's exact products, and its error."""
    factors = v[B.indices]
    products, errors = exact_products(B.data, factors)
    if not np.isfinite(errors).all():
        raise OverflowError
    terms = np.column_stack([products, errors]).ravel()
    sums = np.array([math.fsum(terms[2 * i : 2 * j].tolist()) for i, j in pairwise(B.indptr)])
    tiny = np.append(0, np.cumsum((np.abs(products) < UNDERFLOW) & (B.data != 0) & (factors != 0)))
    return sums, EPSILON * np.abs(sums) + UNDERFLOW * np.diff(tiny[B.indptr])


def _fraction(value: Rational) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def _enclosed(values: list[Rational]) -> tuple[Array, Array]:
    """The nearest floats with the same signs, and their errors."""
    least = np.finfo(float).tiny
    signs = np.array([(each > 0) - (each < 0) for each in values], dtype=float)
    sizes = np.maximum(np.abs([int(each.p) / int(each.q) for each in values]), least)
    return signs * sizes, np.abs(signs) * np.maximum(EPSILON * sizes, least)


@dataclass(frozen=True, eq=False)
class ExactVector:
    """Floats, with a rational change added to a few of them."""

    floats: Array
    change: dict[int, Rational] = field(default_factory=dict)

    @cached_property
    def step(self) -> Array:
        """The change, rounded."""
        step = np.zeros(len(self.floats))
        step[list(self.change)] = _enclosed(list(self.change.values()))[0]
        return step

    def at(self, places: Indices) -> list[Rational]:
        pairs = zip(rationals(self.floats[places]), places.tolist(), strict=True)
        return [value + self.change.get(j, 0) for value, j in pairs]

    def times(self, B: Sparse) -> list[Rational]:
        """`B v`, exactly."""
        used, places = np.unique(B.indices, return_inverse=True)
        entries, data, columns = self.at(used.astype(np.intp)), rationals(B.data), places.tolist()
        (zero,) = rationals(np.zeros(1))
        return [
            sum((data[k] * entries[columns[k]] for k in range(i, j)), zero)
            for i, j in pairwise(B.indptr)
        ]

    def enclosure(self) -> Enclosure:
        centre, radius = self.floats.copy(), np.zeros(len(self.floats))
        changed = np.array(list(self.change), dtype=np.intp)
        if changed.size:
            centre[changed], radius[changed] = _enclosed(self.at(changed))
        return Enclosure.of(centre, radius, lambda some: list(map(_fraction, self.at(some))))


class Image:
    """`M v`, and what the rounding of `M` excuses in each row.

    `sizes` stand for `|v|` in that excuse. Raises `OverflowError` if a term is out of range.
    """

    def __init__(self, M: Matrix, v: Array, sizes: Array | None = None) -> None:
        self._M, self._v = M, v
        self._rounding = (np.count_nonzero(v) + 8) * EPSILON
        self.value, self.terms = M.times(v), M.magnitudes_times(v)
        if not (np.isfinite(v).all() and np.isfinite(self.terms).all()):
            raise OverflowError
        self._radius, self.excuse = self._rounding * self.terms, np.zeros(len(self.terms))
        cancelled = np.abs(self.value) <= CANCELLED * self.terms + UNDERFLOW
        rows = np.flatnonzero(cancelled & (M.magnitudes_times(1.0 * (v != 0)) > 0))
        B = self.rows(rows)
        self.value[rows], self._radius[rows] = _rounded_products(B, v)
        sizes = np.abs(v if sizes is None else sizes)
        self.excuse[rows] = ROUNDING * (inexact_magnitudes(B) @ sizes)

    def rows(self, rows: Indices) -> Sparse:
        return self._M.take_rows(rows).to_sparse()

    def inexact_rounding(self, rows: Indices) -> Array:
        """How far the rounding of `M` may move these rows."""
        return np.asarray(ROUNDING * (inexact_magnitudes(self.rows(rows)) @ np.abs(self._v)))

    def hidden(self, rows: Mask) -> Mask:
        """The entries of `v` that have a term in one of these rows which its excuse could hide."""
        excusing = np.flatnonzero(rows & (self.excuse > 0))
        B = sparse.coo_array(self.rows(excusing))
        terms, hidden = np.abs(B.data * self._v[B.col]), np.zeros(len(self._v), dtype=bool)
        hidden[B.col[(terms > 0) & (terms < CLEAR_TERM * self.excuse[excusing][B.row])]] = True
        return hidden

    @cached_property
    def nearly_zero(self) -> Mask:
        return np.abs(self.value) <= NEARLY_ZERO * self.terms

    def corrected(
        self, zero: Mask, signed: Mask, movable: Mask | bool = True
    ) -> tuple[ExactVector, Enclosure] | None:
        """A vector near `v` whose `zero` rows are zero and `signed` rows `>= 0`, and its image.

        Those rows may miss by their excuse, and are then zero in the image.
        """
        if ((zero | (signed & (self.value < 0))) & ~self.nearly_zero).any():
            return None
        held, cleared = np.zeros((2, len(zero)), dtype=bool)
        vector, solved = ExactVector(self._v), np.zeros(0, dtype=np.intp)
        for k in range(MOST_ROUNDS + 1):
            image = self._of(vector, solved, cleared)
            excused = (zero | signed) & (np.abs(image.centre) + image.radius <= self.excuse)
            wrong = (zero | (signed & (image.centre < 0))) & ~excused
            if not wrong.any():
                return vector, _with_zeros(image, excused)
            if k == MOST_ROUNDS or not (wrong & ~held).any():
                break
            # If the first correction broke other equations, it is best to hold them all.
            held |= wrong | (zero & (self.terms > 0) & ((self.excuse == 0) | (k > 0)))
            cleared, rows = cleared if k else wrong, np.flatnonzero(held)
            if (solution := self._solution(rows, cleared[rows], movable)) is None:
                break
            vector, solved = ExactVector(self._v, solution.change), rows[solution.solved]
            if (np.abs(vector.step) > LARGEST_CHANGE * np.abs(self._v)).any():
                break
        return None

    def _solution(self, rows: Indices, cleared: Mask, movable: Mask | bool) -> Solution | None:
        """A change that takes the `cleared` rows to zero, and leaves the others as they were."""
        B, right = self.rows(rows), rationals(np.zeros(len(rows)))
        missing = np.flatnonzero(cleared)
        for k, value in zip(missing, ExactVector(self._v).times(B[missing]), strict=True):
            right[k] = -value
        return solve_exactly(B, right, np.abs(self._v) * movable, self.excuse[rows] > 0)

    def _of(self, vector: ExactVector, solved: Indices, cleared: Mask) -> Enclosure:
        """The image of a changed vector. Its `solved` rows are as they were, unless `cleared`."""
        centre, radius = self.value.copy(), self._radius.copy()
        if vector.change:
            centre += self._M.times(vector.step)
            moved = self._M.magnitudes_times(vector.step)
            radius += self._rounding * moved + EPSILON * np.abs(centre) + UNDERFLOW * (moved > 0)
        centre[solved] = np.where(cleared, 0.0, self.value)[solved]
        radius[solved] = np.where(cleared, 0.0, self._radius)[solved]
        doubtful = radius > CANCELLED * np.abs(centre)
        if (rows := np.flatnonzero(doubtful)).size:
            centre[rows], radius[rows] = _enclosed(vector.times(self.rows(rows)))

        def fractions(some: Indices) -> list[Fraction]:
            return list(map(_fraction, vector.times(self.rows(some))))

        return Enclosure.of(centre, radius, fractions)


def _with_zeros(image: Enclosure, zero: Mask) -> Enclosure:
    def fractions(rows: Indices) -> list[Fraction]:
        pairs = zip(image.rationals(rows), zero[rows], strict=True)
        return [Fraction(0) if is_zero else value for value, is_zero in pairs]

    centre, radius = np.where(zero, 0.0, image.centre), np.where(zero, 0.0, image.radius)
    return replace(image, centre=centre, radius=radius, rationals=fractions)
