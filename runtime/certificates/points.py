"""The points of the original problem that one iterate offers to the checker, the purest first."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ddm.runtime.certificates.faces import Face, find_face
from ddm.runtime.certificates.purification import Purification
from ddm.runtime.certificates.zeros import on_bounds, without_noise
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities
from ddm.runtime.settings import used
from ddm.runtime.solver import Solver
from ddm.runtime.transforms.protocol import Point


def purified_points(
    solver: Solver, iterate: Iterate, earlier: Iterate, last: bool
) -> Iterator[Point]:
    """On the face that the iterates approach, and then on larger ones, which guess less.

    Half-lines are left interior only beside curved sets, or as the `last` resort of a run.
    """
    problem, chain = solver.problem, solver.chain
    face = find_face(problem, iterate, earlier)
    if not all(problem.A.shape):
        x, y = iterate.x / iterate.tau, iterate.y / iterate.tau * ~face.unpriced
        x, y, _ = chain.undo(Point(*(without_noise(problem, x, y) or (x, y))))
        yield Point(on_bounds(chain.original, x), y)
        return
    faces = _larger_faces(problem, face, last) if solver.budget.settings.larger_faces else []
    with suppress(np.linalg.LinAlgError):
        system = solver.system_at(iterate)
        for each in (face, *faces):
            if each is not face:
                used("larger_faces", "%d rows are active", each.active.sum())
            for point in Purification(problem, iterate, each, system):
                x, y, _ = chain.undo(point)
                yield Point(on_bounds(chain.original, x, y), y)


def raw_point(solver: Solver, iterate: Iterate) -> Point:
    x, y, _ = solver.point(iterate)
    return Point(on_bounds(solver.chain.original, x), y)


def _larger_faces(problem: Problem, face: Face, last: bool) -> list[Face]:
    linear = problem.rows_where(lambda each: each.dimension == 1)
    equalities = problem.rows_where(lambda each: isinstance(each, Equalities))
    faces = []
    for rows in [linear, equalities] if last or not linear.all() else []:
        if ((face.active | face.unpriced) & ~rows).any():
            faces.append(face := face.within(rows))
    return faces
