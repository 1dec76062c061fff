"""A function's true value, its domain, and its range when its arguments move a little."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.modelling.conditions import Condition

Value: TypeAlias = Callable[..., Any]
Domain: TypeAlias = Callable[[], Iterable[Condition]]
# From the function's values, its arguments and their radii, to its least and greatest values.
Enclosure: TypeAlias = Callable[[Array, Sequence[Array], Sequence[Array]], tuple[Array, Array]]


class Evaluation(NamedTuple):
    """The means to evaluate a function at an answer.

    `value` clips its arguments to the closure of the domain, which `domain` lists.
    """

    value: Value
    enclosure: Enclosure
    domain: Domain = tuple


def increasing(value: Value, domain: Domain = tuple) -> Evaluation:
    """A function that increases with each entry of each argument."""

    def enclosure(_: Array, points: Sequence[Array], radii: Sequence[Array]) -> tuple[Array, Array]:
        return value(*map(np.subtract, points, radii)), value(*map(np.add, points, radii))

    return Evaluation(value, enclosure, domain)


def of_magnitudes(value: Value) -> Evaluation:
    """A function that increases with the magnitude of each entry of its argument."""

    def enclosure(_: Array, points: Sequence[Array], radii: Sequence[Array]) -> tuple[Array, Array]:
        sizes = np.abs(points[0])
        return value(np.maximum(sizes - radii[0], 0)), value(sizes + radii[0])

    return Evaluation(value, enclosure)


def entrywise(value: Value, curvature: int, domain: Domain = tuple) -> Evaluation:
    """A convex or concave function of a few numbers, which is tried at the corners of their box.

    A convex function that is lower at no corner has its minimum inside. By convexity it then
    falls by no more than it rises on the other side.
    """

    def enclosure(
        centre: Array, points: Sequence[Array], radii: Sequence[Array]
    ) -> tuple[Array, Array]:
        sides = [(z - r, z + r) if r.any() else (z,) for z, r in zip(points, radii, strict=True)]
        changes = curvature * (np.array([value(*corner) for corner in product(*sides)]) - centre)
        changes[~np.isfinite(changes)] = 0
        rise, fall = changes.max(axis=0, initial=0), -changes.min(axis=0, initial=0)
        fall = np.where(fall > 0, fall, rise * (changes > 0).all(axis=0))
        down, up = (fall, rise) if curvature > 0 else (rise, fall)
        return centre - down, centre + up

    return Evaluation(value, enclosure, domain)


def bounded_change(value: Value, change: Callable[..., Any], domain: Domain = tuple) -> Evaluation:
    """A function with a bound on its change, which takes the arguments and then their radii."""

    def enclosure(
        centre: Array, points: Sequence[Array], radii: Sequence[Array]
    ) -> tuple[Array, Array]:
        width = change(*points, *radii)
        return centre - width, centre + width

    return Evaluation(value, enclosure, domain)


def loewner_increasing(value: Value, domain: Domain = tuple) -> Evaluation:
    """A function of symmetric matrices that increases in the semidefinite order."""

    def enclosure(_: Array, points: Sequence[Array], radii: Sequence[Array]) -> tuple[Array, Array]:
        shift = dominating_diagonal(radii[0])
        return value(points[0] - shift), value(points[0] + shift)

    return Evaluation(value, enclosure, domain)


def dominating_diagonal(radii: Array) -> Array:
    """Diagonal matrices `D` with `-D << E << D` for each symmetric `E` within the radii.

    This is Gershgorin's bound, in the units that the diagonal of the radii sets.
    """
    roots = np.sqrt(np.diagonal(radii, axis1=-2, axis2=-1))
    inverses = np.divide(1, roots, out=np.zeros_like(roots), where=roots > 0)
    sums = roots * (radii @ inverses[..., None])[..., 0]
    return np.asarray(sums[..., None] * np.eye(radii.shape[-1]))
