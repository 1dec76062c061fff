"""The search for a direction of recession that improves, or along which a problem has a limit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.budget import Budget
from ddm.runtime.certificates.rays import rays_near
from ddm.runtime.checker.limits import Limit
from ddm.runtime.checker.rounding import multiplicities
from ddm.runtime.diagnosis.auxiliary import events
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.protocol import BarrierSet, ConvexSet
from ddm.runtime.settings import Settings, used
from ddm.runtime.termination import Event
from ddm.runtime.transforms.equilibration import find_units

# Each direction removes at least one layer of nested functions.
MOST_DIRECTIONS = 8

# Each variable that is tried alone costs a pass over the data.
MOST_SINGLE_VARIABLES = 50

# A direction problem that is solved to this tolerance has no ray.
DIRECTION_TOLERANCE = 1e-8


def is_curved(each: ConvexSet) -> bool:
    return each.count > 0 and not isinstance(each, Equalities | HalfLines)


def receding_variables(problem: Problem) -> Array:
    """For each variable that recedes on its own, a step along it, and 0 for the others.

    All of its terms must raise the forms of the sets' polyhedra. Its cost is not looked at.
    """
    pull, weights, held = np.zeros((3, len(problem.b)))
    for each, rows in problem.parts:
        zero, forms, _ = each.polyhedron()
        pull[rows], weights[rows] = forms.sum(axis=0), abs(forms).sum(axis=0)
        held[rows] = zero.ravel()
    A = problem.A
    rise = A.transpose_times(pull)
    agreed = np.isclose(np.abs(rise), A.transpose_magnitudes_times(weights), atol=0.0) & (rise != 0)
    if held.any():
        agreed &= A.transpose_magnitudes_times(held) == 0
    return np.divide(1.0, rise, out=np.zeros(len(rise)), where=agreed)


def without_free_variables(limit: Limit) -> Limit:
    """The limit along the variables that only relax curved sets, as an epigraph variable does."""
    while len(limit.directions) < MOST_DIRECTIONS:
        problem = limit.problem
        linear = problem.A.transpose_magnitudes_times(
            (~problem.rows_where(is_curved)).astype(float)
        )
        direction = receding_variables(problem) * (linear == 0)
        if not direction.any() or (further := limit.along(direction)) is None:
            break
        limit = further
    return limit


def direction_problem(limit: Limit, kept: Mask, settings: Settings) -> Problem:
    """A problem whose improving rays recede here at no cost, and move some set or the objective.

    The sets that are `kept` take part as they are, and the others by their polyhedra.
    """
    problem, rows = limit.problem, limit.recession
    zero, signed = rows.zero.copy(), rows.forms.copy()
    signed[rows.cost] = True
    each_set = zip(problem.parts, rows.shapes, rows.by_set(signed), kept, strict=True)
    for (_, own), shape, forms, keep in each_set:
        zero[own], forms[:] = shape.zero.ravel() & ~keep, not keep
    places = [np.flatnonzero(zero), np.flatnonzero(signed)]
    sets: list[ConvexSet] = [Equalities(len(places[0])), HalfLines(len(places[1]))]
    b = [np.zeros(len(each)) for each in places]
    rewards = [b[0], b[1] + 1]
    for (each, own), keep in zip(problem.parts, kept, strict=True):
        if keep:
            assert isinstance(each, BarrierSet)
            inside = each.interior(np.zeros(own.stop - own.start), 1.0)
            barrier = each.at(inside)
            sets.append(each)
            places.append(np.arange(own.start, own.stop))
            b.append(inside * (not each.is_cone))
            # An interior point of the dual domain rises along every direction of recession.
            rewards.append(0 * inside if barrier is None else -barrier.gradient)
    A = rows.M.take_rows(np.concatenate(places))
    cone = Problem(0 * problem.c, A, np.concatenate(b), tuple(sets))
    cone = replace(cone, A=A.scaled(np.sqrt(multiplicities(cone)), np.ones(len(cone.c))))
    # A half-line with no terms would leave the cone without an interior.
    cone, left = cone.keeping(cone.A.magnitudes_times(np.ones(len(cone.c))) > 0)
    reward = np.concatenate(rewards)[left] / find_units(cone, settings).rows
    return replace(cone, c=-cone.A.transpose_times(reward))


def next_direction(limit: Limit, budget: Budget) -> Limit | Array | None:
    """An improving ray, or the limit along one more direction, or None if neither is found.

    A linear program comes first, since a cone's directions seldom have an interior.
    """
    partial = np.array([not each.is_whole for each in limit.recession.shapes], dtype=bool)
    found = _search(limit, direction_problem(limit, partial & False, budget.settings), budget)
    if found is None and partial.any() and budget.settings.conic_directions:
        used("conic_directions")
        found = _search(limit, direction_problem(limit, partial, budget.settings), budget)
    return found


def _search(limit: Limit, directions: Problem, budget: Budget) -> Limit | Array | None:
    """It ends once two iterates have given directions that recede and change nothing."""
    if not directions.c.any():
        return None
    idle, last = 0, np.zeros(len(directions.c))
    for event, solver, termination, iterate in events(directions, budget, DIRECTION_TOLERANCE):
        if event is Event.CANDIDATE or idle > 1:
            break
        if event is Event.IMPROVING:
            recedes = False
            for direction in rays_near(
                limit.recession, solver, termination, iterate, improving=False
            ):
                if found := limit.recession.receding(direction):
                    if found.improves:
                        return direction
                    if further := limit.along(direction):
                        return further
                    recedes = True
                last = direction
            idle += recedes
    return _single_variable(limit, last) if budget.settings.single_variables else None


def _single_variable(limit: Limit, direction: Array) -> Limit | None:
    """The limit along one variable of a direction that could not be proved.

    A direction on a curved boundary is known only to the root of the solver's accuracy, but one
    variable alone has no ratio to get wrong.
    """
    for j in np.flatnonzero(direction)[:MOST_SINGLE_VARIABLES]:
        if further := limit.along(np.sign(direction) * (np.arange(len(direction)) == j)):
            used("single_variables")
            return further
    return None
