"""Functions that apply elementwise: those with an oracle, and perspectives."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ddm.runtime.arrays import Array, Mask
from ddm.runtime.modelling import functions
from ddm.runtime.modelling.builder import (
    HALF_LINE,
    WHOLE_LINE,
    Builder,
    Interval,
    Rule,
    Use,
)
from ddm.runtime.modelling.columns import AFFINE, CONCAVE, CONVEX
from ddm.runtime.modelling.conditions import Condition, Entrywise, between
from ddm.runtime.modelling.evaluation import entrywise
from ddm.runtime.modelling.expression import Expr, common_shape, require_finite
from ddm.runtime.modelling.faults import ModelError, entry_text
from ddm.runtime.modelling.rows import Rows

if TYPE_CHECKING:
    from ddm.runtime.functions.oracles import Oracle

_DIRECTIONS = {"increasing": 1, "constant": 1, "decreasing": -1, "unknown": 0}
_RANGES = {"nonnegative": HALF_LINE, "nonpositive": (-np.inf, 0.0), "zero": (0.0, 0.0)}


@dataclass(frozen=True, eq=False)
class Function:
    """An oracle with what the compiler proved: its sign, and its monotonicity overall, on
    nonnegative arguments and on nonpositive ones."""

    name: str
    oracle: Oracle
    sign: str
    monotonicity: tuple[str, str, str]

    @property
    def curvature(self) -> int:
        return CONVEX if self.oracle.convex else CONCAVE

    @property
    def rule(self) -> Rule:
        return Rule(*(_DIRECTIONS[word] for word in self.monotonicity))

    @property
    def range(self) -> Interval:
        return _RANGES.get(self.sign, WHOLE_LINE)


def _flattened(
    function: Function,
    arguments: Sequence[Expr],
    constants: Sequence[Expr],
    written: Sequence[str] = (),
) -> tuple[list[Expr], tuple[Array, ...]]:
    """Everything broadcast and flat, but for constants that are single numbers."""
    for each in (*arguments, *constants):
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
    """For an unnamed function, `written` has the model's text for it and for each argument."""
    if written:
        function = replace(function, name=written[0])
    full_shape, batched = common_shape([x, *constants])
    (z,), values = _flattened(function, [x], constants, written[1:])
    oracle, name = function.oracle, f"`{function.name}`"
    domain = oracle.domain(*values)
    if z.linear is None:
        result = np.asarray(oracle.value(z.offset, *values), dtype=float)
        if (outside := np.isnan(result) | (z.offset < domain[0]) | (z.offset > domain[1])).any():
            k = int(np.argmax(outside))
            place = entry_text(k, full_shape)
            raise ModelError(f"{z.offset[k]:.15g}{place} is outside the domain of {name}")
        return Expr(result.reshape(full_shape), None, batched)
    builder.compose(name, function.curvature, z, function.rule, domain)

    def lower(rows: Rows, use: Use) -> None:
        used = use.used
        if used.all():
            functions.add_epigraph(rows, oracle, z, use.epigraph, values)
            return
        # A term of weight zero still holds its argument to the domain.
        if np.isfinite(domain[0]).any():
            rows.nonnegative(z[~used] - _part(domain[0], ~used))
        if np.isfinite(domain[1]).any():
            rows.nonnegative(_part(domain[1], ~used) - z[~used])
        if used.any():
            kept = tuple(_part(each, used) for each in values)
            functions.add_epigraph(rows, oracle, z[used], use.epigraph[used], kept)

    evaluation = entrywise(
        functions.clipped(oracle, values), function.curvature, lambda: between(z, *domain)
    )
    return builder.atom(
        full_shape, batched, function.curvature, [z], evaluation, lower, function.range
    )


def perspective(builder: Builder, function: Function, x: Expr, y: Expr, *constants: Expr) -> Expr:
    full_shape, batched = common_shape([x, y, *constants])
    (z, scale), values = _flattened(function, [x, y], constants)
    oracle = function.oracle
    # The domain of the first argument is that of the function, times the scale.
    low, high = oracle.domain(*values)
    domain = np.where(low > 0, np.inf, low), np.where(high < 0, -np.inf, high)
    ends = [np.where(np.isinf(end), end, 0.0) for end in domain]

    def value(points: Array, scales: Array) -> Array:
        return functions.perspective_value(oracle, points, scales, values)

    if z.linear is None and scale.linear is None:
        if np.any(scale.offset < 0) or np.any(z.offset < low * scale.offset):
            raise ModelError("this data is outside the domain of the perspective")
        if np.any(z.offset > high * scale.offset):
            raise ModelError("this data is outside the domain of the perspective")
        return Expr(value(z.offset, scale.offset).reshape(full_shape), None, batched)
    builder.require(scale, AFFINE, "the scale of `perspective`")
    builder.compose("`perspective`", function.curvature, z, function.rule, (ends[0], ends[1]))

    def lower(rows: Rows, use: Use) -> None:
        functions.add_perspective(rows, oracle, z, scale, use.epigraph, values)

    def conditions() -> list[Condition]:
        return [Entrywise(scale), *between(z, low, high, scale)]

    evaluation = entrywise(value, function.curvature, conditions)
    return builder.atom(
        full_shape, batched, function.curvature, [z, scale], evaluation, lower, function.range
    )
