"""A last look at the curvature, with the data's own constants, where it has no proof."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.floats import plain
from ddm.runtime.functions.floats.bounded import DOUBLE
from ddm.runtime.functions.floats.forms import estimates
from ddm.runtime.functions.floats.pieces import Piece

# Points in all, and the least and most on each side of an anchor for one set of constants.
_BUDGET, _FEWEST, _MOST = 400_000, 24, 4000
# Distances from an anchor run over this many octaves on each side of 1.
_OCTAVES = 20
# A value is sure of its sign at this many times its error bound, which is of first order only.
_MARGIN = 8
# A join is rounded, so slopes that differ by less than this are taken to meet.
_KINK = 1e-9


def counterexample(pieces: Sequence[Piece], sign: int, rows: Array) -> tuple[float, ...] | None:
    """A `z` and a row of constants at which the curvature has not this `sign`, if one is seen."""
    constants = [column[:, None] for column in rows.T]
    for piece in pieces:
        places = piece.places(plain, *constants)
        for z in _points(places, len(rows)):
            curve = estimates(DOUBLE, piece.forms[0], z, constants, 2)[2]
            wrong = (
                (-sign * curve.value > _MARGIN * curve.error) & (places[0] < z) & (z < places[1])
            )
            if wrong.any():
                return _witness(wrong, z, rows)
    for pair in itertools.pairwise(pieces):
        z = pair[1].places(plain, *constants)[0] + np.zeros((len(rows), 1))
        left, right = (estimates(DOUBLE, p.forms[0], z, constants, 1)[1] for p in pair)
        slack = _MARGIN * (left.error + right.error) + _KINK * (1 + abs(left.value))
        wrong = np.broadcast_to(sign * (left.value - right.value) > slack, z.shape)
        if wrong.any():
            return _witness(wrong, z, rows)
    return None


def _points(places: Sequence[Any], count: int) -> list[Array]:
    anchors = [place for place in (0.0, *places) if np.isfinite(place).any()]
    each = int(np.clip(_BUDGET / (2 * count * len(anchors)), _FEWEST, _MOST))
    # Denser near 1, where features usually are.
    distances = np.exp2(_OCTAVES * np.sinh(np.linspace(-2, 2, each)) / np.sinh(2))
    points = [anchor + side * distances for anchor in anchors for side in (1, -1)]
    points.append(places[0] + (places[1] - places[0]) * np.linspace(0, 1, each))
    return [np.broadcast_to(z, (count, each)) for z in points]


def _witness(wrong: Any, z: Array, rows: Array) -> tuple[float, ...]:
    row, column = np.argwhere(wrong)[0]
    return float(z[row, column]), *rows[row].tolist()
