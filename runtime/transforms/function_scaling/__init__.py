"""Function scaling: new units for `z` and `t` in `f(z) <= t`, where the user's suit badly.

Least-squares fits of the primal and the dual tell where the arguments are likely to lie. The unit
of `z` is the distance over which f bends there, or the arguments scatter, and that of `t` is the
change in f over that distance. Each set then restates itself in those units.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.problem import Problem
from ddm.runtime.sets.function_rows import FunctionUnits, typical
from ddm.runtime.settings import Settings, current, used
from ddm.runtime.transforms.equilibration import find_units
from ddm.runtime.transforms.function_scaling.evidence import (
    Guess,
    Spreads,
    choose_units,
    guess_arguments,
)
from ddm.runtime.transforms.function_scaling.fits import Fits
from ddm.runtime.transforms.function_scaling.perspectives import with_fixed_scales
from ddm.runtime.transforms.function_scaling.sizes import (
    are_ordinary,
    free_sizes,
    functions_of,
    origin,
)

# A set's place, and its units if any were found.
Choices = Mapping[int, FunctionUnits | None]


@np.errstate(all="ignore")
def scale_functions(
    problem: Problem, settings: Settings | None = None
) -> tuple[Problem, Array] | None:
    """The problem in natural units, and what each row was divided by. It takes one factorization.

    None if the user's units will do.
    """
    settings = settings or current()
    flat, places = problem, list(range(len(problem.sets)))
    if settings.perspective_scaling:
        flat, places = with_fixed_scales(problem)
    try:
        choices = {places[place]: units for place, units in _choices(flat, settings).items()}
    except np.linalg.LinAlgError:
        return None
    if all(units is None or are_ordinary(units) for units in choices.values()):
        return None
    for place, units in choices.items():
        if units is not None and problem.sets[place].is_cone:
            used("perspective_scaling", "units %g and %g", units.argument, units.value)
        elif units is not None and np.any(units.centre):
            used("function_centring", "the origin moves by %g", np.abs(units.centre).max())
    moved, divisors = in_units(problem, choices)
    return (moved, divisors) if np.isfinite(moved.b).all() else None


def in_units(problem: Problem, choices: Choices) -> tuple[Problem, Array]:
    """The same problem in the same variables, and what each row was divided by."""
    sets, divisors, b = list(problem.sets), np.ones(len(problem.b)), problem.b.copy()
    for place, (function, rows) in functions_of(problem).items():
        if (units := choices.get(place)) is not None and function.in_units is not None:
            rescaled = function.in_units(units)
            sets[place], divisors[rows] = rescaled.set, rescaled.divisors
            b[rows] -= rescaled.shifts
    A = problem.A.scaled(1 / divisors, np.ones(len(problem.c)))
    return replace(problem, A=A, b=b / divisors, sets=tuple(sets)), divisors


def _choices(problem: Problem, settings: Settings) -> Choices:
    """Units for the epigraphs that can change theirs."""
    parts = {
        place: (each, rows, slice(rows.start, rows.start + each.count))
        for place, (each, rows) in functions_of(problem).items()
        if each.in_units is not None and not each.has_scale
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
        first = rough[place] = choose_units(each, Guess(origin(each)), spreads)
        if first is not None and not (spread or costs[rows][each.count :].any()):
            # Only a bound on `t` gives a size, and in small units the fits would ignore it.
            bound = typical(sizes[rows][each.count :])
            rough[place] = first._replace(value=max(first.value, bound))
    # The fits weigh one function against another, so they need rough units first.
    moved, divisors = in_units(problem, rough)
    units = find_units(moved)
    fits = Fits(problem, replace(units, rows=units.rows * divisors), settings)
    dual, loose, guesses = fits.dual(), fits.residual(problem.b), {}
    for place, (each, rows, arguments) in parts.items():
        costly = bool(costs[rows][each.count :].any())
        guesses[place] = guess_arguments(each, dual[rows], loose[rows], costly)
        from_guess[arguments] -= guesses[place].points
    fitted, choices = np.abs([fits.residual(from_origin), fits.residual(from_guess), loose]), {}
    for place, (each, _, arguments) in parts.items():
        usual = 0.0 if from_origin[arguments].any() else typical(sizes[arguments])
        off_origin, off_guess, allowed = fitted[:, arguments].mean(axis=1)
        found = choose_units(each, guesses[place], Spreads(off_origin, off_guess, allowed, usual))
        choices[place] = (
            found if settings.function_centring else found and found._replace(centre=0.0)
        )
    return choices
