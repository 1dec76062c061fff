"""Checks the variables of another release's result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Sparse
from ddm.runtime.checker.sums import Rows
from ddm.runtime.problem import Instance
from ddm.runtime.result import Result, Status
from ddm.runtime.verify.earlier.accuracy import CANCELLED, Accuracy, variable_sizes
from ddm.runtime.verify.earlier.claim import Claim, flat, flat_like, worst_entry
from ddm.runtime.verify.earlier.solves import is_optimum, solved, with_rows
from ddm.runtime.verify.reading import require


def variable_map(instance: Instance) -> Sparse:
    """The matrix of `read_variables`. Each entry of a variable is a multiple of one of `x`."""
    width = len(instance.problem.c)
    scales = flat(instance.read_variables(np.ones(width)))
    places = flat(instance.read_variables(np.arange(width, dtype=float)))
    columns = np.rint(places / np.where(scales == 0, 1.0, scales)).astype(np.intp)
    return sparse.csr_array((scales, (np.arange(len(scales)), columns)), (len(scales), width))


def _claimed(instance: Instance, claim: Claim, others: Array) -> tuple[Sparse, Array, Array]:
    """The map, the claimed values, and an `x` that has them in place of those in `others`."""
    rows = variable_map(instance)
    values = flat_like(claim.result.variables, instance.read_variables(others), "variables")
    x, used = others.copy(), rows.data != 0
    x[rows.indices[used]] = values[used] / rows.data[used]
    return rows, values, x


def check_optimal(instance: Instance, claim: Claim, fresh: Result) -> str:
    problem, accuracy, best = instance.problem, claim.accuracy, fresh.certificate["x"]
    rows, values, x = _claimed(instance, claim, best)
    _require_rows(instance, x, rows, accuracy)
    allowed = abs(rows) @ accuracy.of_variables(problem, best)
    accurate = f"each to {accuracy.root:.0e} of its natural size"
    if np.all(np.abs(values - flat(fresh.variables)) <= allowed):
        return f"the variables agree with the fresh ones, {accurate}"
    radii = abs(rows) @ accuracy.of_variables(problem, x)
    near = solved(with_rows(instance, rows, values, radii), "a solve near the variables")
    difference = worst_entry(values, fresh.variables, allowed)
    require(
        is_optimum(problem, near, fresh, accuracy), f"the variables are not optimal: {difference}"
    )
    return f"the variables agree with another optimum than the fresh one, {accurate}"


def _require_rows(instance: Instance, x: Array, variables: Sparse, accuracy: Accuracy) -> None:
    """The variables may be further from an optimum than from the constraints."""
    problem = instance.problem
    if instance.as_written is not None:
        seen = instance.as_written(x, np.maximum(variable_sizes(problem, x), 1.0))
        # A hair outside a function's domain it has no value. The distance from an optimum tells.
        holds = seen.violation <= accuracy.strict or seen.violation == np.inf
        require(holds, f"the variables violate `{seen.place}`")
    # Far from the origin, a share of the terms forgives all. A row's own constant does not.
    hidden = np.ones(len(x))
    hidden[variables.indices] = 0.0
    plain = problem.rows_where(lambda each: each.dimension == 1) & (problem.b != 0)
    plain &= problem.A.magnitudes_times(hidden) == 0
    rows = Rows.at(problem, x)
    allowed = accuracy.root * np.maximum(np.abs(problem.b), 1.0) + CANCELLED * rows.terms
    for owner in instance.owners[plain & (np.abs(rows.violations) > allowed)]:
        require(owner < 0, f"the variables violate `{instance.labels[owner]}`")


def check_feasible(instance: Instance, claim: Claim, value: tuple[float, float] | None) -> str:
    """`value` is the objective that the point must have, and the error allowed in it."""
    problem, accuracy = instance.problem, claim.accuracy
    rows, values, x = _claimed(instance, claim, np.zeros(len(problem.c)))
    _require_rows(instance, x, rows, accuracy)
    sizes = np.maximum(variable_sizes(problem, x), 1.0)
    seen = instance.as_written(x, sizes) if instance.as_written else None
    objective = seen.objective if seen else None
    if seen is None or seen.violation == np.inf:
        if value is None:
            instance = replace(instance, problem=problem.without_objective(), as_written=None)
        boxed = with_rows(instance, rows, values, accuracy.strict * (abs(rows) @ sizes))
        near = solved(boxed, "a solve near the variables")
        require(near.status is not Status.INFEASIBLE, "the variables are not feasible")
        objective = near.objective
    feasible = f"the variables are feasible to {accuracy.strict:.0e}"
    if value is None:
        return feasible
    close = objective is not None and abs(objective - value[0]) <= value[1]
    require(close, f"the objective at the variables is {objective}")
    return f"{feasible}, and their objective is as near to that value"
