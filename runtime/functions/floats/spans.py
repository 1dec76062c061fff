"""Which form to trust where, for fixed constants, as judged on a grid that crowds at anchors."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.functions.floats import bounded
from ddm.runtime.functions.floats.forms import Form, trusted

# Where a span starts, and the form to use on it for each derivative; None where there is none.
Span: TypeAlias = tuple[float, tuple[int | None, ...]]

_POWERS = (np.arange(-12, 12, 0.25), np.arange(-64, 64), np.arange(-1072, 1024, 8), [1023.99])
_DISTANCES = np.exp2(np.unique(np.concatenate(_POWERS)))
_LARGEST = float(np.finfo(float).max)


class Ray(NamedTuple):
    """The points `anchor + side * distance`, up to the distance `reach`, nearest to that anchor."""

    anchor: float
    side: int
    reach: float


def rays(places: Sequence[float]) -> list[Ray]:
    """The rays that cover a piece.

    From left to right. `places` are a piece's two ends, and points where it may be delicate.
    """
    low, high = places[:2]
    anchors = sorted({x for x in (*places, 0.0) if low <= x <= high and math.isfinite(x)})
    found = [Ray(anchors[0], -1, _LARGEST)] if low == -math.inf else []
    for a, b in itertools.pairwise(anchors):
        found += [Ray(a, 1, b / 2 - a / 2), Ray(b, -1, b / 2 - a / 2)]
    return found + [Ray(anchors[-1], 1, _LARGEST)] * (high == math.inf or not found)


def room(z: Array, places: Sequence[Any]) -> Array:
    """The distance to the nearest anchor."""
    distance = abs(z)
    for place in places:
        distance = np.fmin(distance, abs(z - place))
    return distance


def grid(places: Sequence[float]) -> Array:
    parts = []
    for anchor, side, reach in rays(places):
        nearest = [anchor, math.nextafter(anchor, side * math.inf)]
        distances = [_DISTANCES[reach > _DISTANCES], reach * np.arange(1, 9) / 8, [reach]]
        parts += [np.array(nearest), anchor + side * np.concatenate(distances)]
    points: Array = np.unique(np.concatenate(parts))
    return points[np.isfinite(points)]


def coverage(
    form: Form, constants: Sequence[float], places: Sequence[float], points: Array
) -> Mask:
    """Whether each derivative is trusted at each point: shape (4, points)."""
    verdicts = trusted(bounded.DOUBLE, form, points, constants, 3, room(points, places))
    return np.array([good for _, good in verdicts])


def find_spans(
    forms: Sequence[Form], constants: Sequence[float], places: Sequence[float]
) -> list[Span]:
    points = grid(places)
    good = np.array([coverage(form, constants, places, points) for form in forms])
    # A cell runs from its point to the next, and needs both unless no number lies between.
    alone = np.nextafter(points[:-1], np.inf) == points[1:]
    good[..., :-1] &= good[..., 1:] | alone
    whole = good.all(axis=1)
    choice = np.where(good.any(axis=0), good.argmax(axis=0), -1)
    choice = np.where(whole.any(axis=0), whole.argmax(axis=0), choice)
    starts = [0, *(1 + np.flatnonzero(np.diff(choice).any(axis=0)))]
    return [
        (float(points[i]), tuple(None if n < 0 else n for n in choice[:, i].tolist()))
        for i in starts
    ]
