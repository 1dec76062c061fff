"""The check of an optimum, by componentwise backward error (Oettli and Prager, 1964).

With `u = A x + b`, a point `p` of the sets near `u`, and `r = A'y - c - P x`:

    primal            |u_i - p_i|   over   |b_i| + |A_i| |x|
    dual              |r_j|         over   |c_j| + |A_j|' |y| + |P_j| |x|
    gap               objective - bound   over   the objective
    complementarity   each block's share of the gap, over that block's own size

No rescaling of a row, a variable or the objective changes these.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.matrix import Matrix
from ddm.runtime.problem import Problem
from ddm.runtime.sets.geometry import Geometry

EPSILON = float(np.finfo(float).eps)

# What a sum of float64 terms may be off by, as a share of those terms.
ROUNDING = 8 * EPSILON

# A loose `tol` loosens the gap alone. Otherwise it could turn `infeasible` into `optimal`.
LOOSEST_FEASIBILITY = 1e-8

# The gap counts this share of what each residual is worth in the objective, since the two can
# cancel the true gap.
RESIDUAL_WORTH = 0.02

# An objective and a gap below this share of `|y|.|p|` are zero: functions and eigenvalues keep
# fewer digits than sums do.
CURVED_ROUNDING = 1e-12


class Residuals(NamedTuple):
    """The errors of a point, each as a share of its own size."""

    objective: float
    bound: float
    primal: float
    dual: float
    gap: float
    complementarity: float
    offset: float

    def excess(self, tol: float) -> float:
        """The worst error, as a multiple of what `tol` allows. An optimum has at most 1."""
        feasibility, local = min(tol, LOOSEST_FEASIBILITY), np.sqrt(tol)
        shares = self.primal / feasibility, self.dual / feasibility, self.gap / tol
        return _largest(np.array([*shares, self.complementarity / local]))


class Checked(NamedTuple):
    """`y` is the dual point that was measured: the given one, moved into the dual domain."""

    y: Array
    residuals: Residuals


def _largest(shares: Array) -> float:
    largest = float(shares.max(initial=0.0))
    return np.inf if np.isnan(largest) else largest


def share(errors: Array, sizes: Array) -> float:
    """The largest `|error| / size`. An error of zero needs no size."""
    wrong = np.flatnonzero(errors)
    with np.errstate(divide="ignore", invalid="ignore"):
        return _largest(np.abs(errors[wrong]) / sizes[wrong])


def by_set(problem: Problem, act: Callable[..., Array], *vectors: Array) -> Array:
    """`act(set, *its rows of the vectors)` for each set, joined."""
    pieces = (act(each, *(v[rows] for v in vectors)) for each, rows in problem.parts if each.count)
    return np.concatenate([np.zeros(0), *pieces])


def _block_sums(each: Geometry, v: Array) -> Array:
    return np.asarray(v.reshape(each.dimension, each.count).sum(axis=0))


def entry_sizes(problem: Problem, magnitudes: Array) -> Array:
    return by_set(problem, lambda each, v: each.entry_sizes(v), magnitudes)


class Rows(NamedTuple):
    """`A x + b`, its terms, what each row's error is relative to, and a near point of the sets."""

    values: Array
    terms: Array
    sizes: Array
    nearest: Array

    @classmethod
    def at(cls, problem: Problem, x: Array) -> Rows:
        u, terms = problem.A.times(x) + problem.b, problem.A.magnitudes_times(x) + np.abs(problem.b)
        sizes = entry_sizes(problem, terms)
        return cls(u, terms, sizes, by_set(problem, lambda s, *v: s.project_within(*v), u, sizes))

    @property
    def violations(self) -> Array:
        return self.values - self.nearest


class Columns(NamedTuple):
    """`A'y - c - P x`, what each entry is relative to, and `P x` with its terms."""

    errors: Array
    sizes: Array
    curvature: Array
    curvature_terms: Array

    @classmethod
    def at(cls, problem: Problem, x: Array, y: Array) -> Columns:
        A, c, P = problem.A, problem.c, problem.P
        Px, terms = (0 * c, 0 * c) if P is None else (P @ x, Matrix(P).magnitudes_times(x))
        sizes = np.abs(c) + A.transpose_magnitudes_times(entry_sizes(problem, np.abs(y))) + terms
        return cls(A.transpose_times(y) - c - Px, sizes, Px, terms)


def in_dual_domain(problem: Problem, y: Array) -> Array:
    return by_set(problem, lambda each, v: each.project_dual_within(v), y)


def infeasibility(problem: Problem, x: Array) -> float:
    """The primal residual."""
    if not np.isfinite(x).all():
        return np.inf
    rows = Rows.at(problem, x)
    return share(rows.violations, rows.sizes)


@np.errstate(all="ignore")
def check_optimum(problem: Problem, x: Array, y: Array, tol: float) -> Checked:
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return Checked(y, Residuals(np.nan, np.nan, *[np.inf] * 5))
    y = in_dual_domain(problem, y)
    rows, columns = Rows.at(problem, x), Columns.at(problem, x, y)
    supports = by_set(problem, lambda each, v: each.support(v), y)
    quadratic, prices, violations = float(x @ columns.curvature) / 2, np.abs(y), rows.violations
    varying = quadratic + float(problem.c @ x)
    objective = varying + problem.constant
    bound = problem.constant - quadratic - float(problem.b @ y) - float(supports.sum())

    worth = max(abs(float(y @ violations)), abs(float(x @ columns.errors)))
    doubt = _largest(np.array([abs(objective - bound), RESIDUAL_WORTH * worth]))
    terms = prices @ rows.terms + np.abs(x) @ (np.abs(problem.c) + columns.curvature_terms)
    excused, size = ROUNDING * float(terms), min(abs(objective), abs(varying))
    if size <= (zero := CURVED_ROUNDING * float(prices @ np.abs(rows.nearest))):
        excused += zero
    gap = share(np.array([doubt]), np.array([size + excused / tol]))

    values = entry_sizes(problem, np.abs(rows.nearest))
    offset = share(np.maximum(np.abs(violations) - ROUNDING * rows.sizes, 0), rows.sizes)
    return Checked(
        y,
        Residuals(
            objective,
            bound,
            share(violations, rows.sizes),
            share(columns.errors, columns.sizes),
            gap,
            _complementarity(problem, y, rows, columns, supports, values),
            offset,
        ),
    )


def _complementarity(
    problem: Problem, y: Array, rows: Rows, columns: Columns, supports: Array, values: Array
) -> float:
    """A block's gap is `y.p + support(y)`, and its size `Y.|p|`. `Y_i` is the price at which row
    `i` would matter to some column, or `|y_i|` if that is larger."""
    prices = entry_sizes(problem, np.abs(y))
    gaps = by_set(problem, _block_sums, y * rows.nearest - ROUNDING * prices * rows.terms)
    gaps = np.maximum(gaps + supports, 0.0)
    if not gaps.any():
        return 0.0
    weights = problem.A.magnitudes_times(np.where(columns.sizes > 0, 1 / columns.sizes, 0.0))
    felt = np.maximum(prices, np.where(weights > 0, 1 / weights, 0.0))
    linear = problem.rows_where(lambda each: each.dimension == 1)
    weights = problem.A.transpose_magnitudes_times(np.where(linear & (y != 0), 1 / rows.terms, 0.0))
    hidden = problem.A.magnitudes_times(np.where(weights > 0, 1 / weights, 0.0)) * ~linear
    return share(gaps, by_set(problem, _block_sums, felt * values + prices * hidden))
