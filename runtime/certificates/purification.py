"""Moves an interior point onto the face that it approaches.

At an interior point, a row whose terms all tend to zero keeps a relative error near 1, and so does
a price. So the slacks or prices that are vanishing are set to zero, and the equations are solved
again for the rest. The method's last factorization serves, since its scaling `W` is already huge
where a slack vanishes and tiny where a price does. Each round solves

    A'dy - P dx = c + P x - A'y        A dx - ds = s - (A x + b)        dy + W ds = 0

and keeps `ds` only where the slack is free, and `dy` only where the price is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Mask, norm
from ddm.runtime.checker.optimality import EPSILON, share
from ddm.runtime.kkt import Accuracy, NewtonSystem
from ddm.runtime.matrix import Matrix
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.sets.geometry import Geometry
from ddm.runtime.sets.linear import Equalities
from ddm.runtime.transforms.protocol import Point

MOST_ROUNDS = 10

# Each round's error, as a share of its right-hand side.
ROUND_ACCURACY = 1e-4

# An entry that has shrunk to this share of itself is what rounding left of a zero.
NOISE = 1e-12

# A curved block's slack or price is vanishing if it fell by this power of the fall in `mu`.
VANISHING = 0.2


class Face(NamedTuple):
    """The rows whose slack is zero at the optimum, those whose price is, and the blocks of these."""

    active: Mask
    unpriced: Mask
    free: Mask


def find_face(problem: Problem, iterate: Iterate, earlier: Iterate) -> Face:
    """By how fast each slack and price has fallen (El-Bakry, Tapia and Zhang, 1994)."""
    active, unpriced, free = np.zeros((3, len(problem.b)), dtype=bool)
    step = earlier.tau / iterate.tau
    vanishing = min(np.divide(iterate.mu, earlier.mu) * step**2, 0.5) ** VANISHING
    for each, rows in problem.parts:
        if isinstance(each, Equalities):
            active[rows] = True
            continue
        slack, price = (
            step * each.entry_sizes(np.abs(now[rows])) / each.entry_sizes(np.abs(then[rows]))
            for now, then in ((iterate.s, earlier.s), (iterate.y, earlier.y))
        )
        if each.dimension == 1:
            active[rows] = slack < price
            unpriced[rows] = ~active[rows]
        else:
            active[rows], unpriced[rows] = slack < vanishing, price < vanishing
            if each.cone_scaling() is None:
                active[rows] = _whole_blocks(each, active[rows])
                if active[rows].any():
                    active[rows] &= _whole_blocks(each, each.project(0 * slack) == 0)
        free[rows] = _whole_blocks(each, unpriced[rows]) & ~active[rows]
    return Face(active, unpriced, free)


def _whole_blocks(each: Geometry, chosen: Mask) -> Mask:
    return np.tile(chosen.reshape(each.dimension, -1).all(axis=0), each.dimension)


def purify(problem: Problem, iterate: Iterate, face: Face, system: NewtonSystem) -> Point:
    """It may raise `LinAlgError`."""
    A, b, c, P = problem.A, problem.b, problem.c, problem.P
    x, s, y = iterate.x / iterate.tau, iterate.s / iterate.tau, iterate.y / iterate.tau
    x_noise, y_noise, zeros = NOISE * np.abs(x), NOISE * np.abs(y), np.zeros(len(b))
    row_noise = NOISE * (A.magnitudes_times(x) + np.abs(s))
    column_noise = NOISE * A.transpose_magnitudes_times(y)
    s[face.active], y[face.unpriced] = 0.0, 0.0
    for k in range(MOST_ROUNDS):
        primal = np.where(face.free, 0.0, s - A.times(x) - b)
        dual = (c if P is None else c + P @ x) - A.transpose_times(y)
        row_terms = np.abs(b) + A.magnitudes_times(x) + np.abs(s)
        column_terms = np.abs(c) + A.transpose_magnitudes_times(y)
        if P is not None:
            column_terms += Matrix(P).magnitudes_times(x)
        # The rounding of a large row must not be spread over small ones.
        primal[np.abs(primal) <= 2 * EPSILON * row_terms] = 0.0
        dual[np.abs(dual) <= 2 * EPSILON * column_terms] = 0.0
        error = max(
            share(primal, row_terms + 1e4 * row_noise),
            share(dual, column_terms + 1e4 * column_noise),
        )
        if DEBUG == "2":
            print("   round", k, error, norm(primal), norm(dual))
        if error <= 4 * EPSILON:
            break
        size = ROUND_ACCURACY * (norm(primal) + norm(dual))
        dx, ds, dy = system.solve(dual, primal, zeros, Accuracy(size, size))
        dy[face.unpriced], ds[face.active] = 0.0, 0.0
        x, s, y = x + dx, s + ds, y + dy
    return Point(np.where(np.abs(x) <= x_noise, 0.0, x), np.where(np.abs(y) <= y_noise, 0.0, y))


import os

DEBUG = os.environ.get("DEBUG")
