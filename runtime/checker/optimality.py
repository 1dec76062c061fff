"""The check of an optimum, by componentwise backward error (Oettli and Prager, 1964).

With `u = A x + b`, a point `p` of the sets near `u`, and `r = A'y - c - P x`:

    primal     |u_i - p_i|              over   |b_i| + |A_i| |x|
    dual       |r_j|                    over   |c_j| + |A_j|' |y| + |P_j| |x|
    gap        y.u + support(y) - x.r   over   the objective

No rescaling of a row, a variable or the objective changes these. But a distant origin makes all
terms huge, and `tol` times them would hide a whole conflict. So rows and columns must also hold to
their rounding, but for what a curved set's own arithmetic loses.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import EPSILON, Array
from ddm.runtime.checker.complementarity import block_sums, complementarity
from ddm.runtime.checker.room import has_room
from ddm.runtime.checker.sums import (
    Columns,
    Rows,
    by_set,
    entry_sizes,
    roundings,
    share,
    worst,
)
from ddm.runtime.problem import AsWritten, Instance, Problem

# A loose `tol` loosens the gap alone. Otherwise it could turn `infeasible` into `optimal`.
LOOSEST_FEASIBILITY = 1e-8

# Rounding leaves small blocks fewer digits, so at a tight `tol` each block's own gap may be this
# multiple of it. At a loose one it is a tenth, since variables err by its root.
LOCAL_FACTOR = 100.0

# The gap counts this share of what each residual is worth in the objective, since the two can
# cancel the true gap.
RESIDUAL_WORTH = 0.02

# Functions and eigenvalues keep fewer digits than sums do. So a curved row may miss by this share
# of its value, and an objective and a gap below this share of `|y|.|p|` are zero.
CURVED_ROUNDING = 1e-12

# Both points are floats, so no gap is known to less than this share of `|y|` times the rows' terms.
GAP_ROUNDING = 2 * EPSILON

# Moving a price into its dual cone may change it by this share.
CURVED_PRICES = 1e-9


class Residuals(NamedTuple):
    """The errors of a point, each as a share of its own size.

    `primal_rounding` and `dual_rounding` are multiples of what rounding explains. `written` is the
    worst violation of the model as written, and `place` names its constraint. A solver aims at
    `bare_gap`, which is not excused by rounding, and at `bare_complementarity`, in which no block
    is excused as negligible.
    """

    objective: float
    bound: float
    primal: float = np.inf
    dual: float = np.inf
    gap: float = np.inf
    primal_rounding: float = np.inf
    dual_rounding: float = np.inf
    complementarity: float = np.inf
    bare_complementarity: float = np.inf
    bare_gap: float = np.inf
    written: float = 0.0
    has_room: bool = True
    place: str = ""

    def primal_holds(self, tol: float) -> bool:
        return self.primal <= feasibility_tolerance(tol) and self.primal_rounding <= 1

    def dual_holds(self, tol: float) -> bool:
        return self.dual <= feasibility_tolerance(tol) and self.dual_rounding <= 1

    def excess(self, tol: float) -> float:
        """The worst error, as a multiple of what is allowed. An optimum has at most 1."""
        errors = np.array([self.primal, self.dual, self.written]) / feasibility_tolerance(tol)
        gaps = self.gap / tol, self.complementarity / block_tolerance(tol)
        room = 0.0 if self.has_room else np.inf
        return worst(np.array([*errors, *gaps, self.primal_rounding, self.dual_rounding, room]))


class Checked(NamedTuple):
    """`y` is the dual point that was measured: the given one, moved into the dual domain."""

    y: Array
    residuals: Residuals


def feasibility_tolerance(tol: float) -> float:
    return min(tol, LOOSEST_FEASIBILITY)


def block_tolerance(tol: float) -> float:
    return max(LOCAL_FACTOR * feasibility_tolerance(tol), tol / 10)


def in_dual_domain(problem: Problem, y: Array) -> Array:
    return by_set(problem, lambda each, v: each.project_dual_within(v), y)


def infeasibility(problem: Problem, x: Array) -> float:
    """The primal residual."""
    if not np.isfinite(x).all():
        return np.inf
    rows = Rows.at(problem, x)
    return share(rows.violations, rows.sizes)


def written_check(instance: Instance) -> Callable[[Array], AsWritten] | None:
    """The instance's check on the model as written, with an objective to minimize."""
    if (check := instance.as_written) is None or not instance.maximize:
        return check
    return lambda x: (found := check(x))._replace(objective=-found.objective)


def _beyond(errors: Array | float, rounding: Array | float) -> Array:
    return np.asarray(np.sign(errors) * np.maximum(np.abs(errors) - rounding, 0.0))


def _dual_rounding(problem: Problem, columns: Columns, rounding: Array) -> float:
    if (found := share(columns.errors, rounding)) <= 1:
        return found
    reached = problem.A.transpose_magnitudes_times(problem.curved.astype(float)) > 0
    return share(columns.errors, rounding + reached * CURVED_PRICES * columns.forces)


class _Gap(NamedTuple):
    """The duality gap. `doubts` holds it, and the worth of the primal and of the dual residual.

    `size` is what they are relative to. `rounding` is what the gap cannot be known to, and `noise`
    what the objective's own sum may be off by.
    """

    objective: float
    bound: float
    doubts: Array
    size: float
    rounding: float
    noise: float

    def share(self, doubts: Array) -> float:
        return share(doubts, np.full(len(doubts), self.size))

    @property
    def relative(self) -> float:
        weights = np.array([1.0, RESIDUAL_WORTH, RESIDUAL_WORTH])
        return self.share(weights * _beyond(self.doubts, self.rounding))


def _gap(
    problem: Problem,
    x: Array,
    y: Array,
    rows: Rows,
    columns: Columns,
    support: float,
    leeway: float,
) -> _Gap:
    """Added up from the blocks, where no large term cancels."""
    prices, (down, across) = np.abs(y), (leeway * each for each in roundings(problem))
    varying = float(x @ (columns.gradient + problem.c)) / 2
    objective, total = varying + problem.constant, float(y @ rows.values) + support
    missed = float(x @ _beyond(columns.errors, across * columns.sizes))
    doubts = np.array([total - missed, y @ rows.violations, missed])
    noise = float((across * np.abs(x)) @ columns.gradient_terms)
    zero = float(prices @ (CURVED_ROUNDING * np.abs(rows.nearest) + down * rows.terms)) + noise
    rounding = leeway * GAP_ROUNDING * float(prices @ rows.terms)
    # A large constant in the objective excuses nothing.
    size = min(abs(objective), abs(varying))
    bound = objective - total + float(x @ columns.errors)
    return _Gap(objective, bound, doubts, size, rounding + zero * (size <= zero), noise)


@np.errstate(all="ignore")
def check_optimum(
    problem: Problem,
    x: Array,
    y: Array,
    tol: float,
    as_written: Callable[[Array], AsWritten] | None = None,
    leeway: float = 1.0,
    interior: Array | None = None,
) -> Checked:
    """The errors of `x` and `y` as an optimum.

    A point that passes is then checked `as_written`, which gives its objective too.
    `leeway` multiplies what is allowed for rounding, for a point from another machine. `interior`
    is a feasible point that may show the sets to have room.
    """
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return Checked(y, Residuals(np.nan, np.nan))
    y = in_dual_domain(problem, y)
    rows, columns = Rows.at(problem, x), Columns.at(problem, x, y)
    down, across = (leeway * each for each in roundings(problem))
    supports = by_set(problem, lambda each, v: each.support(v), y)
    gap = _gap(problem, x, y, rows, columns, float(supports.sum()), leeway)
    if tol * gap.size < gap.rounding < gap.size:
        # The rounding of the rows would show in the objective.
        rows = Rows.at(problem, x, compensated=True)
        gap = _gap(problem, x, y, rows, columns, float(supports.sum()), leeway)
    own_gaps = block_sums(problem, y * rows.nearest - down * entry_sizes(problem, y) * rows.terms)
    own_gaps, is_zero = np.maximum(own_gaps + supports, 0.0), gap.size <= gap.rounding
    own, bare_own = complementarity(problem, x, y, rows, columns, own_gaps, tol / 10)
    row_rounding = down * rows.sizes + CURVED_ROUNDING * entry_sizes(problem, rows.nearest)
    bare_doubts = np.array([gap.doubts[0], np.abs(y) @ np.abs(rows.violations)])
    found = Residuals(
        objective=gap.objective,
        bound=gap.bound,
        primal=share(rows.violations, rows.sizes),
        dual=share(columns.errors, columns.sizes),
        gap=gap.relative,
        primal_rounding=share(rows.violations, row_rounding),
        dual_rounding=_dual_rounding(problem, columns, across * columns.sizes),
        complementarity=own,
        bare_complementarity=bare_own,
        bare_gap=0.0 if is_zero else gap.share(bare_doubts),
    )
    if found.excess(tol) > leeway:
        return Checked(y, found)
    size = 0.0 if is_zero else gap.size
    found = found._replace(has_room=has_room(problem, x, y, rows, columns, size, interior))
    if as_written is None:
        return Checked(y, found)
    seen = as_written(x)
    drift = np.array([seen.objective - gap.objective])
    excused = leeway * seen.rounding + gap.rounding + gap.noise
    found = found._replace(
        objective=seen.objective,
        gap=max(found.gap, gap.share(_beyond(drift, excused))),
        bare_gap=0.0 if is_zero else max(found.bare_gap, gap.share(drift)),
        written=seen.violation,
        place=seen.place,
    )
    return Checked(y, found)
