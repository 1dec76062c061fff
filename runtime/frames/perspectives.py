"""A perspective takes the frame of its function, found as if its scale `y` were fixed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.frames.frame import typical
from ddm.runtime.problem import Problem
from ddm.runtime.sets.epigraph import Epigraph
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.sets.perspective import Perspective
from ddm.runtime.sets.protocol import ConvexSet


def epigraph_of(each: Perspective) -> Epigraph:
    return Epigraph(replace(each.oracle, own=None), each.count, each.constants)


def with_fixed_scales(problem: Problem, sizes: Array) -> tuple[Problem, list[int]]:
    """Each `y` is put at its size in `sizes`. Gives the old place of each new set too."""
    sets: list[ConvexSet] = []
    places, factors = [], np.ones(len(problem.b))
    for place, (each, rows) in enumerate(problem.parts):
        if isinstance(each, Perspective) and each.count:
            factors[rows] = 1 / (typical(sizes[rows][: each.count]) or 1.0)
            sets += [HalfLines(each.count), epigraph_of(each)]
            places += [place, place]
        else:
            sets.append(each)
            places.append(place)
    if len(sets) == len(problem.sets):
        return problem, places
    A = problem.A.scaled(factors, np.ones(len(problem.c)))
    return replace(problem, A=A, b=problem.b * factors, sets=tuple(sets)), places
