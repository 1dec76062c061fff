"""Functions that apply elementwise: those with an oracle, and perspectives."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.modelling.atoms import epigraphs
from ddm.runtime.modelling.builder import Builder, Use
from ddm.runtime.modelling.conditions import Condition, Entrywise, between
from ddm.runtime.modelling.evaluation import entrywise
from ddm.runtime.modelling.expression import (
    Expr,
    common_shape,
    require_defined,
    require_finite,
    wrap,
)
from ddm.runtime.modelling.faults import ModelError, entry_text
from ddm.runtime.modelling.rows import Rows
from ddm.runtime.modelling.traits import (
    CONCAVE,
    CONVEX,
    LINE,
    Interval,
    Traits,
    function_traits,
    perspective_end,
    perspective_traits,
)

if TYPE_CHECKING:
    from ddm.runtime.functions.oracles import Oracle


@dataclass(frozen=True, eq=False)
class Function:
    """An oracle with what the compiler proved: its sign, and its monotonicity overall, on
    nonnegative arguments and on nonpositive ones."""

    name: str
    oracle: Oracle
    sign: str
    monotonicity: tuple[str, str, str]

    def traits(self, domain: Interval) -> Traits:
        curvature = CONVEX if self.oracle.convex else CONCAVE
        return function_traits(self.name, curvature, self.sign, self.monotonicity, domain)


def _flattened(
    function: Function,
    arguments: Sequence[Expr],
    constants: Sequence[Expr],
    written: Sequence[str] = (),
) -> tuple[list[Expr], tuple[Array, ...]]:
    """Everything broadcast and flat, but for constants that are single numbers."""
    for each in constants:
        require_finite(each, f"an argument of `{function.name}`")
    full_shape, batched = common_shape([*arguments, *constants])
    values = tuple(
        each.spread(full_shape, batched).offset.ravel() if each.full_shape else each.offset
        for each in constants
    )
    if (condition := function.oracle.violated(*values)) is not None:
        meant = dict(zip(("z", *function.oracle.constants), written, strict=False))
        condition = re.sub(r"\w+", lambda word: meant.get(word[0], word[0]), condition)
        raise ModelError(f"`{function.name}` needs {condition}, which this data does not meet")
    return [each.spread(full_shape, batched).flat() for each in arguments], values


def _part(values: Array | float, mask: Mask) -> Array:
    array = np.asarray(values, dtype=float)
    return array[mask] if array.ndim else array


def apply(
    builder: Builder, function: Function, x: Expr, *constants: Expr, written: Sequence[str] = ()
) -> Expr:
    """A function of one variable, entry by entry.

    For an unnamed function, `written` has the model's text for it and for each argument.
    """
    if written:
        function = replace(function, name=written[0])
    if x.linear is None:
        return _of_data(function, x, constants, written[1:])
    full_shape, batched = common_shape([x, *constants])
    require_finite(x, f"an argument of `{function.name}`")
    (z,), values = _flattened(function, [x], constants, written[1:])
    oracle, domain = function.oracle, function.oracle.domain(*values)

    def lower(rows: Rows, use: Use) -> None:
        used = use.used
        if used.all():
            epigraphs.add_epigraph(rows, oracle, z, use.epigraph, values)
            return
        # A term of weight zero still holds its argument to the domain.
        if np.isfinite(domain[0]).any():
            rows.nonnegative(z[~used] - _part(domain[0], ~used))
        if np.isfinite(domain[1]).any():
            rows.nonnegative(_part(domain[1], ~used) - z[~used])
        if used.any():
            kept = tuple(_part(each, used) for each in values)
            epigraphs.add_epigraph(rows, oracle, z[used], use.epigraph[used], kept)

    traits, value = function.traits(domain), epigraphs.clipped(oracle, values)
    evaluation = entrywise(value, traits.curvature, lambda: between(z, *domain))
    return builder.atom(traits, full_shape, batched, [z], evaluation, lower)


def _of_data(
    function: Function, x: Expr, constants: Sequence[Expr], written: Sequence[str]
) -> Expr:
    """An infinite entry gives the function's limit. A sparse matrix stays so if `f(0) = 0`."""
    oracle = function.oracle
    if x.sparse is not None and not any(each.full_shape for each in constants):
        _, values = _flattened(function, [wrap(0.0)], constants, written)
        entries = oracle.value(x.sparse.data, *values)
        if oracle.value(0.0, *values) == 0 and not np.isnan(entries).any():
            result = x.sparse.copy()
            result.data = entries
            return Expr(result, None, x.batched)
    require_defined(x)
    full_shape, batched = common_shape([x, *constants])
    (z,), values = _flattened(function, [x], constants, written)
    entries = np.asarray(oracle.value(z.offset, *values), dtype=float)
    if (outside := np.isnan(entries)).any():
        k = int(np.argmax(outside))
        place = entry_text(k, full_shape)
        raise ModelError(f"{z.offset[k]:.15g}{place} is outside the domain of `{function.name}`")
    return Expr(entries.reshape(full_shape), None, batched)


def perspective(builder: Builder, function: Function, x: Expr, y: Expr, *constants: Expr) -> Expr:
    full_shape, batched = common_shape([x, y, *constants])
    for each in (x, y):
        require_finite(each, f"an argument of `{function.name}`")
    (z, scale), values = _flattened(function, [x, y], constants)
    oracle = function.oracle
    low, high = oracle.domain(*values)

    def value(points: Array, scales: Array) -> Array:
        return epigraphs.perspective_value(oracle, points, scales, values)

    if z.linear is None and scale.linear is None:
        if np.any(scale.offset < 0) or np.any(z.offset < low * scale.offset):
            raise ModelError("this data is outside the domain of the perspective")
        if np.any(z.offset > high * scale.offset):
            raise ModelError("this data is outside the domain of the perspective")
        return Expr(value(z.offset, scale.offset).reshape(full_shape), None, batched)

    def lower(rows: Rows, use: Use) -> None:
        epigraphs.add_perspective(rows, oracle, z, scale, use.epigraph, values)

    def conditions() -> list[Condition]:
        return [Entrywise(scale), *between(z, low, high, scale)]

    ends = np.vectorize(perspective_end, [float])
    traits = perspective_traits(function.traits(LINE), (ends(low, -1), ends(high, 1)))
    evaluation = entrywise(value, traits.curvature, conditions)
    return builder.atom(traits, full_shape, batched, [z, scale], evaluation, lower)
