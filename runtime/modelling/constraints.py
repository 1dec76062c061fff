"""Constraints as rows, each with the map from the problem's `y` to its shadow prices.

The least value falls by `y` for each unit added to a row's offset, so a row `right - left` has
the price `-y` and a row `left - right` has `y`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.modelling.builder import Builder
from ddm.runtime.modelling.conditions import Entrywise, above_gram, semidefinite
from ddm.runtime.modelling.congruent import short_inequality, subtract
from ddm.runtime.modelling.expression import Expr, extremes, require_defined
from ddm.runtime.modelling.faults import ModelError, Ragged, shape_text
from ddm.runtime.modelling.rows import Block
from ddm.runtime.modelling.symmetric import add_semidefinite, as_stack, packed, require_symmetric
from ddm.runtime.modelling.traits import AFFINE, CONVEX
from ddm.runtime.sets.linear import HalfLines
from ddm.runtime.sets.matrix_norm import MatrixNorm
from ddm.runtime.sets.packing import packed_size, to_blocks, unpack

Prices: TypeAlias = Callable[[Array], Array]


class Outer(NamedTuple):
    """`U @ U.T`."""

    factor: Expr


def _duals(block: Block, y: Array) -> Array:
    return y[block.start : block.start + block.size]


def chain(
    builder: Builder,
    operands: Sequence[Expr | Outer],
    relations: Sequence[str],
    members: int | None,
) -> Prices:
    """The price of a chain is the rate at which the optimum changes as both its ends move."""
    links = [
        _link(builder, operands[k], relation, operands[k + 1], members)
        for k, relation in enumerate(relations)
    ]
    if len(links) == 1:
        return links[0]

    def prices(y: Array) -> Array:
        first, last = links[0](y), links[-1](y)
        if first.shape == last.shape:
            return last - first
        return np.concatenate([-first.ravel(), last.ravel()])

    return prices


def _link(
    builder: Builder, left: Expr | Outer, relation: str, right: Expr | Outer, members: int | None
) -> Prices:
    sign = 1 if relation in (">=", ">>", "==") else -1
    large, small = (left, right) if sign == 1 else (right, left)
    assert isinstance(large, Expr)
    if isinstance(small, Outer):
        if members is not None:
            raise Ragged
        return _outer(builder, small.factor, large, sign)
    if members is not None and not (large.batched or small.batched):
        large = large.spread((members, *large.shape), True)
    if relation in ("<<", ">>"):
        return _semidefinite(builder, large, small, sign)
    slack = large - small
    if relation == "==":
        builder.require(slack, AFFINE, "the equation")
        builder.state(Entrywise(slack, is_equation=True))
        block = builder.rows.zero(slack)
        return lambda y: _duals(block, y).reshape(slack.full_shape)
    if not builder.is_affine(slack):
        builder.require(-slack, CONVEX, "the constraint")
    return _inequality(builder, slack, (large, small), sign)


def _inequality(builder: Builder, slack: Expr, sides: Sequence[Expr], sign: int) -> Prices:
    full_shape = slack.full_shape
    if all(map(math.isfinite, extremes(slack))):
        builder.state(Entrywise(slack))
        block = builder.rows.add(HalfLines(slack.size), [slack])
        return lambda y: sign * _duals(block, y).reshape(full_shape)
    for side in sides:
        require_defined(side)
    # What is left undefined is inf <= inf, which holds.
    finite = np.isfinite(slack.offset)
    if np.any(slack.offset == -np.inf):
        builder.state(Entrywise(impossible := Expr(-np.ones(1))))
        builder.rows.nonnegative(impossible)
    builder.state(Entrywise(bounded := slack[finite]))
    kept = builder.rows.nonnegative(bounded)

    def prices(y: Array) -> Array:
        spread = np.zeros(full_shape)
        spread[finite] = sign * _duals(kept, y)
        return spread

    return prices


def _semidefinite(builder: Builder, large: Expr, small: Expr, sign: int) -> Prices:
    for side, other in ((large, small), (small, large)):
        is_zero = not side.ndim and side.linear is None and not side.offset.any()
        fits = side.shape == other.shape or (not side.ndim and other.shape == (1, 1))
        if side.ndim <= other.ndim and not (fits or is_zero):
            raise ModelError(
                f"the semidefinite order compares matrices of one shape, not "
                f"{shape_text(side.shape)} and {shape_text(other.shape)}",
                None if side.ndim else "write `t * eye(n)` for a multiple of the identity",
            )
    slack, role = subtract(large, small), "the difference of the two sides"
    builder.state(semidefinite(slack))
    if short := short_inequality(builder, slack, role):
        rows, (matrix, form) = add_semidefinite(builder.rows, as_stack(short.matrix)), short
        return lambda y: sign * form.expand_dual(unpack(_duals(rows, y), matrix.shape[0]))
    require_symmetric(builder, slack, role)
    block = add_semidefinite(builder.rows, as_stack(slack))
    order, full_shape = slack.shape[0], slack.full_shape
    return lambda y: sign * to_blocks(_duals(block, y), order).reshape(full_shape)


def _outer(builder: Builder, factor: Expr, bound: Expr, sign: int) -> Prices:
    if factor.ndim != 2 or bound.shape != (factor.shape[0],) * 2:
        raise ModelError(
            f"`U @ U.T << Z` needs matrices U and Z with as many rows, not "
            f"{shape_text(factor.shape)} and {shape_text(bound.shape)}",
            "make a vector a column with `reshape(u, (-1, 1))`" if factor.ndim == 1 else None,
        )
    builder.require(factor, AFFINE, "the factor")
    require_symmetric(builder, bound, "the bound")
    builder.state(above_gram(bound, factor))
    order, width = factor.shape
    parts = [packed(as_stack(bound)), factor, Expr(np.ones(1))]
    block = builder.rows.add(MatrixNorm(order, width), parts)
    return lambda y: sign * unpack(_duals(block, y)[: packed_size(order)], order)
