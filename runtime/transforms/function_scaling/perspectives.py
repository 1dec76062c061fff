"""A perspective takes the frame of its function, found as if its scale `y` were fixed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ddm.runtime.problem import Problem
from ddm.runtime.sets.epigraph import Epigraph
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.sets.perspective import Perspective
from ddm.runtime.sets.protocol import ConvexSet
from ddm.runtime.transforms.function_scaling.frame import free_sizes, typical


def epigraph_of(each: Perspective) -> Epigraph:
    return Epigraph(replace(each.oracle, own=None), each.count, each.constants)


def with_fixed_scales(problem: Problem) -> tuple[Problem, list[int]]:
    """Each `y` is put at the size that the data suggest. Gives each new set's old place too."""
    if not any(isinstance(each, Perspective) and each.count for each in problem.sets):
        return problem, list(range(len(problem.sets)))
    sets: list[ConvexSet] = []
    places, sizes, factors = [], free_sizes(problem), np.ones(len(problem.b))
    for place, (each, rows) in enumerate(problem.parts):
        if isinstance(each, Perspective) and each.count:
            factors[rows] = 1 / (typical(sizes[rows][: each.count]) or 1.0)
            sets += [HalfLines(each.count), epigraph_of(each)]
            places += [place, place]
        else:
            sets.append(each)
            places.append(place)
    A = problem.A.scaled(factors, np.ones(len(problem.c)))
    return replace(problem, A=A, b=problem.b * factors, sets=tuple(sets)), places
