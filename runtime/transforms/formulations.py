"""The chains of transforms that a solve may try, the most promising first."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ddm.runtime.budget import Budget
from ddm.runtime.problem import Determinant, Problem
from ddm.runtime.settings import Settings, used
from ddm.runtime.transforms.batches import Batches
from ddm.runtime.transforms.collinear_columns import CollinearColumns
from ddm.runtime.transforms.determinants import DeterminantScaling
from ddm.runtime.transforms.equilibration import Units, find_units
from ddm.runtime.transforms.fixed_variables import FixedVariables
from ddm.runtime.transforms.magnitudes import fit_magnitudes
from ddm.runtime.transforms.magnitudes.ordinary import looks_ordinary
from ddm.runtime.transforms.parallel_rows import ParallelRows
from ddm.runtime.transforms.protocol import Chain, Transform
from ddm.runtime.transforms.scaling import DistantRows, Rescaling

# Each round of presolve passes over all the data, and later ones find little.
MOST_ROUNDS = 4


def formulations(
    problem: Problem, budget: Budget, determinants: tuple[Determinant, ...] = ()
) -> Iterator[Chain]:
    """The problem in the units of equilibration and in fitted ones, each made when asked for.

    Equilibration comes first, unless the problem has functions and is far from size 1.
    """
    settings, plain = budget.settings, Chain(problem)
    if settings.determinant_scaling:
        plain = _then(
            plain, "determinant_scaling", DeterminantScaling.apply(problem, determinants, settings)
        )
    units = _units(plain.problem, settings)
    ordinary = looks_ordinary(plain.problem, units)
    if ordinary:
        yield presolved(plain, settings, units)
    if settings.magnitudes and (fit := fit_magnitudes(plain.problem)):
        yield presolved(_then(plain, "magnitudes", fit.functions), settings, fit.units)
    if not ordinary:
        yield presolved(plain, settings, units)


def refined(chain: Chain, budget: Budget) -> Chain:
    """A chain that ends in a refinement, presolved. What it holds must not set the new units."""
    used("refinement", "%d rows and %d variables", *chain.problem.A.shape)
    return presolved(_reduced(chain, budget.settings), budget.settings)


def _reduced(chain: Chain, settings: Settings) -> Chain:
    for _ in range(MOST_ROUNDS):
        if settings.parallel_rows:
            chain = _then(chain, "parallel_rows", ParallelRows.apply(chain.problem))
        if not (settings.fixed_variables and (fixed := FixedVariables.apply(chain.problem))):
            break
        chain = _then(chain, "fixed_variables", fixed)
    return chain


def presolved(chain: Chain, settings: Settings, units: Units | None = None) -> Chain:
    """The chain, followed by equilibration and presolve."""
    chain = chain.then(Rescaling.apply(chain.problem, units or _units(chain.problem, settings)))
    chain = _reduced(chain.then(Batches.apply(chain.problem)), settings)
    if settings.distant_rows:
        chain = _then(chain, "distant_rows", DistantRows.apply(chain.problem))
    if settings.collinear_columns:
        chain = _then(chain, "collinear_columns", CollinearColumns.apply(chain.problem))
    return chain


def _units(problem: Problem, settings: Settings) -> Units:
    if not settings.equilibration:
        return Units(np.ones(len(problem.b)), np.ones(len(problem.c)), 1.0)
    units = find_units(problem, settings)
    used("equilibration", "the objective's unit is %g", units.objective)
    return units


def _then(chain: Chain, name: str, transform: Transform | None) -> Chain:
    if transform is not None:
        used(name, "%d rows and %d variables", *transform.problem.A.shape)
    return chain.then(transform)
