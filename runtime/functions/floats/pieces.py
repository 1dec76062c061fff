"""One smooth piece of a function, evaluated by the cheapest means that can be trusted."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ddm.runtime.arrays import Array, Mask, greatest, least
from ddm.runtime.functions.floats import bounded, plain
from ddm.runtime.functions.floats.forms import Form, estimates, exactly, is_accurate, trusted
from ddm.runtime.functions.floats.spans import Span, find_spans, rays, room
from ddm.runtime.functions.floats.standard import Standard
from ddm.runtime.functions.floats.tables import Tables

# So many points with the same constants repay the search for spans, and tables.
WORTH_SPANS = 16
_KEPT_CONSTANTS, _KEPT_POINTS = 64, 4096
_TABLE = -1
_MANY = 300
# An end or a singular point is computed in float64, and may be off by this much.
_ROUNDED_PLACE = 1e-15


class Piece:
    """One smooth piece of a function.

    `places(m, *constants)` gives the two ends and then the points where care is needed.

    Without constants, the compiler has found the `spans` already. With them, it may have found a
    `standard` function that serves rows with different constants.
    """

    def __init__(
        self,
        forms: Sequence[Form],
        places: Callable[..., Sequence[Any]],
        spans: Sequence[Span] | None = None,
        standard: Standard | None = None,
    ) -> None:
        self.forms, self.places, self.spans, self.standard = forms, places, spans, standard
        self.fixed = lru_cache(_KEPT_CONSTANTS)(lambda constants: _Fixed(self, constants))
        self.exactly = lru_cache(_KEPT_POINTS)(self._exactly)

    def evaluate(self, z: Array, constants: tuple[Any, ...], order: int) -> list[Array]:
        """The value and `order` derivatives at a flat `z`. A constant is a scalar or as long."""
        if not any(constant.ndim for constant in constants):
            return self.fixed(constants).evaluate(z, order)
        found = estimates(bounded.DOUBLE, self.forms[0], z, constants, order)
        results = _owned([result.value for result in found], (z, *constants))
        missing = np.array([np.broadcast_to(~is_accurate(result), z.shape) for result in found])
        if missing.any():
            self._repair(z, constants, results, missing)
        return results

    def _repair(
        self, z: Array, constants: tuple[Any, ...], results: list[Array], missing: Any
    ) -> None:
        places = [np.broadcast_to(place, z.shape) for place in self.places(plain, *constants)]
        missing &= (places[0] <= z) & (z <= places[1]) & np.isfinite(z)
        order = len(results) - 1
        # From the cheapest on. Long double is slow on many points, and shared tables on few.
        doubles = [partial(_in_double, form) for form in self.forms[1:]]
        longs = [partial(trusted, bounded.LONG, form) for form in self.forms]
        shared = [] if self.standard is None else [self.standard.trusted]
        many = missing.any(axis=0).sum() > _MANY
        ways: list[Callable[..., list[tuple[Any, Mask]]]] = [*doubles]
        ways.extend(shared if many else ())
        ways.extend(longs)
        ways.extend(() if many else shared)
        for means in ways:
            rest = np.flatnonzero(missing.any(axis=0))
            if not rest.size:
                return
            verdicts = means(
                z[rest], take(constants, rest), order, room(z[rest], take(places, rest))
            )
            for result, lacks, (value, good) in zip(results, missing, verdicts, strict=True):
                good = good & lacks[rest]
                result[rest[good]], lacks[rest[good]] = value[good], False
        rest = np.flatnonzero(missing.any(axis=0))
        groups: dict[tuple[Any, ...], list[int]] = {}
        for index in rest.tolist():
            groups.setdefault(take(constants, index), []).append(index)
        for own, indices in groups.items():
            if len(indices) >= WORTH_SPANS:
                values = self.fixed(own).evaluate(z[indices], order)
                for result, value in zip(results, values, strict=True):
                    result[indices] = value
                continue
            for index in indices:
                wanted = tuple(np.flatnonzero(missing[:, index]).tolist())
                for n, value in zip(wanted, self.exactly(own, z[index], wanted), strict=True):
                    results[n][index] = value

    def _exactly(
        self, constants: tuple[Any, ...], z: float, wanted: tuple[int, ...]
    ) -> list[float]:
        low, high, *inner = self.places(plain, *constants)
        singular = room(np.array(z), [low, high, *inner]) <= _ROUNDED_PLACE * abs(z)
        side = (-1 if high - z < z - low else 1) if singular else 0
        return exactly(
            self.forms, [float(constant) for constant in constants], float(z), side, wanted
        )


class _Fixed:
    """A piece with one value for each constant."""

    def __init__(self, piece: Piece, constants: tuple[Any, ...]) -> None:
        self.piece, self.constants = piece, constants
        places = [float(place) for place in piece.places(plain, *constants)]
        self.low, self.high = places[:2]
        usable = self.low <= self.high and self.low < np.inf and self.high > -np.inf
        self.rays = rays(places) if usable else []
        spans = piece.spans or (find_spans(piece.forms, constants, places) if usable else [])
        # Outside the piece anything will do, and the first form is there already.
        self.starts = np.array([*(start for start, _ in spans), np.nextafter(self.high, np.inf)])
        choices = [[_TABLE if form is None else form for form in choice] for _, choice in spans]
        self.choices = np.array([[0] * 4, *choices, [0] * 4])
        # For each order, the stretch around the most ordinary points that needs no other form.
        self.clear = [self._clear_stretch(order) for order in range(4)]
        self.tables = Tables(piece.forms, [float(constant) for constant in constants], self.rays)

    def _clear_stretch(self, order: int) -> tuple[float, float]:
        edges = np.array([-np.inf, *self.starts, np.inf])
        blocked = np.flatnonzero(self.choices[:, : order + 1].any(axis=1))
        lows, highs = edges[[0, *(blocked + 1)]], edges[[*blocked, -1]]
        inside = np.arctan(np.clip([lows, highs], self.low, self.high))
        best = np.argmax(inside[1] - inside[0])
        return lows[best], highs[best]

    def evaluate(self, z: Array, order: int) -> list[Array]:
        results = _owned(self.piece.forms[0](plain, z, *self.constants, order), (z,))
        low, high = self.clear[order]
        if (low == -np.inf or low <= least(z)) and (high == np.inf or greatest(z) < high):
            return results
        others = np.flatnonzero((z < low) | (z >= high))
        choices = self.choices[self.starts.searchsorted(z[others], side="right"), : order + 1]
        for form in (_TABLE, *range(1, len(self.piece.forms))):
            chosen = choices == form
            wanted = tuple(n for n in range(order + 1) if chosen[:, n].any())
            if wanted:
                rows = np.flatnonzero(chosen.any(axis=1))
                indices = others[rows]
                for n, value in zip(wanted, self._by(form, z[indices], wanted), strict=True):
                    results[n][indices] = np.where(chosen[rows, n], value, results[n][indices])
        return results

    def _by(self, form: int, z: Array, wanted: tuple[int, ...]) -> Any:
        if form != _TABLE:
            found = self.piece.forms[form](plain, z, *self.constants, wanted[-1])
            return [found[n] for n in wanted]
        values = self.tables(z, wanted)
        rest = np.flatnonzero(np.isnan(values).any(axis=0))
        if rest.size:
            distinct, back = np.unique(z[rest], return_inverse=True)
            found = [self.piece.exactly(self.constants, x, wanted) for x in distinct.tolist()]
            values[:, rest] = np.array(found)[back].T
        return values


def _in_double(
    form: Form, z: Array, constants: Sequence[Any], order: int, _: Array
) -> list[tuple[Any, Mask]]:
    found = estimates(bounded.DOUBLE, form, z, constants, order)
    return [(np.broadcast_to(r.value, z.shape), is_accurate(r)) for r in found]


def take(arrays: Sequence[Any], indices: Any) -> tuple[Any, ...]:
    return tuple(array[indices] if array.ndim else array for array in arrays)


def _owned(values: Sequence[Any], inputs: tuple[Any, ...]) -> list[Array]:
    """Arrays that may be written to: a form can return a number, an input, or one array twice."""
    results: list[Array] = []
    seen = set(map(id, inputs))
    for value in values:
        fresh = isinstance(value, np.ndarray) and value.ndim and value.base is None
        if not fresh or id(value) in seen:
            value = np.full(inputs[0].shape, value, dtype=float)
        seen.add(id(value))
        results.append(value)
    return results
