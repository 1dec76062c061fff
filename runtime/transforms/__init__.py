"""Rescales and shrinks a problem for the methods, and maps their points back.

Dependent rows and a kernel of `A` are left to the Newton systems, which regularize them.
"""

from __future__ import annotations

from dataclasses import dataclass

from ddm.runtime.arrays import Array
from ddm.runtime.problem import Problem
from ddm.runtime.transforms.batches import join_batches
from ddm.runtime.transforms.collinear import separate_columns
from ddm.runtime.transforms.equilibration import Units, find_units
from ddm.runtime.transforms.hulls import conic_hulls
from ddm.runtime.transforms.parallel import merge_parallel_rows
from ddm.runtime.transforms.reduction import Reduction
from ddm.runtime.transforms.scaling import rescale, shrink_distant_rows
from ddm.runtime.transforms.settled import drop_settled

# Each round passes over all the data, and later ones find little.
MOST_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Presolved:
    """`problem` has one batch of each kind, and its objective is in units of `unit`."""

    problem: Problem
    reductions: tuple[Reduction, ...]
    unit: float

    def restore(self, x: Array, y: Array, tau: float) -> tuple[Array, Array]:
        """The original's point for `tau = 1`, and its certificates for `tau = 0`."""
        for reduction in reversed(self.reductions):
            x, y = reduction.restore(x, y, tau)
        return x, y


@dataclass(frozen=True, eq=False)
class Form:
    """One way to state a problem, in its own variables. Its rows were divided by `scales`, if any.

    With `hulls`, the methods get each epigraph as a slice of its conic hull.
    """

    problem: Problem
    units: Units
    scales: Array | None = None
    hulls: bool = False


def presolve(form: Form) -> Presolved:
    problem, units, reductions = form.problem, form.units, []
    if (scales := form.scales) is not None:
        reductions.append(Reduction(problem, lambda x, y, tau: (x, y / scales)))
    if form.hulls:
        reductions.append(conic_hulls(problem))
        problem = reductions[-1].problem
        units = find_units(problem)
    reductions.append(rescale(problem, units))

    def apply(reduction: Reduction | None) -> bool:
        if reduction is not None:
            reductions.append(reduction)
        return reduction is not None

    apply(join_batches(reductions[-1].problem))
    for _ in range(MOST_ROUNDS):
        apply(merge_parallel_rows(reductions[-1].problem))
        if not apply(drop_settled(reductions[-1].problem)):
            break
    apply(shrink_distant_rows(reductions[-1].problem))
    apply(separate_columns(reductions[-1].problem))
    return Presolved(reductions[-1].problem, tuple(reductions), units.objective)
