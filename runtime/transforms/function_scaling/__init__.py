"""Units for the arguments and heights of functions, where the user's own are far from natural.

Unlike a cone, an epigraph changes when its rows are rescaled. So its function changes with them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles.rescaled import rescaled
from ddm.runtime.problem import Problem
from ddm.runtime.sets.epigraph import Epigraph
from ddm.runtime.sets.epigraph.batch import shared
from ddm.runtime.sets.perspective import Perspective
from ddm.runtime.transforms.equilibration import find_units
from ddm.runtime.transforms.function_scaling.evidence import (
    Guess,
    Spreads,
    choose_frame,
    guess_arguments,
)
from ddm.runtime.transforms.function_scaling.fits import Fits
from ddm.runtime.transforms.function_scaling.frame import (
    Frame,
    free_sizes,
    origin,
    power_of_two,
    typical,
)
from ddm.runtime.transforms.function_scaling.perspectives import with_fixed_scales

# An epigraph's place among the sets, and its frame.
Frames = Mapping[int, Frame | None]


@np.errstate(all="ignore")
def reframe(problem: Problem) -> tuple[Problem, Array] | None:
    """None if the user's units will do. It takes one factorization."""
    try:
        flat, places = with_fixed_scales(problem)
        frames = {places[place]: frame for place, frame in find_frames(flat).items()}
    except np.linalg.LinAlgError:
        return None
    if all(frame is None or frame.is_ordinary for frame in frames.values()):
        return None
    moved, scales = in_frames(problem, frames)
    return (moved, scales) if np.isfinite(moved.b).all() else None


def in_frames(problem: Problem, frames: Frames) -> tuple[Problem, Array]:
    """The same problem in the same variables, and what each row was divided by."""
    sets, scales, b = list(problem.sets), np.ones(len(problem.b)), problem.b.copy()
    for place, frame in frames.items():
        each, rows = problem.parts[place]
        if frame is not None and isinstance(each, Epigraph):
            constants = (*each.constants, shared(frame.centre), frame.width, frame.height)
            sets[place] = Epigraph(rescaled(each.oracle), each.count, constants)
            scales[rows] = np.repeat([frame.width, frame.height], each.count)
            b[rows][: each.count] -= frame.centre
        elif frame is not None and isinstance(each, Perspective):
            # Another centre would mix the rows, so the width must reach it.
            width = power_of_two(max(frame.width, typical(np.abs(np.atleast_1d(frame.centre)))))
            constants = (*each.constants, 0.0, width, frame.height)
            sets[place] = Perspective(rescaled(each.oracle), each.count, constants)
            scales[rows] = np.repeat([1.0, width, frame.height], each.count)
    A = problem.A.scaled(1 / scales, np.ones(len(problem.c)))
    return replace(problem, A=A, b=b / scales, sets=tuple(sets)), scales


def find_frames(problem: Problem) -> Frames:
    """A user's own barrier is stated in the user's units, so its function gets no frame."""
    parts = {
        place: (each, rows, slice(rows.start, rows.start + each.count))
        for place, (each, rows) in enumerate(problem.parts)
        if isinstance(each, Epigraph) and each.count and each.oracle.own is None
    }
    # The part of a cone's constant that lies inside it may be a bound far from any answer.
    from_origin = problem.b.copy()
    for cone, rows in problem.parts:
        if cone.is_cone and cone.count:
            from_origin[rows] -= cone.project(problem.b[rows])
    from_guess, rough = from_origin.copy(), {}
    sizes, costs = free_sizes(problem), problem.A.magnitudes_times(problem.c)
    for place, (each, rows, arguments) in parts.items():
        from_origin[arguments] -= origin(each)
        spread = float(np.abs(from_origin[arguments]).mean())
        spreads = Spreads(spread, spread, typical(sizes[arguments]), 0.0)
        frame = rough[place] = choose_frame(each, Guess(origin(each)), spreads)
        if frame is not None and not (spread or costs[rows][each.count :].any()):
            # Only a bound on the heights gives a size, and in small units they would ignore it.
            bound = typical(sizes[rows][each.count :])
            rough[place] = frame._replace(height=max(frame.height, bound))
    # The fits weigh one function against another, so they need rough frames first.
    moved, scales = in_frames(problem, rough)
    units = find_units(moved)
    fits = Fits(problem, replace(units, rows=units.rows * scales))
    dual, loose, guesses = fits.dual(), fits.residual(problem.b), {}
    for place, (each, rows, arguments) in parts.items():
        costly = bool(costs[rows][each.count :].any())
        guesses[place] = guess_arguments(each, dual[rows], loose[rows], costly)
        from_guess[arguments] -= guesses[place].points
    fitted, frames = np.abs([fits.residual(from_origin), fits.residual(from_guess), loose]), {}
    for place, (each, _, arguments) in parts.items():
        usual = 0.0 if from_origin[arguments].any() else typical(sizes[arguments])
        off_origin, off_guess, allowed = fitted[:, arguments].mean(axis=1)
        spreads = Spreads(off_origin, off_guess, allowed, usual)
        frames[place] = choose_frame(each, guesses[place], spreads)
    return frames
