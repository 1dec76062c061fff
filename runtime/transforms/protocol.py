"""A transform of a problem, and a chain of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from math import prod
from typing import NamedTuple

from ddm.runtime.arrays import Array
from ddm.runtime.problem import Problem

# Numbers that agree to this share of their terms differ by rounding alone.
ROUNDING = 1e-14


class Point(NamedTuple):
    """A primal and a dual point if `tau` is 1. If it is 0, `x` is a ray and `y` separates."""

    x: Array
    y: Array
    tau: float = 1.0


@dataclass(frozen=True, eq=False)
class Transform(ABC):
    """A two-way map to `problem`, made by a class method `apply`, which gives None if it is idle.

    `undo` takes optimal points of `problem` to optimal points of the problem before. `forward`
    goes the other way, and inverts `undo` on optimal points. It need not on a separating `y`.
    """

    problem: Problem

    @abstractmethod
    def undo(self, point: Point) -> Point: ...

    @abstractmethod
    def forward(self, point: Point) -> Point: ...

    @property
    def objective_unit(self) -> float:
        """The objective before, over that of `problem`."""
        return 1.0


@dataclass(frozen=True, eq=False)
class Chain:
    """Transforms of `original`, each of the problem that the last one gave."""

    original: Problem
    transforms: tuple[Transform, ...] = ()

    @property
    def problem(self) -> Problem:
        return self.transforms[-1].problem if self.transforms else self.original

    @property
    def objective_unit(self) -> float:
        return prod(each.objective_unit for each in self)

    def __iter__(self) -> Iterator[Transform]:
        return iter(self.transforms)

    def then(self, transform: Transform | None) -> Chain:
        return self if transform is None else Chain(self.original, (*self, transform))

    def undo(self, point: Point) -> Point:
        for transform in reversed(self.transforms):
            point = transform.undo(point)
        return point

    def forward(self, point: Point) -> Point:
        for transform in self:
            point = transform.forward(point)
        return point
