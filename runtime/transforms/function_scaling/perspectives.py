"""A perspective takes the units of its function, found as if its scale `y` were fixed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ddm.runtime.problem import Problem
from ddm.runtime.sets.epigraph import Epigraph
from ddm.runtime.sets.function_rows import typical
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.sets.protocol import ConvexSet
from ddm.runtime.transforms.function_scaling.sizes import free_sizes, functions_of


def with_fixed_scales(problem: Problem) -> tuple[Problem, list[int]]:
    """The problem with epigraphs in place of perspectives, and each new set's old place.

    Each `y` is put at the size that the data suggest.
    """
    scaled = {place: each for place, (each, _) in functions_of(problem).items() if each.has_scale}
    if not scaled:
        return problem, list(range(len(problem.sets)))
    sets: list[ConvexSet] = []
    places, sizes, factors = [], free_sizes(problem), np.ones(len(problem.b))
    for place, (each, rows) in enumerate(problem.parts):
        if function := scaled.get(place):
            factors[rows] = 1 / (typical(sizes[rows][: each.count]) or 1.0)
            epigraph = Epigraph(replace(function.oracle, own=None), each.count, function.constants)
            sets += [HalfLines(each.count), epigraph]
            places += [place, place]
        else:
            sets.append(each)
            places.append(place)
    A = problem.A.scaled(factors, np.ones(len(problem.c)))
    return replace(problem, A=A, b=problem.b * factors, sets=tuple(sets)), places
