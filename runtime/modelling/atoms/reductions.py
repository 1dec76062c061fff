"""Functions of a whole vector: norms, means and sums of exponentials."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.modelling.atoms.epigraphs import add_epigraph
from ddm.runtime.modelling.atoms.matrices import singular_norm
from ddm.runtime.modelling.atoms.piecewise import absolute, largest
from ddm.runtime.modelling.atoms.quadratics import shortened
from ddm.runtime.modelling.atoms.table import ATOMS, CONCAVE_NORM
from ddm.runtime.modelling.atoms.univariate import Function
from ddm.runtime.modelling.builder import Builder, Use
from ddm.runtime.modelling.conditions import Entrywise
from ddm.runtime.modelling.evaluation import Evaluation, increasing, of_magnitudes
from ddm.runtime.modelling.expression import Expr, Operand, require_finite, wrap
from ddm.runtime.modelling.faults import ModelError, Ragged, shape_text
from ddm.runtime.modelling.rows import Rows
from ddm.runtime.modelling.shaping import Groups, groups, total, transpose
from ddm.runtime.modelling.traits import Traits
from ddm.runtime.sets.lorentz import Lorentz, RotatedLorentz
from ddm.runtime.sets.perspective.cones import exponential_cone, power_cone

_NORM = ATOMS["norm"].traits


def norm(
    builder: Builder,
    x: Expr,
    p: Operand | str | None = None,
    axis: int | None = None,
    keepdims: bool = False,
) -> Expr:
    """The norm of `numpy.linalg.norm`: without `p`, the square root of the sum of squares."""
    is_matrix = x.ndim == 2 and axis is None
    if p is None or (p == "fro" and axis is None):
        return _euclidean(builder, groups(x, axis, keepdims))
    if isinstance(p, str):
        if not is_matrix:
            raise ModelError(f'the "{p}" norm takes a whole matrix, not {shape_text(x.shape)}')
        return _kept(singular_norm(builder, x, nuclear=True), keepdims)
    order = wrap(p)
    if order.batched:
        raise Ragged
    if order.ndim or (x.ndim > 2 and axis is None):
        raise ModelError("`norm` takes a vector or a matrix, and then a single number")
    exponent = float(order.offset)
    if is_matrix:
        return _kept(_induced(builder, x, exponent), keepdims)
    if exponent == 1:
        return total(absolute(builder, x), axis, keepdims)
    if exponent == np.inf:
        return _largest_magnitude(builder, groups(x, axis, keepdims))
    if exponent == 2:
        return _euclidean(builder, groups(x, axis, keepdims))
    if exponent == 0 or not np.isfinite(exponent):
        raise ModelError(
            f"the norm with p = {exponent:g} is not convex", "p = 1 favours sparse answers"
        )
    return _power_norm(builder, groups(x, axis, keepdims), exponent)


def _kept(x: Expr, keepdims: bool) -> Expr:
    return x.reshaped((*x.full_shape, 1, 1), x.batched) if keepdims else x


def _induced(builder: Builder, x: Expr, exponent: float) -> Expr:
    if exponent == 2:
        return singular_norm(builder, x, nuclear=False)
    if exponent not in (1, np.inf):
        raise ModelError(
            f'a matrix has the norms 1, 2, inf, "fro" and "nuc", not {exponent:g}',
            "give `axis=` for the norms of its rows or columns, or use `reshape(X, -1)`",
        )
    return largest(builder, total(absolute(builder, x), 0 if exponent == 1 else 1))


def _reduction(
    builder: Builder,
    grouped: Groups,
    traits: Traits,
    evaluation: Evaluation,
    lower: Callable[[Rows, Use], None],
) -> Expr:
    matrix = grouped.matrix
    if matrix.linear is None or not matrix.size:
        return grouped.result(Expr(evaluation.value(matrix.offset)))
    require_finite(matrix, "the argument")
    return builder.atom(traits, grouped.full_shape, grouped.batched, [matrix], evaluation, lower)


def _euclidean(builder: Builder, grouped: Groups) -> Expr:
    matrix = grouped.matrix

    def lower(rows: Rows, use: Use) -> None:
        terms = matrix if use.used.all() else matrix[use.used]
        if count := terms.shape[0]:
            entries = transpose(terms) if count > 1 else shortened(terms.flat())
            rows.add(Lorentz(entries.size // count + 1, count), [use.epigraph[use.used], entries])

    return _reduction(
        builder, grouped, _NORM, of_magnitudes(lambda v: np.linalg.norm(v, axis=1)), lower
    )


def _largest_magnitude(builder: Builder, grouped: Groups) -> Expr:
    matrix = grouped.matrix

    def lower(rows: Rows, use: Use) -> None:
        t, terms = use.epigraph[use.used, None], matrix if use.used.all() else matrix[use.used]
        rows.nonnegative(t - terms)
        rows.nonnegative(t + terms)

    return _reduction(
        builder, grouped, _NORM, of_magnitudes(lambda v: np.abs(v).max(axis=1, initial=0)), lower
    )


def _power_norm(builder: Builder, grouped: Groups, p: float) -> Expr:
    """Each entry takes a share `r` of the epigraph variable `t`, with `r = x^p t^(1 - p)` at best.

    Below 1 it is concave and no norm, and holds its argument nonnegative.
    """
    matrix = grouped.matrix

    def lower(rows: Rows, use: Use) -> None:
        shares = rows.variable(matrix.size).reshaped(matrix.shape)
        t = use.epigraph[:, None].spread(matrix.shape, False)
        if p > 1:
            alpha, parts = 1 / p, [t, matrix, shares]
        elif p > 0:
            alpha, parts = p, [t, shares, matrix]
        else:
            alpha, parts = 1 / (1 - p), [matrix, t, shares]
        rows.add(power_cone(np.full(matrix.size, alpha)), parts)
        rows.zero(total(shares, 1) - use.epigraph)

    def value(entries: Array) -> Array:
        sizes = np.abs(entries)
        unit = sizes.max(axis=1, initial=0) if p > 0 else sizes.min(axis=1, initial=np.inf)
        ratios = sizes / np.where(unit > 0, unit, 1)[:, None]
        return np.asarray(np.where(unit > 0, unit * (ratios**p).sum(axis=1) ** (1 / p), 0))

    if p > 1 or matrix.linear is None:
        return _reduction(builder, grouped, _NORM, of_magnitudes(value), lower)
    evaluation = increasing(lambda v: value(np.maximum(v, 0)), lambda: [Entrywise(matrix)])
    return _reduction(builder, grouped, CONCAVE_NORM, evaluation, lower)


def geo_mean(
    builder: Builder,
    x: Expr,
    weights: Expr | None = None,
    axis: int | None = None,
    keepdims: bool = False,
) -> Expr:
    grouped = groups(x, axis, keepdims)
    matrix = grouped.matrix
    length = matrix.shape[1]
    if not length or (matrix.linear is None and np.any(matrix.offset < 0)):
        raise ModelError("`geo_mean` needs one or more entries, and none negative")
    return _weighted_mean(builder, grouped, Expr(np.ones(length)) if weights is None else weights)


def _weighted_mean(builder: Builder, grouped: Groups, weights: Expr) -> Expr:
    """The geometric mean, which is at least `t` where `sum(w t log(x / t)) >= 0`."""
    if weights.batched:
        raise Ragged
    matrix, given = grouped.matrix, weights.offset
    if given.shape != matrix.shape[1:] or np.any(given < 0) or not 0 < given.sum() < np.inf:
        raise ModelError("`geo_mean` needs a nonnegative weight for each entry, and not all 0")
    counted, shares = given > 0, given[given > 0] / given.sum()

    def lower(rows: Rows, use: Use) -> None:
        entries = matrix[:, counted]
        if len(shares) == 2 and shares[0] == shares[1]:
            # One symmetric cone, `t^2 <= x y`, keeps more digits than two exponential ones.
            sides = [entries[:, 0], entries[:, 1] / 2, use.epigraph]
            rows.add(RotatedLorentz(3, entries.shape[0]), sides)
        else:
            logs = rows.variable(entries.size).reshaped(entries.shape)
            t = use.epigraph[:, None].spread(entries.shape, False)
            rows.add(exponential_cone(entries.size), [t, logs, entries])
            rows.nonnegative(total(logs * shares, 1))
        rows.nonnegative(matrix[:, ~counted])

    def value(entries: Array) -> Array:
        return np.asarray(np.prod(np.maximum(entries[:, counted], 0) ** shares, axis=1))

    return _reduction(
        builder,
        grouped,
        ATOMS["geo_mean"].traits,
        increasing(value, lambda: [Entrywise(matrix)]),
        lower,
    )


def log_sum_exp(
    builder: Builder, exp: Function, x: Expr, axis: int | None = None, keepdims: bool = False
) -> Expr:
    """`log(sum(exp(x)))`, which is at most `t` where `sum(exp(x - t)) <= 1`."""
    grouped = groups(x, axis, keepdims)
    matrix = grouped.matrix
    if not matrix.shape[1]:
        raise ModelError("an empty array has no `log_sum_exp`")

    def value(entries: Array) -> Array:
        return np.asarray(np.logaddexp.reduce(entries, axis=1))

    if matrix.linear is None:
        return grouped.result(Expr(value(matrix.offset)))
    require_finite(matrix, "the argument of `log_sum_exp`")
    low = builder.columns.bounds(matrix)[0].reshape(matrix.shape).max(axis=1)

    def lower(rows: Rows, use: Use) -> None:
        terms = (matrix if use.used.all() else matrix[use.used]) - use.epigraph[use.used, None]
        if terms.size:
            shares = rows.variable(terms.size)
            add_epigraph(rows, exp.oracle, terms.flat(), shares, ())
            rows.nonnegative(1 - total(shares.reshaped(terms.shape), 1))

    traits, evaluation, bounds = ATOMS["log_sum_exp"].traits, increasing(value), (low, np.inf)
    return builder.atom(traits, grouped.full_shape, x.batched, [matrix], evaluation, lower, bounds)
