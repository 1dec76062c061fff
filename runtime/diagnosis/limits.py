"""What a problem becomes at the far end of a direction that costs nothing.

Along such a direction an epigraph block stays as it is, or comes to rest on an asymptote, or
leaves its function behind. The limit problem has the same infimum, and its rows say which: so it
shows unboundedness with no improving ray, and an optimum that is not attained.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Mask, Sparse
from ddm.runtime.problem import Problem
from ddm.runtime.sets.linear import Equalities, HalfLines
from ddm.runtime.sets.lorentz import RotatedLorentz
from ddm.runtime.sets.protocol import ConvexSet
from ddm.runtime.transforms.equilibration import find_units

# A sum below this share of its terms is zero. It leaves room above a certificate's own error.
CANCELLED = 1e-9


class Ends(Protocol):
    """Arrays `(2, count)`, the lower end first. An intercept is NaN where there is no asymptote."""

    @property
    def at(self) -> Array: ...
    @property
    def closed(self) -> Mask: ...
    @property
    def slope(self) -> Array: ...
    @property
    def intercept(self) -> Array: ...
    @property
    def attained(self) -> Mask: ...


@runtime_checkable
class HasEnds(Protocol):
    """Epigraphs, with rows `(z, t)`."""

    @property
    def ends(self) -> Ends: ...


class _Rows:
    """New rows, as combinations of a problem's rows."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._mixing: list[Sparse] = [sparse.csr_array((0, len(problem.b)))]
        self._shifts, self._marks = [np.zeros(0)], [np.zeros(0, dtype=bool)]
        self.sets: list[ConvexSet] = []

    def _picked(self, rows: Indices, weights: Array | float) -> Sparse:
        entries = np.ones(len(rows)) * weights, (np.arange(len(rows)), rows)
        return sparse.csr_array(entries, shape=(len(rows), len(self._problem.b)))

    def copy(self, each: ConvexSet, rows: Indices) -> None:
        self._add(each, self._picked(rows, 1.0), 0.0, False)

    def half_lines(
        self, terms: list[tuple[Indices, Array | float]], shift: Array | float, mark: Mask | bool
    ) -> None:
        mixing = self._picked(*terms[0])
        for term in terms[1:]:
            mixing = mixing + self._picked(*term)
        self._add(HalfLines(mixing.shape[0]), mixing, shift, mark)

    def _add(
        self, each: ConvexSet, mixing: Sparse, shift: Array | float, mark: Mask | bool
    ) -> None:
        if height := mixing.shape[0]:
            self.sets.append(each)
            self._mixing.append(mixing)
            self._shifts.append(np.broadcast_to(shift, height))
            self._marks.append(np.broadcast_to(mark, height))

    def finish(self) -> tuple[Sparse, Array, Mask]:
        mixing = sparse.csr_array(sparse.vstack(self._mixing))
        return mixing, np.concatenate(self._shifts), np.concatenate(self._marks)


def _grid(each: ConvexSet, rows: slice) -> Indices:
    return np.arange(rows.start, rows.stop).reshape(each.dimension, each.count)


def open_ends(ends: Ends) -> Mask:
    """The ends along which the epigraph recedes."""
    return np.isinf(ends.at) & np.isfinite(ends.slope)


def _quadratic_heights(problem: Problem) -> Mask:
    """The rows `t` of blocks `|z|^2 <= 2 t s` with a constant `s > 0`, which are epigraphs too."""
    heights = np.zeros(len(problem.b), dtype=bool)
    rotated = [
        _grid(each, rows) for each, rows in problem.parts if isinstance(each, RotatedLorentz)
    ]
    if rotated:
        constant = (problem.A.magnitudes_times(np.ones(len(problem.c))) == 0) & (problem.b > 0)
        for grid in rotated:
            heights[grid[:2]] = constant[grid[1::-1]]
    return heights


def has_ends(problem: Problem) -> bool:
    curved = any(isinstance(each, HasEnds) for each in problem.sets)
    return curved or bool(_quadratic_heights(problem).any())


def free_heights(problem: Problem) -> Array:
    """The direction that raises each height which has a variable to itself."""
    heights = _quadratic_heights(problem)
    for each, rows in problem.parts:
        if isinstance(each, HasEnds):
            heights[_grid(each, rows)[1]] = True
    A = problem.A
    alone = A.transpose_magnitudes_times((~heights).astype(float)) == 0
    raising = A.transpose_times(heights.astype(float))
    agreed = np.abs(raising) == A.transpose_magnitudes_times(heights.astype(float))
    return np.where(alone & agreed, np.sign(raising), 0.0)


def direction_problem(problem: Problem) -> Problem:
    """A problem whose improving rays cost nothing here, and improve or move some epigraph."""
    new = _Rows(problem)
    for each, rows in problem.parts:
        grid = _grid(each, rows)
        if isinstance(each, HasEnds):
            (z, t), receding = grid, open_ends(each.ends)
            for end, inward in enumerate((1.0, -1.0)):
                k = receding[end]
                new.half_lines([(t[k], 1.0), (z[k], -each.ends.slope[end, k])], 0.0, True)
                new.half_lines([(z[~k & receding[1 - end]], inward)], 0.0, True)
            shut = ~receding.any(axis=0)
            new.copy(Equalities(int(shut.sum())), z[shut])
            new.half_lines([(t[shut], 1.0)], 0.0, True)
        else:
            new.copy(each, grid.ravel())
    new.half_lines([(np.flatnonzero(_quadratic_heights(problem)), 1.0)], 0.0, True)
    mixing, _, rewarded = new.finish()
    A, sets = problem.A.mixed(mixing), [*new.sets, HalfLines(1)]
    A = A.above(sparse.csr_array(-problem.c[None]))
    if problem.P is not None:
        A, sets = A.above(problem.P), [*sets, Equalities(len(problem.c))]
    cone = Problem(problem.c, A, np.zeros(A.shape[0]), tuple(sets))
    # Any positive rewards would do, but in other units than these the costs could drown them.
    units, rewards = find_units(cone), np.pad(rewarded, (0, A.shape[0] - len(rewarded)))
    return replace(cone, c=problem.c / units.objective - A.transpose_times(rewards / units.rows))


@dataclass(frozen=True, eq=False)
class Limit:
    """Its rows are `mixing` times the earlier ones. No earlier point makes a `strict` row zero."""

    problem: Problem
    mixing: Sparse
    strict: Mask


def limit_along(earlier: Limit, direction: Array) -> Limit | None:
    """None if the direction moves no epigraph. It must be one of recession."""
    problem = earlier.problem
    new, changed = _Rows(problem), False
    image, terms = problem.A.times(direction), problem.A.magnitudes_times(direction)
    image[np.abs(image) <= CANCELLED * terms] = 0.0
    rising = _quadratic_heights(problem) & (image > 0)
    for each, rows in problem.parts:
        grid = _grid(each, rows)
        if not isinstance(each, HasEnds):
            still = ~rising[grid].any(axis=0)
            changed |= not still.all()
            if still.any():
                new.copy(each.take(np.flatnonzero(still)), grid[:, still].ravel())
            continue
        (z, t), ends = grid, each.ends
        still = (image[z] == 0) & (image[t] <= 0)
        changed |= not still.all()
        if still.any():
            new.copy(each.take(np.flatnonzero(still)), grid[:, still].ravel())
        for end, inward in enumerate((1.0, -1.0)):
            k = ~still & (image[z] == 0) & np.isfinite(ends.at[end])
            new.half_lines([(z[k], inward)], -inward * ends.at[end, k], ~ends.closed[end, k])
            k = (inward * image[z] < 0) & np.isfinite(ends.intercept[end])
            slope = np.where(k, ends.slope[end], 0.0)
            k &= image[t] - slope * image[z] <= CANCELLED * (terms[t] + np.abs(slope) * terms[z])
            shift, strict = -ends.intercept[end, k], ~ends.attained[end, k]
            new.half_lines([(t[k], 1.0), (z[k], -slope[k])], shift, strict)
    if not changed:
        return None
    mixing, shift, strict = new.finish()
    A, b = problem.A.mixed(mixing), mixing @ problem.b + shift
    return Limit(
        Problem(problem.c, A, b, tuple(new.sets), problem.P, problem.constant),
        sparse.csr_array(mixing @ earlier.mixing),
        strict | (abs(mixing) @ earlier.strict.astype(float) > 0),
    )


def no_limit(problem: Problem) -> Limit:
    size = len(problem.b)
    return Limit(problem, sparse.csr_array(sparse.eye_array(size)), np.zeros(size, dtype=bool))
