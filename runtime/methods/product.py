"""The product of a problem's sets, so that a method deals in whole vectors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.problem import Problem
from ddm.runtime.sets.protocol import (
    BarrierSet,
    HasScaledDirections,
    Recentring,
    ScaledDirection,
    ScaledPoint,
    Scaling,
    SymmetricCone,
)


class Factor(NamedTuple):
    """A set with a barrier, its rows, and its place among the problem's sets."""

    set: BarrierSet
    rows: slice
    place: int
    symmetric: bool


class Product:
    def __init__(self, problem: Problem) -> None:
        self.size = len(problem.b)
        self.places = len(problem.sets)
        self.factors = [
            Factor(each, rows, place, isinstance(each, SymmetricCone))
            for place, (each, rows) in enumerate(problem.parts)
            if isinstance(each, BarrierSet) and each.count
        ]
        self.theta = sum(factor.set.theta for factor in self.factors)
        self.non_conic_blocks = sum(f.set.count for f in self.factors if not f.set.is_cone)
        self.nu = self.theta + 1 + self.non_conic_blocks
        self.symmetric = all(factor.symmetric for factor in self.factors)

    def joined(self, pieces: Iterable[Array]) -> Array:
        """One piece for each factor, with zeros on the equality rows."""
        whole = np.zeros(self.size)
        for factor, piece in zip(self.factors, pieces, strict=True):
            whole[factor.rows] = piece
        return whole

    def placed(self, metrics: Iterable[Scaling]) -> list[Scaling | None]:
        """One metric for each factor, as a Newton system takes them."""
        result: list[Scaling | None] = [None] * self.places
        for factor, metric in zip(self.factors, metrics, strict=True):
            result[factor.place] = metric
        return result

    def scaled_point(
        self, s: Array, y: Array, tau: float, mu: float, near: ScaledPoints | None
    ) -> ScaledPoints | None:
        found: dict[int, ScaledPoint] = {}
        # Smaller sets first: one refusal spares the work on the others.
        for k in sorted(range(len(self.factors)), key=lambda k: self.factors[k].set.theta):
            each, rows = self.factors[k][:2]
            pair = each.scaled_point(
                s[rows], y[rows], tau, mu, None if near is None else near.pairs[k]
            )
            if pair is None:
                return None
            found[k] = pair
        return ScaledPoints(self, [found[k] for k in range(len(self.factors))])


@dataclass(frozen=True, eq=False)
class ScaledPoints:
    """A `ScaledPoint` for each factor."""

    product: Product
    pairs: Sequence[ScaledPoint]

    def _with_rows(self) -> Iterable[tuple[ScaledPoint, slice]]:
        return zip(self.pairs, (factor.rows for factor in self.product.factors), strict=True)

    @property
    def metrics(self) -> list[Scaling | None]:
        return self.product.placed(pair.metric for pair in self.pairs)

    @cached_property
    def centre(self) -> Array:
        return self.product.joined(pair.centre for pair in self.pairs)

    def dual_norm_squared(self, s: Array, y: Array) -> float:
        """`y.W^-1 y`, which is `s.y` on a symmetric cone."""
        total = 0.0
        for pair, (_, rows, _, symmetric) in zip(self.pairs, self.product.factors, strict=True):
            total += float(y[rows] @ s[rows]) if symmetric else _dual_square(pair.metric, y[rows])
        return total

    def along(self, ds: Array, dy: Array, dtau: float, affine: bool) -> ScaledDirections:
        """`affine` says that this is the predictor."""
        lines = [
            cast("HasScaledDirections", pair).line(ds[rows], dy[rows], affine)
            if hasattr(pair, "line")
            else _PlainScaledDirection(pair, ds[rows], dy[rows], dtau)
            for pair, rows in self._with_rows()
        ]
        return ScaledDirections(self.product, lines)


def _dual_square(metric: Scaling, y: Array) -> float:
    whitened = metric.root_transpose_solve(y)
    return float(whitened @ whitened)


class _PlainScaledDirection:
    def __init__(self, pair: ScaledPoint, ds: Array, dy: Array, dtau: float) -> None:
        self._pair, self._step = pair, (ds, dy, dtau)
        self.can_recentre = hasattr(pair, "recentring")

    def max_step(self) -> float:
        return self._pair.max_step(*self._step)

    def correction(self) -> Array:
        return self._pair.correction(*self._step)

    def recentring(self, length: float, target: float) -> Array:
        ds, dy, _ = self._step
        return cast("Recentring", self._pair).recentring(length * ds, length * dy, target)


@dataclass(frozen=True, eq=False)
class ScaledDirections:
    """A `ScaledDirection` for each factor."""

    product: Product
    lines: Sequence[ScaledDirection]

    @cached_property
    def correction(self) -> Array:
        return self.product.joined(line.correction() for line in self.lines)

    def recentring(self, length: float, target: float) -> Array:
        whole = np.zeros(self.product.size)
        for line, factor in zip(self.lines, self.product.factors, strict=True):
            if line.can_recentre:
                whole[factor.rows] = line.recentring(length, target)
        return whole

    def steps(self) -> tuple[float, float]:
        """The step to the boundary of all the sets, and of those that cannot recentre."""
        steps = [(line.max_step(), line.can_recentre) for line in self.lines]
        fixed = (step for step, can in steps if not can)
        return min((step for step, _ in steps), default=np.inf), min(fixed, default=np.inf)
