"""The points of the original problem that one iterate offers to the checker, the purest first."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ddm.runtime.certificates.faces import Face, find_face, on_boundary
from ddm.runtime.certificates.purification import Purification
from ddm.runtime.certificates.zeros import on_bounds, on_epigraphs, without_noise
from ddm.runtime.methods.protocol import Iterate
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
    with suppress(np.linalg.LinAlgError):
        system = solver.system_at(iterate)
        for start, each, binding in _starts(solver, iterate, face, last):
            for point in Purification(
                problem, start, each, system, to_the_ulp=start is not iterate
            ):
                x, y, _ = chain.undo(point)
                x = on_bounds(chain.original, x, y if binding else None)
                yield Point(x if start is iterate else on_epigraphs(chain.original, x), y)


def _starts(
    solver: Solver, iterate: Iterate, face: Face, last: bool
) -> Iterator[tuple[Iterate, Face, bool]]:
    """Points to purify, each with its face, and whether that tells which half-lines bind."""
    problem, settings = solver.problem, solver.budget.settings
    linear = ~problem.curved
    equalities = problem.rows_where(lambda each: isinstance(each, Equalities))
    guessed, curved = face.active | face.unpriced, not linear.all()
    yield iterate, face, True
    if settings.larger_faces and (guessed & ~linear).any():
        used("larger_faces", "the curved blocks stay interior")
        yield iterate, face.within(linear), True
    if settings.boundary_points and curved:
        used("boundary_points")
        yield on_boundary(problem, iterate, face), face.within(linear), True
    if settings.larger_faces and (curved or last) and (linear & ~equalities).any():
        used("larger_faces", "the half-lines stay interior too")
        yield iterate, face.within(equalities), False


def raw_point(solver: Solver, iterate: Iterate) -> Point:
    x, y, _ = solver.point(iterate)
    return Point(on_bounds(solver.chain.original, x), y)
