"""Projects a vector onto linear equations, to the last digit (Karimi, 7.4).

Each entry makes the least relative change, so zeros stay and signs survive.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np

from ddm.runtime.arrays import EPSILON, Array, Mask, largest, norm
from ddm.runtime.budget import Budget
from ddm.runtime.checker.exact import Image
from ddm.runtime.kkt import Accuracy, NewtonSystem
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.sets.enclosure import whole_multiple
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.sets.scalings import DiagonalScaling
from ddm.runtime.settings import used

# An entry that a projection shrinks below this share of itself belongs at zero.
VANISHED = 1e-3

MOST_PROJECTIONS = 3

# Refinement takes up to this many steps. Each is asked for little, since part of a residual at the
# level of rounding cannot be removed.
MOST_CORRECTIONS = 4
REFINEMENT_ACCURACY = 1e-2

# A vector with up to this many nonzeros is tried in ratios of small whole numbers.
MOST_SNAPPED = 100
LARGEST_DENOMINATOR = 100


def projections(
    M: Matrix, v: Array, budget: Budget, constant: int | None = None
) -> Iterator[Array]:
    """Vectors near `v` with `M v = 0`, each with more zeros than the last. One entry may be a
    `constant`."""
    movable = np.arange(len(v)) != constant
    with suppress(np.linalg.LinAlgError, OverflowError):
        for _ in range(MOST_PROJECTIONS):
            projected = _projected(M, v, (v != 0) & movable, budget)
            vanished = projected * np.sign(v) < VANISHED * np.abs(v)
            # The checker refuses a certificate with an entry that hides in the rounding of others.
            if constant is None and not vanished.any():
                vanished = Image(M, projected).hidden(np.ones(M.shape[0], dtype=bool))
            yield (v := np.where(vanished, 0.0, projected))
            if not vanished.any():
                return


def _projected(M: Matrix, v: Array, moving: Mask, budget: Budget) -> Array:
    image, support = Image(M, v), np.flatnonzero(moving)
    rows = np.flatnonzero(M.magnitudes_times(v * moving))
    terms, sizes, zeros = image.terms[rows], v[support], np.zeros(len(support))
    residual = image.value[rows] / terms
    if largest(residual) <= EPSILON:
        return v
    # In these units `v` is all ones, and the terms of each equation add up to 1.
    B = M.take_rows(rows).transposed().take_rows(support).scaled(sizes, 1 / terms)
    system = NewtonSystem(Problem(terms, B, zeros, (HalfLines(len(support)),)), budget.settings)
    try:
        system.factor([DiagonalScaling(np.ones(len(support)))])
        accuracy = None
        for _ in range(1 + MOST_CORRECTIONS):
            trial = v.copy()
            trial[support] += sizes * system.solve(-residual, zeros, zeros, accuracy).dy
            left = Image(M, trial).value[rows] / terms
            if accuracy is not None and not norm(left) < norm(residual):
                break
            v, residual = trial, left
            if largest(residual) <= EPSILON:
                break
            accuracy = Accuracy(*[REFINEMENT_ACCURACY * norm(residual)] * 2)
        return v
    finally:
        budget.factorizations += system.factorizations


def snapped(v: Array, budget: Budget) -> Iterator[Array]:
    """A rough multiple of `v` in small whole numbers, which may be exactly on a boundary."""
    support = np.flatnonzero(v)
    if budget.settings.snapping and 0 < len(support) <= MOST_SNAPPED and np.isfinite(v).all():
        used("snapping")
        ratios = (v[support] / largest(v)).tolist()
        wholes = whole_multiple(
            [Fraction(r).limit_denominator(LARGEST_DENOMINATOR) for r in ratios]
        )
        if wholes is not None:
            result = np.zeros(len(v))
            result[support] = wholes
            yield result
