"""A convex function on a batch of blocks, and the geometry of its epigraph.

Nothing here depends on a barrier. Callers silence floating-point warnings.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from ddm.runtime.arrays import Array, Indices, Mask
from ddm.runtime.functions.oracles.roots import ROUNDING, Numbers, Probe, find_roots, middle, pick

# Generated code: arrays from a point and the function's constants.
Formulas: TypeAlias = Callable[..., tuple[Array, ...]]

# A projection may be off by this share of the distance that it measures.
PROJECTION_ACCURACY = 1e-2


class End(NamedTuple):
    """An end of the domain with the limits of f and f' there, and of `f - slope z` if finite.

    An asymptote is `attained` if f coincides with it from some point on.
    """

    at: Numbers
    value: Numbers
    slope: Numbers
    intercept: Numbers = np.nan
    attained: bool = False

    def take(self, blocks: Indices) -> End:
        return End(*(pick(each, blocks) for each in self[:4]), self.attained)  # type: ignore[call-arg, arg-type]

    def negated(self) -> End:
        return End(self.at, -self.value, -self.slope, -self.intercept, self.attained)


class Kink(NamedTuple):
    at: Numbers
    left_slope: Numbers
    right_slope: Numbers


@dataclass(frozen=True, eq=False)
class Curve:
    """A convex function `f` of one variable on an interval, for a batch of blocks.

    `f = sign * formulas`. `slope_inverse` solves `formulas' = s`, if that has a closed form.
    """

    formulas: Formulas
    constants: tuple[Numbers, ...]
    lower: End
    upper: End
    sign: float = 1.0
    slope_inverse: Formulas | None = None
    kinks: tuple[Kink, ...] = ()

    @cached_property
    def uniform(self) -> bool:
        """Whether all blocks have the same function."""
        return not any(isinstance(each, np.ndarray) for each in self.constants)

    def take(self, blocks: Indices | None) -> Curve:
        if blocks is None or self.uniform:
            return self
        constants = tuple(pick(each, blocks) for each in self.constants)
        lower, upper = self.lower.take(blocks), self.upper.take(blocks)
        kinks = tuple(Kink(*(pick(each, blocks) for each in kink)) for kink in self.kinks)
        return replace(self, constants=constants, lower=lower, upper=upper, kinks=kinks)

    def jet(self, z: Array, order: int = 3) -> tuple[Array, ...]:
        """f and its derivatives, for `z` inside the domain."""
        found = self.formulas(z, *self.constants, order=order)
        return found if self.sign > 0 else tuple(-each for each in found)

    def contains(self, z: Array) -> Mask:
        return (z > self.lower.at) & (z < self.upper.at)

    def value(self, z: Array) -> Array:
        """f with its limits at the ends, and infinite outside."""
        (value,) = self.jet(z, 0)
        if (inside := self.contains(z)).all():
            return value
        value = np.where(inside, value, np.inf)
        for end in (self.lower, self.upper):
            value = np.where(z == end.at, end.value, value)
        return value

    def inward(self, z: Array) -> Array:
        """`z` where it is inside the domain, and a cold start elsewhere."""
        inside = self.contains(z)
        return z if inside.all() else np.where(inside, z, middle(self.lower.at, self.upper.at))

    @cached_property
    def slopes(self) -> tuple[Numbers, Numbers]:
        """The ends of the conjugate's domain. At a finite end every steep line supports."""
        lower = np.where(np.isfinite(self.lower.at), -np.inf, self.lower.slope)
        upper = np.where(np.isfinite(self.upper.at), np.inf, self.upper.slope)
        return (float(lower), float(upper)) if self.uniform else (lower, upper)

    def dual_interior(self, y: Array, eta: Array) -> Mask:
        """Whether `y z + eta t` rises in every direction of the recession cone."""
        lower, upper = self.slopes
        inside = (eta > 0) & (eta < np.inf)
        inside &= y < _scaled_bound(-lower, eta)
        inside &= y > _scaled_bound(-upper, eta)
        return inside

    def recession(self, z: Array) -> Array:
        """The limit of `f(a z) / a` for large `a`."""
        lower, upper = self.slopes
        return np.where(z == 0, 0.0, z * np.where(z < 0, lower, upper))

    def touching(self, slope: Array, start: Array | None = None) -> tuple[Array, ...]:
        """The point where f' is `slope`, strictly between its limits, and f there."""

        def equation(z: Array, blocks: Indices | None) -> Probe:
            wanted = pick(slope, blocks)
            value, first, second = self.take(blocks).jet(z, 2)
            residual = first - wanted
            step = -residual / second
            done = np.abs(residual) <= ROUNDING * np.abs(wanted)
            if self.kinks:
                done |= cornered if blocks is None else cornered[blocks]
            if not done.all():
                # Stopping here leaves half this error in the conjugate, if f'' is about constant.
                error, size = np.abs(residual * step), np.abs(value) + np.abs(wanted * z)
                done |= (error < ROUNDING**1.5 * size) & (second < np.inf)
            return Probe(residual, step, done, (value,))

        if self.slope_inverse is not None:
            (start,) = self.slope_inverse(self.sign * slope, *self.constants)
        start = self.inward(np.full(len(slope), np.nan) if start is None else start)
        cornered = np.zeros(len(slope), dtype=bool)
        for kink in self.kinks:
            here = (kink.left_slope <= slope) & (slope <= kink.right_slope)
            start, cornered = np.where(here, kink.at, start), cornered | here
        return find_roots(equation, start, self.lower.at, self.upper.at)

    def conjugate(self, slope: Array, start: Array | None = None) -> Array:
        """`f*(slope) = sup slope z - f(z)`."""
        between = (slope > self.lower.slope) & (slope < self.upper.slope)
        if between.all():
            z, value = self.touching(slope, start)
            result: Array = slope * z - value
            # The point or f has overflowed, and so has the supremum.
            return np.where(np.isfinite(result), result, np.inf)
        result = np.full(len(slope), np.inf)
        for end, beyond in (
            (self.lower, slope <= self.lower.slope),
            (self.upper, slope >= self.upper.slope),
        ):
            parallel = np.abs(slope - end.slope) <= ROUNDING * np.abs(slope)
            far = np.where(parallel & np.isfinite(end.intercept), -end.intercept, np.inf)
            reached = np.where(np.isfinite(end.at), slope * end.at - end.value, far)
            result = np.where(beyond, reached, result)
        if (blocks := np.flatnonzero(between)).size:
            near = None if start is None else start[blocks]
            result[blocks] = self.take(blocks).conjugate(slope[blocks], near)
        return result

    def support(self, y: Array, eta: Array, start: Array | None = None) -> Array:
        """`sup -y z - eta t` over the epigraph, which is `eta f*(-y / eta)`."""
        slope = -y / eta
        slanted = (eta > 0) & np.isfinite(slope)
        if slanted.all():
            return eta * self.conjugate(slope, start)
        upright = np.where(y == 0, 0.0, -y * np.where(y > 0, self.lower.at, self.upper.at))
        result = np.where(eta >= 0, upright, np.inf)
        if (blocks := np.flatnonzero(slanted)).size:
            result[blocks] = self.take(blocks).support(y[blocks], eta[blocks])
        return result

    def project(self, z: Array, t: Array) -> tuple[Array, Array]:
        """The nearest point of the epigraph, to `PROJECTION_ACCURACY`."""
        z, t = z.copy(), t.copy()
        clipped = np.clip(z, self.lower.at, self.upper.at)
        covered = self.value(clipped) <= t
        z[covered] = clipped[covered]
        if (blocks := np.flatnonzero(~covered)).size:
            z[blocks], t[blocks] = self.take(blocks)._project(z[blocks], t[blocks])
        return z, t

    def _project(self, z: Array, t: Array) -> tuple[Array, Array]:
        def equation(x: Array, blocks: Indices | None) -> Probe:
            value, first, second = self.take(blocks).jet(x, 2)
            across, up = x - pick(z, blocks), np.maximum(value - pick(t, blocks), 0.0)
            residual = across + first * up
            step = -residual / (1 + np.where(up > 0, first * first + second * up, 0.0))
            # What is left of the offset along the curve, beside the whole offset.
            along = np.abs(residual) / np.where(up > 0, np.hypot(1, first), 1.0)
            return Probe(residual, step, along < PROJECTION_ACCURACY * np.hypot(across, up))

        x = find_roots(equation, self.inward(z), self.lower.at, self.upper.at)[0]
        return x, np.maximum(t, self.value(x))

    def project_dual(self, y: Array, eta: Array) -> tuple[Array, Array]:
        lower, upper = self.slopes
        eta = np.maximum(eta, 0.0)
        # fmin and fmax pass over the NaN of an infinite slope times zero.
        return np.fmax(np.fmin(y, -lower * eta), -upper * eta), eta

    def project_recession(self, z: Array, t: Array) -> tuple[Array, Array]:
        """The projection onto the recession cone: two half-planes, or one beside a wall."""
        slope = np.where(z < 0, *self.slopes)
        length = (z + slope * t) / (1 + slope * slope)
        on_edge = np.isfinite(slope) & (length * z > 0)
        moved = np.where(np.isfinite(slope) & (t >= slope * z), z, np.where(on_edge, length, 0.0))
        return moved, np.maximum(t, self.recession(moved))


def _scaled_bound(bound: Numbers, positive: Array) -> Numbers:
    stays = not isinstance(bound, np.ndarray) and abs(bound) in (0, np.inf)
    return bound if stays else bound * positive
