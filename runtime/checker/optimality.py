"""The check of an optimum, by componentwise backward error (Oettli and Prager, 1964).

With `u = A x + b`, a point `p` of the sets near `u`, and `r = A'y - c - P x`:

    primal     |u_i - p_i|         over   |b_i| + |A_i| |x|
    dual       |r_j|               over   |c_j| + |A_j|' |y| + |P_j| |x|
    gap        objective - bound   over   the objective

No rescaling of a row, a variable or the objective changes these. But a distant origin makes all
terms huge, so `offset` holds the same errors to `|p_i|` and to the forces on `x_j`, beyond their
rounding. A linear row that binds has `p_i = 0`, and must hold to rounding.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.checker.complementarity import block_sums, complementarity
from ddm.runtime.checker.sums import (
    EPSILON,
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

# The errors that no origin changes, and each block's own gap, may be this multiple of `tol`.
LOCAL_FACTOR = 100.0

# The gap counts this share of what each residual is worth in the objective, since the two can
# cancel the true gap.
RESIDUAL_WORTH = 0.02

# An objective and a gap below this share of `|y|.|p|` are zero: functions and eigenvalues keep
# fewer digits than sums do.
CURVED_ROUNDING = 1e-12

# Moving a price into its dual cone may change it by this share.
CURVED_PRICES = 1e-9


class Residuals(NamedTuple):
    """The errors of a point, each as a share of its own size.

    `written` is the worst violation of the model as written, and `place` names its constraint. The
    `bare` errors leave out the last excuse that each has, and are what a solver should aim at.
    """

    objective: float
    bound: float
    primal: float = np.inf
    dual: float = np.inf
    gap: float = np.inf
    primal_offset: float = np.inf
    dual_offset: float = np.inf
    complementarity: float = np.inf
    bare_complementarity: float = np.inf
    bare_gap: float = np.inf
    written: float = 0.0
    place: str = ""

    def excesses(self, tol: float) -> dict[str, float]:
        """Each error, as a multiple of what `tol` allows."""
        strict = min(tol, LOOSEST_FEASIBILITY)
        return {
            "primal": self.primal / strict,
            "dual": self.dual / strict,
            "gap": self.gap / tol,
            "primal_offset": self.primal_offset / CURVED_ROUNDING,
            "dual_offset": self.dual_offset / CURVED_ROUNDING,
            "complementarity": self.complementarity / local_gap(tol),
            "written": self.written / strict,
        }

    def primal_holds(self, tol: float) -> bool:
        found = self.excesses(tol)
        return found["primal"] <= 1 and found["primal_offset"] <= 1

    def dual_holds(self, tol: float) -> bool:
        found = self.excesses(tol)
        return found["dual"] <= 1 and found["dual_offset"] <= 1

    def excess(self, tol: float) -> float:
        """The worst of them. An optimum has at most 1."""
        return worst(np.array([*self.excesses(tol).values()]))


class Checked(NamedTuple):
    """`y` is the dual point that was measured: the given one, moved into the dual domain."""

    y: Array
    residuals: Residuals


def local_gap(tol: float) -> float:
    return min(LOCAL_FACTOR * tol, float(np.sqrt(tol)))


def _beyond(errors: Array, rounding: Array) -> Array:
    return np.sign(errors) * np.maximum(np.abs(errors) - rounding, 0.0)


def _dual_offset(problem: Problem, errors: Array, forces: Array) -> float:
    if (found := share(errors, forces)) <= CURVED_ROUNDING:
        return found
    curved = problem.rows_where(lambda each: each.dimension > 1)
    shared = problem.A.transpose_magnitudes_times(curved * 1.0) > 0
    return share(errors, forces * np.where(shared, CURVED_PRICES / CURVED_ROUNDING, 1.0))


def in_dual_domain(problem: Problem, y: Array) -> Array:
    return by_set(problem, lambda each, v: each.project_dual_within(v), y)


def infeasibility(problem: Problem, x: Array) -> float:
    """The primal residual."""
    if not np.isfinite(x).all():
        return np.inf
    rows = Rows.at(problem, x)
    return share(rows.violations, rows.sizes)


def written_objective(instance: Instance) -> Callable[[Array], AsWritten] | None:
    """The instance's check on the model as written, in the sense of its problem."""
    if (check := instance.as_written) is None or not instance.maximize:
        return check
    return lambda x: (found := check(x))._replace(objective=-found.objective)


@np.errstate(all="ignore")
def check_optimum(
    problem: Problem,
    x: Array,
    y: Array,
    tol: float,
    as_written: Callable[[Array], AsWritten] | None = None,
    leeway: float = 1.0,
) -> Checked:
    """A point that passes is then checked `as_written`, which gives its objective too.

    `leeway` multiplies what is allowed for rounding, for a point from another machine.
    """
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return Checked(y, Residuals(np.nan, np.nan))
    y = in_dual_domain(problem, y)
    rows, columns = Rows.at(problem, x), Columns.at(problem, x, y)
    violations, errors, prices = rows.violations, columns.errors, np.abs(y)
    down, across = (leeway * each for each in roundings(problem))
    supports = by_set(problem, lambda each, v: each.support(v), y)

    quadratic = float(x @ (columns.gradient - problem.c)) / 2
    varying = quadratic + float(problem.c @ x)
    objective = varying + problem.constant
    # The gap is added up from the blocks, where no large term cancels.
    total = float(y @ rows.nearest + supports.sum())
    missed = float(y @ violations), float(x @ _beyond(errors, across * columns.sizes))
    rounding = leeway * EPSILON * float(prices @ rows.terms)
    # A large constant in the objective excuses nothing.
    size, zero = min(abs(objective), abs(varying)), CURVED_ROUNDING * (prices @ abs(rows.nearest))
    noise = float((across * np.abs(x)) @ columns.gradient_terms)
    zero += float((down * prices) @ rows.terms) + noise
    rounding += zero if size <= zero else 0.0
    bound = objective - total - missed[0] + float(x @ errors)

    def gap(*doubts: float, excused: float = 0.0) -> float:
        return share(_beyond(np.array(doubts), np.array(rounding + excused)), np.full(3, size))

    own_gaps = block_sums(problem, y * rows.nearest - down * entry_sizes(problem, y) * rows.terms)
    own_gaps = np.maximum(own_gaps + supports, 0.0)
    found = Residuals(
        objective,
        bound,
        share(violations, rows.sizes),
        share(errors, columns.sizes),
        gap(total + missed[0] - missed[1], *(RESIDUAL_WORTH * each for each in missed)),
        share(_beyond(violations, down * rows.sizes), entry_sizes(problem, rows.nearest)),
        _dual_offset(problem, _beyond(errors, across * columns.sizes), columns.forces),
        *complementarity(problem, x, y, rows, columns, own_gaps, tol / 10),
        0.0 if size <= zero else abs(total + missed[0] - missed[1]) / size,
    )
    if as_written is None or found.excess(tol) > leeway:
        return Checked(y, found)
    seen = as_written(x)
    apart = max(found.gap, gap(seen.objective - objective, excused=leeway * seen.rounding + noise))
    changes = {"objective": seen.objective, "gap": apart, "written": seen.violation}
    return Checked(y, found._replace(**changes, place=seen.place))
