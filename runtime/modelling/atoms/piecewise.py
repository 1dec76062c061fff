"""Piecewise linear functions."""

from __future__ import annotations

import functools

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.modelling.atoms.table import ATOMS
from ddm.runtime.modelling.builder import Builder, Use
from ddm.runtime.modelling.evaluation import increasing, of_magnitudes
from ddm.runtime.modelling.expression import Expr, broadcast, require_finite, wrap
from ddm.runtime.modelling.faults import ModelError, Ragged
from ddm.runtime.modelling.rows import Rows
from ddm.runtime.modelling.shaping import groups, total
from ddm.runtime.modelling.traits import CONVEX, Traits
from ddm.runtime.sets.lorentz import Lorentz

# For fewer absolute values than this, half-lines are quicker than cones.
MANY_TERMS = 300
# In `a + b + |a - b|` the lesser term cancels, and may cost this factor in accuracy.
LARGEST_SPREAD = 1e4


def _is_dense(x: Expr) -> bool:
    return x.linear is not None and bool(x.linear.panels)


def _is_even(constants: Array) -> bool:
    """Whether none of them dwarfs the smaller ones, of which a few may be near 0 by chance."""
    sizes = np.abs(constants[constants != 0])
    if not np.isfinite(sizes).all():
        return False
    return not sizes.size or bool(sizes.max() <= LARGEST_SPREAD * np.quantile(sizes, 0.01))


def absolute(builder: Builder, x: Expr) -> Expr:
    if x.linear is None:
        return Expr(abs(x.stored), None, x.batched)
    z, traits = x.flat(), ATOMS["abs"].traits
    require_finite(x, "the argument of `abs`")

    def lower(rows: Rows, use: Use) -> None:
        t, argument = (use.epigraph, z) if use.used.all() else (use.epigraph[use.used], z[use.used])
        if _is_dense(z) or t.size >= MANY_TERMS:
            # One cone holds dense rows once, and a Newton system eliminates `t` by formula.
            rows.add(Lorentz(2, t.size), [t, argument])
        else:
            rows.nonnegative(t - argument)
            rows.nonnegative(t + argument)

    return builder.atom(traits, x.full_shape, x.batched, [z], of_magnitudes(np.abs), lower)


def _extreme_of(builder: Builder, traits: Traits, operands: tuple[Expr, ...]) -> Expr:
    spread, curvature = broadcast(operands), traits.curvature
    full_shape, batched = spread[0].full_shape, spread[0].batched
    parts = [each.flat() for each in spread]
    pick = np.maximum if curvature == CONVEX else np.minimum
    if not any(each.linear for each in parts):
        picked = functools.reduce(pick, (each.offset for each in spread))
        return Expr(picked, None, batched)
    lows, highs = zip(*map(builder.columns.bounds, parts), strict=True)

    def lower(rows: Rows, use: Use) -> None:
        t, *terms = [x if use.used.all() else x[use.used] for x in (use.epigraph, *parts)]
        is_dense_pair = len(terms) == 2 and any(map(_is_dense, terms))
        if use.only_in_objective and is_dense_pair and _is_even(terms[0].offset - terms[1].offset):
            # max(a, b) = (a + b + |a - b|) / 2, and the bound on |a - b| is in one block alone.
            use.cost[:] /= 2
            use.objective.terms.append((terms[0] + terms[1]) * use.cost[use.used])
            use.cost[:] *= curvature
            rows.add(Lorentz(2, t.size), [t, terms[0] - terms[1]])
            return
        for term in terms:
            rows.nonnegative(t - term if curvature == CONVEX else term - t)

    bounds = functools.reduce(pick, lows), functools.reduce(pick, highs)
    evaluation = increasing(lambda *all: functools.reduce(pick, all))
    return builder.atom(traits, full_shape, batched, parts, evaluation, lower, bounds)


def maximum(builder: Builder, *operands: Expr) -> Expr:
    return _extreme_of(builder, ATOMS["maximum"].traits, operands)


def minimum(builder: Builder, *operands: Expr) -> Expr:
    return _extreme_of(builder, ATOMS["minimum"].traits, operands)


def pos(builder: Builder, x: Expr) -> Expr:
    return _extreme_of(builder, ATOMS["pos"].traits, (x, wrap(0.0)))


def neg(builder: Builder, x: Expr) -> Expr:
    return _extreme_of(builder, ATOMS["pos"].traits._replace(name="neg"), (-x, wrap(0.0)))


def _extreme_in(
    builder: Builder, traits: Traits, x: Expr, axis: int | None, keepdims: bool
) -> Expr:
    grouped = groups(x, axis, keepdims)
    matrix, curvature = grouped.matrix, traits.curvature
    if not matrix.shape[1]:
        raise ModelError(f"an empty array has no `{traits.name}`")
    pick = functools.partial(np.max if curvature == CONVEX else np.min, axis=1)
    if matrix.linear is None:
        return grouped.result(Expr(pick(matrix.offset)))
    low, high = (pick(end.reshape(matrix.shape)) for end in builder.columns.bounds(matrix))

    def lower(rows: Rows, use: Use) -> None:
        t, terms = use.epigraph[use.used, None], matrix if use.used.all() else matrix[use.used]
        rows.nonnegative(t - terms if curvature == CONVEX else terms - t)

    return builder.atom(
        traits, grouped.full_shape, x.batched, [matrix], increasing(pick), lower, (low, high)
    )


def largest(builder: Builder, x: Expr, axis: int | None = None, keepdims: bool = False) -> Expr:
    return _extreme_in(builder, ATOMS["max"].traits, x, axis, keepdims)


def smallest(builder: Builder, x: Expr, axis: int | None = None, keepdims: bool = False) -> Expr:
    return _extreme_in(builder, ATOMS["min"].traits, x, axis, keepdims)


def _sum_largest(builder: Builder, name: str, x: Expr, count: Expr) -> Expr:
    """The least of `k s + sum(pos(x - s))` over `s`, also for a `k` that is not whole."""
    if count.batched:
        raise Ragged
    grouped, k = groups(x, None), float(count.offset)
    matrix = grouped.matrix
    if not 0 < k <= matrix.shape[1]:
        raise ModelError(f"{k:g} entries cannot be taken from {matrix.shape[1]}")
    require_finite(matrix, "the argument")
    shares = np.clip(k - np.arange(matrix.shape[1]), 0, 1)

    def value(entries: Array) -> Array:
        return np.asarray(-np.sort(-entries, axis=1) @ shares)

    if matrix.linear is None:
        return grouped.result(Expr(value(matrix.offset)))

    def lower(rows: Rows, use: Use) -> None:
        terms, t = matrix[use.used], use.epigraph[use.used]
        if k == matrix.shape[1]:
            # Here s could fall without end.
            rows.nonnegative(t - total(terms, 1))
            return
        level, excess = rows.variable(t.size), rows.variable(terms.size).reshaped(terms.shape)
        rows.nonnegative(excess)
        rows.nonnegative(excess + level[:, None] - terms)
        rows.nonnegative(t - k * level - total(excess, 1))

    traits = ATOMS["sum_largest"].traits._replace(name=name)
    return builder.atom(traits, grouped.full_shape, x.batched, [matrix], increasing(value), lower)


def sum_largest(builder: Builder, x: Expr, count: Expr) -> Expr:
    return _sum_largest(builder, "sum_largest", x, count)


def sum_smallest(builder: Builder, x: Expr, count: Expr) -> Expr:
    return -_sum_largest(builder, "sum_smallest", -x, count)
