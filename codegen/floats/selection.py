"""Chooses the forms of a piece: the cheapest that can be trusted, then others for what is left."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from flint import arb
from sympy import Expr, Symbol

from ddm.codegen.floats.program import Program, form_source, numbers_source
from ddm.codegen.floats.rewrites import LARGEST, Largest, gathered, variants
from ddm.dsl.functions import Function, balls
from ddm.dsl.functions.algebra import derivative, size
from ddm.dsl.functions.constants import assignments
from ddm.dsl.functions.facts import Piece
from ddm.dsl.functions.sign_search import landmarks
from ddm.runtime.arrays import Array, Mask
from ddm.runtime.functions.floats import plain, spans, wide
from ddm.runtime.functions.floats.bounded import DOUBLE
from ddm.runtime.functions.floats.forms import Form, is_settled, trusted

MOST_FORMS = 3
# Far enough for any tail to have set in, and the bits that a power of that distance may cancel.
_FAR, _PROBE_BITS = sympy.Integer(2) ** 40, 640
_TYPICAL, _SPECIAL = 4, 3
# Points farther than this from every anchor are rare in a well scaled model.
_USUAL = 30
# A share of the weighted points. A form is worth one more multiplication if it covers `_PER_COST`
# more of them, and worth having if it adds `_WORTH_A_FORM`.
_PER_COST, _WORTH_A_FORM = 2e-4, 4e-3
# Two forms that are both trusted at a point agree this well, or one is not the same formula.
_AGREEMENT = 1e-9


def places(function: Function, piece: Piece) -> list[Expr]:
    inner = [*piece.removable, *landmarks(piece.formula, function.variable)]
    return [
        piece.low,
        piece.high,
        *(x for x in dict.fromkeys(inner) if x not in (0, piece.low, piece.high)),
    ]


def compiled(source: str, name: str) -> Any:
    names: dict[str, Any] = {"np": np}
    exec(source, names)
    return names[name]


@dataclass(frozen=True)
class _Trial:
    """Points of the piece, with the constants at each, and how much each point matters."""

    z: Array
    constants: tuple[Array, ...]
    room: Array
    weights: Array
    # The weights for the first form, which runs on every point of every batch.
    usual: Array
    # For a few ordinary points: the index, and the true derivatives.
    truths: list[tuple[int, list[float]]]


def choose_forms(function: Function, piece: Piece) -> tuple[list[list[Expr]], float]:
    """The forms, and the largest share of usual points at which none gives some derivative."""
    gap = 0.0
    trial, z = _trial(function, piece), function.variable
    symbols = (z, *function.constants)
    directions = _directions(function, piece)
    forms: list[list[Expr]] = [[] for _ in range(MOST_FORMS)]
    reserves: list[list[Expr]] = [[], []]
    for n, formulas in enumerate(_derivatives(piece.formula, z)):
        candidates = [each for formula in formulas for each in variants(formula, z, directions)]
        covers = {c: _cover(c, symbols, trial, n) for c in dict.fromkeys(candidates)}
        usable = {c: cover for c, cover in covers.items() if cover is not None}
        usable = usable or {formulas[0]: np.zeros(trial.z.size, dtype=bool)}
        left = trial.weights.copy()
        for form in forms:
            weights = trial.usual if form is forms[0] else left
            gains = {c: float(weights @ cover) for c, cover in usable.items()}
            best = max(usable, key=lambda c: gains[c] - _PER_COST * _cost(c, form, z))
            if form is not forms[0] and gains[best] < _WORTH_A_FORM:
                best = forms[0][n]
            form.append(best)
            left[usable[best]] = 0
        gap = max(gap, float(trial.usual @ (left > 0)))
        chosen = list(dict.fromkeys(form[n] for form in forms))
        for reserve, probe in zip(reserves, _probes(piece), strict=True):
            order = [*chosen, *sorted(usable, key=size)]
            able = next((c for c in order if _resolves(c, function, probe)), chosen[0])
            reserve.append(chosen[0] if able in chosen else able)
    return [list(form) for form in dict.fromkeys(map(tuple, forms + reserves))], gap


def _probes(piece: Piece) -> list[Expr]:
    """A point far towards each end."""
    return [
        -side * _FAR if end.is_infinite else end + side / _FAR
        for end, side in ((piece.low, 1), (piece.high, -1))
    ]


def _resolves(candidate: Expr, function: Function, point: Expr) -> bool:
    """Whether wide numbers can evaluate it there. None can where 1 - exp(-2^40) has to cancel."""
    place = compiled(numbers_source("place", function.constants, [point]), "place")
    form = compiled(
        form_source("form", (function.variable, *function.constants), [candidate]), "form"
    )
    with wide.precision(_PROBE_BITS) as m:
        constants = [m.exact(float(k)) for k in function.samples[0]]
        z = m.exact(place(m, *constants)[0])
        return is_settled(m.exact(form(m, z, *constants, 0)[0]))


def _derivatives(formula: Expr, z: Symbol) -> list[list[Expr]]:
    """Each derivative as it comes, and as it comes from the shortest form of the one before."""
    levels = [[formula]]
    for _ in range(3):
        last = levels[-1]
        tidy = [gathered(f, z) for f in last if size(f) <= LARGEST]
        sources = dict.fromkeys([last[0], min([*last, *tidy], key=size)])
        levels.append(list(dict.fromkeys(derivative(f, z) for f in sources)))
    return levels


def _cost(candidate: Expr, earlier: Sequence[Expr], z: Symbol) -> int:
    program = Program(z)
    for formula in earlier:
        program.add(formula)
    return program.cost(candidate)


def _cover(candidate: Expr, symbols: Sequence[Symbol], trial: _Trial, n: int) -> Mask | None:
    """Where the candidate can be trusted; None if it is not the n-th derivative at all."""
    if candidate.has(sympy.I, sympy.zoo, sympy.nan):
        return None
    form: Form = compiled(form_source("form", symbols, [candidate]), "form")
    value, good = trusted(DOUBLE, form, trial.z, trial.constants, 0, trial.room)[0]
    for index, truth in trial.truths:
        if good[index] and abs(value[index] - truth[n]) > _AGREEMENT * max(map(abs, truth)):
            return None
    return good


def _trial(function: Function, piece: Piece) -> _Trial:
    source = numbers_source("places", function.constants, places(function, piece))
    locate = compiled(source, "places")
    columns, truths, start = [], [], 0
    samples = assignments(function)
    # Labels and counts are often 0 or 1, where terms drop out or cancel.
    special = [values for values in samples[_TYPICAL:] if {0, 1} & set(values.values())]
    for values in samples[:_TYPICAL] + special[-_SPECIAL:]:
        constants = [np.float64(value) for value in values.values()]
        anchors = [float(x) for x in locate(plain, *constants)]
        if not anchors[0] < anchors[1]:
            continue
        z = spans.grid(anchors)[:: 3 if values else 1]
        room = spans.room(z, anchors)
        # Solvers spend their time within a few decades of 1.
        octaves = np.log2(np.maximum(room, 5e-324))
        weights = 1 / (1 + (octaves / 6) ** 2) + 0.01
        columns.append([z, room, weights, *(np.full(z.size, k) for k in constants)])
        taylor = balls.Taylor(piece.formula, function.variable, values)
        ordinary = np.sort(np.argsort(-weights)[:60])
        for index in ordinary[:: 20 if values else 6]:
            truths.append((start + index, [float(b) for b in taylor.derivatives(float(z[index]))]))
        start += z.size
    if not columns:
        columns = [[np.ones(1)] * (3 + len(function.constants))]
    z, room, weights, *each = map(np.concatenate, zip(*columns, strict=True))
    usual = weights * np.where(room < _USUAL, 1, 0.03)
    return _Trial(z, tuple(each), room, weights / weights.sum(), usual / usual.sum(), truths)


def _directions(function: Function, piece: Piece) -> list[Largest]:
    """Ways to pick the largest exponent: near each end of the piece, for typical constants."""
    z, values = function.variable, assignments(function)[0]

    def largest(point: Expr, exponents: list[Expr]) -> Expr:
        sizes: list[arb] = [balls.Taylor(u, z, values).value(point) for u in exponents]
        return exponents[int(np.argmax([float(each) for each in sizes]))]

    return [functools.partial(largest, point) for point in _probes(piece)]
