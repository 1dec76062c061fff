"""A problem in Domain-Driven form, and an instance: a problem with the names of its model."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, Protocol

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask, Sparse
from ddm.runtime.matrix import Matrix
from ddm.runtime.sets.protocol import ConvexSet


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimize `x.P x / 2 + c.x + constant` with `A x + b` in the product of the sets.

    Each set takes the next `dimension * count` rows. `P` is symmetric, with both triangles
    stored, and positive semidefinite. All entries are finite.

    The dual has `A'y = c + P x` and the value `constant - x.P x / 2 - b.y - support(y)`.
    """

    c: Array
    A: Matrix
    b: Array
    sets: tuple[ConvexSet, ...]
    P: Sparse | None = None
    constant: float = 0.0

    @cached_property
    def parts(self) -> tuple[tuple[ConvexSet, slice], ...]:
        """Each set with its rows."""
        ends = accumulate((each.dimension * each.count for each in self.sets), initial=0)
        return tuple(zip(self.sets, (slice(*pair) for pair in pairwise(ends)), strict=True))

    def rows_where(self, test: Callable[[ConvexSet], bool]) -> Mask:
        chosen = np.array([test(each) for each in self.sets], dtype=bool)
        return np.repeat(chosen, [each.dimension * each.count for each in self.sets])

    @cached_property
    def curved(self) -> Mask:
        """The rows of the blocks that have more than one. The others are linear."""
        return self.rows_where(lambda each: each.dimension > 1)

    @cached_property
    def blocks(self) -> Indices:
        """For each row, the number of its block."""
        starts = accumulate((each.count for each in self.sets), initial=0)
        pairs = zip(self.sets, starts, strict=False)
        own = (np.tile(np.arange(each.count) + start, each.dimension) for each, start in pairs)
        return np.concatenate([np.zeros(0, dtype=np.intp), *own])

    def any_in_block(self, rows: Mask) -> Mask:
        """The rows of the blocks that hold one of these."""
        return np.asarray(np.bincount(self.blocks, rows)[self.blocks] > 0)

    def all_in_block(self, rows: Mask) -> Mask:
        """The rows of the blocks that hold only these."""
        return ~self.any_in_block(~rows)

    def columns_of_length(self, length: int) -> Indices:
        """The variables that are in this many sparse rows, and in no panel and no square."""
        chosen = np.bincount(self.A.sparse.indices, minlength=len(self.c)) == length
        for panel in self.A.panels:
            chosen[panel.column_selection] = False
        return np.flatnonzero(chosen if self.P is None else chosen & (self.P.diagonal() == 0))

    def objective(self, x: Array) -> float:
        quadratic = 0.0 if self.P is None else float(x @ (self.P @ x)) / 2
        return quadratic + float(self.c @ x) + self.constant

    def keeping(self, rows: Mask) -> tuple[Problem, Indices]:
        """The problem with only the blocks that hold one of these rows, and all of their rows."""
        sets, kept = [], np.zeros(len(self.b), dtype=bool)
        for each, own in self.parts:
            blocks = rows[own].reshape(each.dimension, each.count).any(axis=0)
            kept[own] = np.tile(blocks, each.dimension)
            if blocks.any():
                sets.append(each if blocks.all() else each.take(np.flatnonzero(blocks)))
        indices = np.flatnonzero(kept)
        smaller = replace(self, A=self.A.take_rows(indices), b=self.b[indices], sets=tuple(sets))
        return smaller, indices

    def without_objective(self) -> Problem:
        return Problem(np.zeros(len(self.c)), self.A, self.b, self.sets)


@dataclass(frozen=True, eq=False)
class Determinant:
    """The rows of a batch of log-determinants: those of the semidefinite cones, and of the sums
    of logarithms. The others are `(count, order)`: each diagonal entry's, and its logarithm's."""

    matrix: Indices
    sums: Indices
    diagonal: Indices
    pivots: Indices
    logs: Indices


class AsWritten(NamedTuple):
    """The model as written, evaluated at the user's variables with no lowering.

    `objective` is in the user's sense, and `rounding` bounds its change when each variable and
    constant moves by an ulp. `violation` is the worst, over the entries of all constraints, bounds
    and domains, of the violation divided by the size of that entry's own terms: about the share
    by which the data must move for all to hold. It is infinite where a function has no finite
    value. `place` is the label of the worst, or empty if all hold.
    """

    objective: float
    rounding: float
    violation: float
    place: str


class WrittenCheck(Protocol):
    def __call__(self, x: Array, magnitudes: Array | None = None) -> AsWritten:
        """At the problem's `x`. `magnitudes` replaces `|x|` in the sizes."""


@dataclass(frozen=True, eq=False)
class Instance:
    """A model bound to its data, or a problem read from a file.

    To maximize, `problem` minimizes the negative. `read_variables` and `read_duals` are linear
    maps from the problem's `x` and `y` to the user's names; the duals are shadow prices in the
    user's own sense. `owners[row]` is the place in `labels` of the constraint that a row serves,
    or -1 for a row of the objective. `lines` gives each label's line, or 0.

    `as_written` checks the user's variables in `x` on the model itself. `write_variables` gives
    the `x` with these variables and zeros elsewhere, or raises `ValueError` if they do not fit.
    A problem read from a file has neither.
    """

    problem: Problem
    maximize: bool
    read_variables: Callable[[Array], dict[str, Array]]
    read_duals: Callable[[Array], dict[str, Array]]
    owners: Indices
    labels: Sequence[str]
    lines: Sequence[int]
    determinants: tuple[Determinant, ...] = ()
    as_written: WrittenCheck | None = None
    write_variables: Callable[[Mapping[str, Array]], Array] | None = None
