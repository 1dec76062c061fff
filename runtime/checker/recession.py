"""Proofs that a direction recedes, and that it improves, to the rounding of the data."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.checker.exact import NEARLY_ZERO, Image
from ddm.runtime.checker.margins import is_negative
from ddm.runtime.checker.rounding import mixed, unpacked
from ddm.runtime.problem import Problem
from ddm.runtime.sets.enclosure import Enclosure
from ddm.runtime.sets.linear import HalfLines


class Receding(NamedTuple):
    """A direction of recession: its image in the unpacked rows, and the sets' forms that grow.

    The blocks of the `touching` rows recede only for some data within rounding of the given.
    Unless it `is_clear`, some variable moves so little that rounding alone may let it.
    """

    image: Enclosure
    rising: list[Mask]
    touching: Mask
    improves: bool
    is_clear: bool


class RecessionRows:
    """The rows that decide whether a direction recedes: `A`, the sets' forms of it, `-c` and `P`.

    Some must be `zero` and some `nonnegative` in every direction. `forms` marks the sets' forms.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem = unpacked(problem)
        self.shapes, height = [each.polyhedron() for each in problem.sets], len(problem.b)
        forms = sparse.block_diag([sparse.csr_array((0, 0)), *(each.forms for each in self.shapes)])
        M = mixed(problem.A, sparse.csr_array(sparse.vstack([sparse.eye_array(height), forms])))
        self.cost, M = M.shape[0], M.above(sparse.csr_array(-problem.c[None]))
        self.M = M if problem.P is None else M.above(problem.P)
        place = np.arange(self.M.shape[0])
        self.forms, self.zero = (place >= height) & (place < self.cost), place > self.cost
        self.nonnegative = place == self.cost
        views = self.by_set(self.nonnegative)
        for (_, rows), shape, own in zip(problem.parts, self.shapes, views, strict=True):
            self.zero[rows], own[:] = shape.zero.ravel() & shape.is_whole, shape.is_whole

    @np.errstate(all="ignore")
    def receding(self, direction: Array) -> Receding | None:
        """None unless `A d` is in the recession cone, `P d = 0` and `c.d <= 0`."""
        problem = self.problem
        with suppress(OverflowError):
            image, is_cost = Image(self.M, direction), np.arange(len(self.zero)) == self.cost
            tight, signed = image.nearly_zero, self.nonnegative | (self.forms & image.nearly_zero)
            curved = np.pad(~problem.rows_where(_is_half_line), (0, len(tight) - len(problem.b)))
            zero = self.zero | (curved & tight)
            # Holding the tight forms at zero keeps a direction on a cone's boundary. But one of
            # them may be small and truly positive.
            for held in [zero | tight, zero][: 1 + (tight & ~zero & (image.value > 0)).any()]:
                if (found := image.corrected(held, signed)) is None:
                    continue
                vector, exact = found
                if (touching := self._touching(image, exact)) is not None:
                    gains = is_negative(problem.c, 0.0, vector, image, tight & ~is_cost)
                    return Receding(
                        exact.doubted(NEARLY_ZERO * image.terms),
                        list(self.by_set((exact.centre > 0) & ~tight)),
                        touching,
                        improves=gains and not touching.any(),
                        is_clear=not image.hidden(tight).any(),
                    )
        return None

    def by_set(self, marks: Mask) -> Iterator[Mask]:
        """Views of the marks on each set's forms, with a column for each block."""
        start = len(self.problem.b)
        for each, shape in zip(self.problem.sets, self.shapes, strict=True):
            size = shape.forms.shape[0]
            own = marks[start : (start := start + size)]
            yield own.reshape(size // (each.count or 1), each.count)

    def _touching(self, image: Image, exact: Enclosure) -> Mask | None:
        """None unless every block recedes, or nearly so."""
        problem, falling = self.problem, self.by_set(exact.centre < 0)
        touching = np.zeros(len(problem.b), dtype=bool)
        for (each, rows), shape, forms in zip(problem.parts, self.shapes, falling, strict=True):
            v = exact.part(rows, each.dimension)
            blocks = np.flatnonzero(forms.any(axis=0) | (shape.zero & (v.centre != 0)).any(axis=0))
            if not blocks.size:
                continue
            v, outside = v.take(blocks), each.take(blocks)
            v = v.doubted(image.inexact_rounding(v.places.ravel()).reshape(v.places.shape))
            if (rest := np.flatnonzero(~outside.recedes(v))).size:
                if not outside.take(rest).nearly_recedes(v.take(rest)).all():
                    return None
                touching[v.places[:, rest]] = True
        return touching


def _is_half_line(each: object) -> bool:
    return isinstance(each, HalfLines)


def proves_improving(problem: Problem, ray: Array) -> bool:
    """Whether every feasible point can move along the ray for ever, and gain as it goes."""
    found = RecessionRows(problem).receding(ray)
    return found is not None and found.improves
