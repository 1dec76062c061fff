"""Checks the shadow prices of another release's result."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Sparse
from ddm.runtime.checker.complementarity import block_sums
from ddm.runtime.checker.optimality import in_dual_domain
from ddm.runtime.checker.sums import Columns, Rows, by_set, entry_sizes
from ddm.runtime.problem import Instance, Problem
from ddm.runtime.result import Result, Status
from ddm.runtime.verify.earlier.accuracy import Accuracy
from ddm.runtime.verify.earlier.claim import Claim, flat, flat_like, worst_entry
from ddm.runtime.verify.earlier.solves import is_optimum, solved, with_prices
from ddm.runtime.verify.reading import UnconfirmedError, require, same

# A price may be a difference of two rows' duals. Of this many choices of signs, one adds them.
SIGN_CHOICES = 16

# The map from duals to prices is found a row at a time, which costs the square of their number.
MOST_ROWS = 5000


def check_prices(instance: Instance, claim: Claim, fresh: Result) -> list[str]:
    problem, accuracy = instance.problem, claim.accuracy
    values = flat_like(claim.result.duals, fresh.duals, "duals")
    if not values.size:
        return []
    if claim.y is not None:
        given = same(claim.result.duals, instance.read_duals(claim.y))
        require(given, "`duals` is not what the certificate gives")
    x, y = fresh.certificate["x"], fresh.certificate["y"]
    errors = accuracy.of_prices(problem, x, y)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (SIGN_CHOICES, len(y)))
    allowed = np.max([np.abs(flat(instance.read_duals(each * errors))) for each in signs], axis=0)
    accurate = f"each to {accuracy.root:.0e} of its natural size"
    if np.all(np.abs(values - flat(fresh.duals)) <= allowed):
        return [f"the prices agree with the fresh ones, {accurate}"]
    if claim.y is not None and _is_dual_optimum(problem, x, claim.y, accuracy):
        return [f"the prices are not the fresh ones, but fit the fresh optimum too, {accurate}"]
    difference = worst_entry(values, fresh.duals, allowed)
    if fresh.status is not Status.OPTIMAL or len(y) > MOST_ROWS:
        raise UnconfirmedError(f"its prices could not be checked, and {difference}")
    radii = np.maximum(allowed, accuracy.root * np.abs(values))
    boxed = with_prices(instance, _price_map(instance), values, radii)
    near = solved(boxed, "a solve near the prices")
    optimal = is_optimum(problem, near, fresh, accuracy, boxed_prices=True)
    require(optimal, f"the prices are not optimal: {difference}")
    return [f"the prices agree with other optimal ones than the fresh, {accurate}"]


def _price_map(instance: Instance) -> Sparse:
    """The matrix of `read_duals`."""
    height = len(instance.problem.b)
    columns = (flat(instance.read_duals(np.eye(1, height, k)[0])) for k in range(height))
    return sparse.csr_array(sparse.vstack([sparse.csr_array(each[None]) for each in columns]).T)


def _is_dual_optimum(problem: Problem, x: Array, saved: Array, accuracy: Accuracy) -> bool:
    """Whether the saved duals balance the costs at the optimum `x`, and price only what binds."""
    errors, y = accuracy.of_prices(problem, x, saved), in_dual_domain(problem, saved)
    columns, nearest = Columns.at(problem, x, y), Rows.at(problem, x).nearest
    # Large prices that cancel must do so to the digits of a row, not to those of a price.
    sharp = accuracy.strict * entry_sizes(problem, y) + accuracy.of_prices(problem, x, 0 * y)
    sharp = np.minimum(errors, sharp)
    allowed = problem.A.transpose_magnitudes_times(sharp) + accuracy.root * columns.gradient_terms
    gaps = block_sums(problem, y * nearest) + by_set(problem, lambda each, v: each.support(v), y)
    # Where a block and its price both vanish, each was known only to its own accuracy.
    slacks = np.abs(nearest) + problem.A.magnitudes_times(accuracy.of_variables(problem, x))
    return bool(
        np.all(np.abs(y - saved) <= errors)
        and np.all(np.abs(columns.errors) <= allowed)
        and np.all(gaps <= block_sums(problem, errors * entry_sizes(problem, slacks)))
    )
