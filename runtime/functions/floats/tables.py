"""Chebyshev tables of a piece, built from balls cell by cell as points fall in them.

A table holds log |f| against the logarithm of the distance from the nearest anchor. Powers,
logarithms and exponential tails are all smooth in those terms, so a few cells span many decades.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.floats.forms import OVERFLOW, Form, resolve
from ddm.runtime.functions.floats.spans import Ray
from ddm.runtime.functions.floats.wide import Arithmetic, Ball, has_bits, precision, sign, top

_TERMS = 20
# Remote cells mostly hold a pure power, which is a line in these terms, so a few are tried first.
_FEW_TERMS = 5
_CONSTANT = np.eye(_TERMS)[0]
# The last coefficients must be this small. Rounding comes near it where log2 |f| moves by 1,000.
_TAIL = 6e-13
# Cells, in octaves: the widest that may hold a zero of f, and the narrowest that is tried.
_AROUND_ZERO, _NARROWEST = 2.0**-4, 2.0**-9
# A node that is out of reach has cost every precision, so such a cell is given up early.
_NARROWEST_UNDEFINED = 2.0
# The first cells, in octaves of distance.
_ROOTS = sorted({0.0, *(sign * 2.0**n for n in range(2, 12) for sign in (1, -1))})
# Beyond this distance, or within its inverse, nodes are dear and points are few.
_REMOTE = 2.0**32
# Enough to scale a float64 exactly.
_NODE_BITS = 64


class _Cells:
    """Cells in order. A key is `ray + 1j * distance`, which numpy sorts by ray, then distance."""

    def __init__(self, rows: list[tuple[Any, ...]]) -> None:
        self.rows = sorted(rows, key=lambda row: (row[0].real, row[0].imag))
        # A mapping onto [-1, 1] is: whole octaves, the rest of the centre, 1 / half the width.
        # Where a sign is zero the coefficients give f itself, not log2 |f|.
        self.starts, self.stops, self.mappings, self.signs, self.coefficients = (
            np.array([row[column] for row in self.rows]) for column in range(5)
        )

    def locate(self, keys: Any) -> tuple[Any, Any]:
        """Each key's cell, and the keys that have none."""
        if not self.rows:
            return keys, keys
        index = self.starts.searchsorted(keys, side="right") - 1
        return index, keys[(index < 0) | (keys >= self.stops[index])]


class Tables:
    def __init__(self, forms: Sequence[Form], constants: Sequence[float], rays: list[Ray]) -> None:
        self._forms, self._constants, self._rays = forms, constants, rays
        self._anchors = np.array([ray.anchor for ray in rays])
        self._borders = np.array([ray.anchor + (ray.side > 0) * ray.reach for ray in rays[:-1]])
        self._nodes: dict[tuple[Ray, int, float], list[Ball | None]] = {}
        self._cells: dict[tuple[int, ...], _Cells] = {}

    def __call__(self, z: Array, wanted: tuple[int, ...]) -> Array:
        """A row for each wanted derivative. NaN at anchors, and where no table serves."""
        which = self._borders.searchsorted(z)
        distance = abs(z - self._anchors[which])
        usable = (distance > 1 / _REMOTE) & (distance < _REMOTE)
        if usable.all():
            return self._look_up(which, distance, wanted)
        if np.count_nonzero(distance[~usable]) >= _TERMS:
            usable = (distance > 0) & (distance < np.inf)
        values = np.full((len(wanted), z.size), np.nan)
        if usable.any():
            values[:, usable] = self._look_up(which[usable], distance[usable], wanted)
        return values

    def _look_up(self, which: Any, distance: Array, wanted: tuple[int, ...]) -> Array:
        keys = which + 1j * distance
        cells = self._cells.get(wanted) or _Cells([])
        index, missing = cells.locate(keys)
        if missing.size:
            cells = self._covering(missing, wanted)
            index = cells.locate(keys)[0]
        whole, centre, scale = cells.mappings[index].T
        # Scaling first keeps the digits that the whole part of the logarithm would take.
        x = np.clip((np.log2(np.ldexp(distance, -whole.astype(int))) - centre) * scale, -1, 1)
        # T_n(cos a) is the real part of exp(i a)^n.
        turns = np.repeat((x + 1j * np.sqrt(1 - x * x))[:, None], _TERMS, axis=1)
        turns[:, 0] = 1
        fitted = np.einsum("ij,ikj->ki", turns.cumprod(axis=1).real, cells.coefficients[index])
        signs = cells.signs[index].T
        values: Array = np.where(signs == 0, fitted, signs * np.exp2(fitted))
        return values

    def _covering(self, keys: Any, wanted: tuple[int, ...]) -> _Cells:
        """The cells, with one for each key. The precision's lock admits one builder at a time."""
        with precision(_NODE_BITS) as m:
            cells = self._cells.get(wanted) or _Cells([])
            while (keys := cells.locate(keys)[1]).size:
                key = complex(keys[0])
                row = self._build(m, int(key.real), key.imag, wanted)
                cells = self._cells[wanted] = _Cells([*cells.rows, row])
        return cells

    def _build(
        self, m: Arithmetic, which: int, distance: float, wanted: tuple[int, ...]
    ) -> tuple[Any, ...]:
        ray = self._rays[which]
        least = math.log2(abs(math.nextafter(ray.anchor, ray.side * math.inf) - ray.anchor))
        most = max(math.log2(ray.reach), least + _NARROWEST)
        edges = [least, *(octave for octave in _ROOTS if least < octave < most), most]

        def reach(octave: float) -> float:
            return 0.0 if octave == least else math.inf if octave == most else 2.0**octave

        low, high = next((a, b) for a, b in itertools.pairwise(edges) if distance < reach(b))
        while True:
            middle = (low + high) / 2
            for terms in (_FEW_TERMS, _TERMS)[abs(middle) < math.log2(_REMOTE) :]:
                columns = self._columns(m, ray, low, high, wanted, terms)
                fits = [fit for column in columns if (fit := _polynomial(m, column, high - low))]
                if len(fits) == len(wanted) or not columns:
                    break
            if len(fits) == len(wanted):
                break
            if high - low <= (_NARROWEST if columns else _NARROWEST_UNDEFINED):
                fits = [(0, np.nan * _CONSTANT)] * len(wanted)
                break
            low, high = (low, middle) if distance < reach(middle) else (middle, high)
        whole = round((low + high) / 2)
        mapping = (whole, (low + high) / 2 - whole, 2 / (high - low))
        start, stop = complex(which, reach(low)), complex(which, reach(high))
        return (start, stop, mapping, *zip(*fits, strict=True))

    def _columns(
        self, m: Arithmetic, ray: Ray, low: float, high: float, wanted: tuple[int, ...], terms: int
    ) -> list[list[Ball]]:
        """Each wanted derivative at the cell's nodes; nothing if one is out of reach."""
        whole = round((low + high) / 2)
        columns: list[list[Ball]] = [[] for _ in wanted]
        helped: list[tuple[int, Form]] = []
        for x in (low + high) / 2 - whole + np.cos(_angles(terms)) * (high - low) / 2:
            node = self._nodes.get((ray, whole, x))
            if node is None or any(node[n] is None for n in wanted):
                offset = m.ldexp(ray.side * 2.0**x, whole)
                node = resolve(self._forms, self._constants, ray.anchor, offset, wanted, helped)
                self._nodes[ray, whole, x] = node
            for column, n in zip(columns, wanted, strict=True):
                if (value := node[n]) is None:
                    return []
                column.append(value)
        return columns


def _angles(terms: int) -> Array:
    """The angles of the Chebyshev nodes. They include a cell's ends, so nothing is extrapolated."""
    return np.linspace(0, np.pi, terms)


def _interpolate(values: Sequence[float]) -> tuple[Array, float]:
    """Chebyshev coefficients, padded to the full length, and the size of the last three."""
    terms = len(values)
    weights = np.array([0.5, *[1.0] * (terms - 2), 0.5])
    basis = np.cos(np.outer(np.arange(terms), _angles(terms)))
    coefficients = weights * (basis @ (weights * values)) * 2 / (terms - 1)
    return np.pad(coefficients, (0, _TERMS - terms)), float(np.max(abs(coefficients[-3:])))


def _polynomial(m: Arithmetic, values: list[Ball], octaves: float) -> tuple[int, Array] | None:
    """The sign and the coefficients that fit the values at a cell's nodes, if any do."""
    signs, full = {sign(value) for value in values}, len(values) == _TERMS
    if all(top(value) < -1076 for value in values):
        return 0, 0 * _CONSTANT
    if signs in ({1}, {-1}) and all(top(value) > 1026 for value in values):
        return signs.pop(), OVERFLOW * _CONSTANT
    if not all(
        has_bits(value, 50) and (value.is_zero() or abs(top(value)) < 2**13) for value in values
    ):
        return None
    if signs in ({1}, {-1}):
        tops = [int(top(value)) for value in values]
        base = tops[len(values) // 2]
        coefficients, tail = _interpolate(
            [
                t - base + math.log2(abs(float(m.ldexp(v, -t))))
                for v, t in zip(values, tops, strict=True)
            ]
        )
        if tail < _TAIL:
            return signs.pop(), coefficients + base * _CONSTANT
    numbers = [float(value) for value in values]
    (coefficients, tail), sizes = _interpolate(numbers), np.abs(numbers)
    # Without a zero in the cell, each value must be right against its own size.
    near_zero = octaves <= _AROUND_ZERO and (len(signs) > 1 or 0 < sizes.argmin() < _TERMS - 1)
    size = sizes.max() if near_zero else sizes.min() * (len(signs) == 1)
    return (0, coefficients) if full and max(tail, 1e-15 * sizes.max()) < _TAIL * size else None
