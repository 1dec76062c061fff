"""Narrows a proof of infeasibility to a few of the user's own constraints."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ddm.runtime.arrays import Array, Indices
from ddm.runtime.budget import Budget, Stop
from ddm.runtime.checker.infeasibility import proves_infeasible
from ddm.runtime.deadline import OutOfTime
from ddm.runtime.diagnosis.feasibility import feasibility
from ddm.runtime.diagnosis.names import owners_of
from ddm.runtime.methods import DEFAULT_METHOD
from ddm.runtime.problem import Problem
from ddm.runtime.result import Status

# Each constraint tried costs a solve. These bound their number, and the entries of all of them.
MOST_CONSTRAINTS = 30
MOST_ENTRIES = 5e6


class Conflict(NamedTuple):
    """`irreducible` says that without any one of the owners, the others have a proved point."""

    y: Array
    owners: list[int]
    irreducible: bool


def find_conflict(problem: Problem, owners: Indices, y: Array, budget: Budget) -> Conflict:
    """Leave out each constraint in turn, for good if the others still cannot hold."""
    problem, members = problem.without_objective(), owners_of(y, owners)
    A = problem.keeping(np.isin(owners, members))[0].A
    entries = A.sparse.nnz + sum(panel.values.size for panel in A.panels)
    if len(members) > MOST_CONSTRAINTS or len(members) * entries > MOST_ENTRIES:
        return Conflict(y, members, len(members) == 1)
    options = replace(budget.options, max_iterations=None, method=DEFAULT_METHOD)
    own_budget, irreducible = Budget(options, budget.settings, started=budget.started), True
    for owner in members[::-1]:
        if owner not in members:
            continue
        others, rows = problem.keeping(np.isin(owners, members) & (owners != owner))
        smaller = np.zeros(len(y))
        try:
            outcome = feasibility(others, own_budget)
            if outcome.y is not None:
                smaller[rows] = outcome.y
                if proves_infeasible(problem, smaller):
                    y, members = smaller, owners_of(smaller, owners)
                    continue
        except (Stop, OutOfTime):
            return Conflict(y, members, False)
        irreducible &= outcome.status is Status.OPTIMAL
    return Conflict(y, members, irreducible)
