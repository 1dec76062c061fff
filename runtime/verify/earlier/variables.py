"""Checks the variables of another release's result."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Sparse
from ddm.runtime.checker.sums import Rows
from ddm.runtime.problem import AsWritten, Instance, Problem
from ddm.runtime.result import Result, Status
from ddm.runtime.verify.earlier.accuracy import CANCELLED, Accuracy, variable_sizes
from ddm.runtime.verify.earlier.claim import Claim, flat, flat_like, worst_entry
from ddm.runtime.verify.earlier.solves import is_optimum, solved, with_rows
from ddm.runtime.verify.reading import require


class Value(NamedTuple):
    """The best value of the objective, and the error allowed in it."""

    best: float
    allowed: float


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


def check_optimal(instance: Instance, claim: Claim, fresh: Result, value: Value) -> str:
    problem, accuracy, best = instance.problem, claim.accuracy, fresh.certificate["x"]
    rows, values, x = _claimed(instance, claim, best)
    seen = _require_rows(instance, x, rows, accuracy)
    if seen is not None:
        _require_value(seen.objective, value, seen.rounding)
    allowed = abs(rows) @ accuracy.of_variables(problem, best)
    accurate = f"each to {accuracy.root:.0e} of its natural size"
    if np.all(np.abs(values - flat(fresh.variables)) <= allowed):
        return f"the variables agree with the fresh ones, {accurate}"
    radii = abs(rows) @ accuracy.of_variables(problem, x)
    near = solved(with_rows(instance, rows, values, radii), "a solve near the variables")
    difference = worst_entry(values, fresh.variables, allowed)
    optimal = is_optimum(problem, near, fresh, accuracy)
    require(optimal, f"the variables are not optimal: {difference}")
    return f"the variables agree with another optimum than the fresh one, {accurate}"


def _require_value(objective: float | None, value: Value, rounding: float = 0.0) -> None:
    close = objective is not None and abs(objective - value.best) <= value.allowed + rounding
    require(close, f"the objective at the variables is {objective}, not {value.best}")


def _require_rows(
    instance: Instance, x: Array, variables: Sparse, accuracy: Accuracy
) -> AsWritten | None:
    """Gives the model as written at `x`, if it has a value there."""
    problem = instance.problem
    # Far from the origin, a share of the terms forgives all. A row's own constant does not.
    hidden = np.ones(len(x))
    hidden[variables.indices] = 0.0
    plain = problem.rows_where(lambda each: each.dimension == 1) & (problem.b != 0)
    plain &= problem.A.magnitudes_times(hidden) == 0
    rows = Rows.at(problem, x)
    allowed = accuracy.root * np.maximum(np.abs(problem.b), 1.0) + CANCELLED * rows.terms
    for owner in instance.owners[plain & (np.abs(rows.violations) > allowed)]:
        require(owner < 0, f"the variables violate `{instance.labels[owner]}`")
    if instance.as_written is None:
        return None
    seen = instance.as_written(x, _magnitudes(problem, x))
    # A hair outside a function's domain is still near enough, which only a solve can tell.
    if seen.violation == np.inf:
        return None
    require(seen.violation <= accuracy.strict, f"the variables violate `{seen.place}`")
    return seen


def _magnitudes(problem: Problem, x: Array) -> Array:
    """The sizes to which rows were held, which had a floor of 1."""
    return np.maximum(variable_sizes(problem, x), 1.0)


def check_feasible(instance: Instance, claim: Claim, value: Value | None) -> str:
    """For a point on the way to an infimum, which has its `value`, or to none."""
    problem, accuracy = instance.problem, claim.accuracy
    rows, values, x = _claimed(instance, claim, np.zeros(len(problem.c)))
    found: AsWritten | Result | None = _require_rows(instance, x, rows, accuracy)
    if found is None:
        if value is None:
            instance = replace(instance, problem=problem.without_objective(), as_written=None)
        radii = accuracy.strict * (abs(rows) @ _magnitudes(problem, x))
        found = solved(with_rows(instance, rows, values, radii), "a solve near the variables")
        require(found.status is not Status.INFEASIBLE, "the variables are not feasible")
    feasible = f"the variables are feasible to {accuracy.strict:.0e}"
    if value is None:
        return feasible
    _require_value(found.objective, value)
    return f"{feasible}, and their objective is as near to that value"
