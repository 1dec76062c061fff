"""Chooses the point that a refinement starts from, and the blocks that it holds."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import EPSILON, Mask
from ddm.runtime.certificates.faces import Face, find_face, ratios
from ddm.runtime.certificates.purification import Purification
from ddm.runtime.checker.complementarity import block_sums
from ddm.runtime.checker.sums import entry_sizes
from ddm.runtime.methods.protocol import Iterate
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities
from ddm.runtime.solver import Solver
from ddm.runtime.transforms.protocol import Point
from ddm.runtime.transforms.refinement import Refinement

# A price has settled once it changes by less than this share as `mu` falls.
SETTLED_PRICE = 1e-2

# Blocks within this factor of the best resolved are held together.
ALIKE = 100.0


def _resolved(problem: Problem, iterate: Iterate, aim: float) -> Mask:
    """The rows of the curved blocks whose own gap is as small as need be, or as can be."""
    products = entry_sizes(problem, iterate.y) * entry_sizes(problem, iterate.s)
    gaps = np.where(
        problem.curved, iterate.mu / block_sums(problem, products)[problem.blocks], np.inf
    )
    return np.asarray(gaps <= np.clip(ALIKE * gaps.min(initial=np.inf), aim, ALIKE * aim))


def _is_blurred(problem: Problem, iterate: Iterate, aim: float) -> bool:
    """Whether the rounding of the rows' terms is what keeps the gap from its aim."""
    terms = problem.A.magnitudes_times(iterate.x) + iterate.tau * np.abs(problem.b)
    prices = np.abs(iterate.y)
    return bool(EPSILON * (prices @ terms) > aim * (prices @ np.abs(iterate.s)))


def refinement_at(
    solver: Solver, iterate: Iterate, earlier: Iterate, aim: float, again: bool
) -> Refinement | None:
    """The refinement around an iterate, or None if it has nothing to hold and no origin worth
    leaving. It may raise `LinAlgError`.

    Linear rows are held only beside a curved block, or `again`, once the origin has moved: before
    that, rounding may have hidden which of them bind.
    """
    problem = solver.problem
    held = _resolved(problem, iterate, aim)
    if not (held.any() or again):
        point = Point(iterate.x / iterate.tau, iterate.y)
        blurred = _is_blurred(problem, iterate, aim)
        return Refinement.apply(problem, point, held) if blurred else None
    active = find_face(problem, iterate, earlier).active
    active &= np.abs(ratios(problem, iterate, earlier)[1] - 1) < SETTLED_PRICE
    active |= problem.rows_where(lambda each: isinstance(each, Equalities))
    active, none = problem.all_in_block(active), np.zeros(len(active), dtype=bool)
    purified = Purification(problem, iterate, Face(active, none, none), solver.system_at(iterate))
    point = next(iter(purified))
    return Refinement.apply(problem, point, (held | active) & purified.is_exact)
