"""How equalities and half-lines recede."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.sets.enclosure import Enclosure
from ddm.runtime.sets.linear.geometry import EqualitiesGeometry, HalfLinesGeometry
from ddm.runtime.sets.recession import (
    BINDING,
    Asymptotes,
    Direction,
    Polyhedron,
    Recession,
    SetLimit,
    orthant,
)


class EqualitiesRecession(EqualitiesGeometry, Recession):
    """Only zero recedes."""

    def polyhedron(self) -> Polyhedron:
        return orthant(self, np.array([False]), is_whole=True)

    def asymptotes(self, y: Array, near: float) -> Asymptotes:
        every = np.ones((1, self.count), dtype=bool)
        return Asymptotes(~every, every)


class HalfLinesRecession(HalfLinesGeometry, Recession):
    """A half-line hides no growth, so it stays in every limit."""

    def contains(self, u: Enclosure) -> Mask:
        signs: Array = u.centre[0]
        return signs >= 0

    def polyhedron(self) -> Polyhedron:
        return orthant(self, np.array([True]), is_whole=True)

    def limit(self, direction: Direction) -> SetLimit:
        return SetLimit(np.ones(self.count, dtype=bool))

    def asymptotes(self, y: Array, near: float) -> Asymptotes:
        return Asymptotes(np.zeros((1, self.count), dtype=bool), y[None] > BINDING)
