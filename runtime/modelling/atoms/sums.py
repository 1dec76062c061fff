"""Affine functions whose long sums become variables, so that the problem stays sparse."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ddm.runtime.modelling.builder import Builder, Use
from ddm.runtime.modelling.evaluation import increasing
from ddm.runtime.modelling.expression import Expr
from ddm.runtime.modelling.faults import BYTES_PER_ENTRY, check_memory
from ddm.runtime.modelling.products import matmul
from ddm.runtime.modelling.rows import Rows
from ddm.runtime.modelling.shaping import concatenate, stored_axis
from ddm.runtime.modelling.traits import AFFINE, INCREASING, Traits

# A sum of more terms than this gets a variable of its own before it is repeated.
LONGEST_REPEATED_SUM = 64
_SUM = Traits("sum", AFFINE, (INCREASING,))


def cumsum(builder: Builder, x: Expr, axis: int | None = None) -> Expr:
    if axis is None:
        x, axis = x.reshaped((*x.full_shape[: x.batched], int(np.prod(x.shape))), x.batched), 0
    along = stored_axis(x, axis)
    if x.linear is None:
        return Expr(np.cumsum(x.offset, along), None, x.batched)
    moved = x.rearranged(lambda array: np.moveaxis(array, along, 0), False)
    length = moved.shape[0]
    terms = moved.reshaped((length, x.size // max(length, 1)))
    if length > LONGEST_REPEATED_SUM and builder.is_affine(terms):
        sums = _running_sums(builder, terms)
    else:
        check_memory(length**2 / 2, BYTES_PER_ENTRY)
        entries = np.tril_indices(length)
        triangle = sparse.csr_array((np.ones(len(entries[0])), entries), shape=(length, length))
        sums = matmul(Expr(triangle), terms)
    return sums.reshaped(moved.shape).rearranged(lambda a: np.moveaxis(a, 0, along), x.batched)


def _running_sums(builder: Builder, terms: Expr) -> Expr:
    """Running sums as new variables tied by equations, which are sparser than the triangle."""

    def lower(rows: Rows, use: Use) -> None:
        sums = use.epigraph.reshaped(terms.shape)
        rows.zero(terms - concatenate(sums[:1], sums[1:] - sums[:-1]))

    low, high = (
        end.reshape(terms.shape).cumsum(0).ravel() for end in builder.columns.bounds(terms)
    )
    return builder.atom(
        _SUM, terms.shape, False, [terms], increasing(lambda v: v.cumsum(0)), lower, (low, high)
    )


def shared(builder: Builder, x: Expr) -> Expr:
    """A sum that is about to be broadcast, as in `x - mean(x)`. A long one becomes a variable."""
    linear = x.linear
    if linear is None or not builder.is_affine(x):
        return x
    if linear.row_lengths().max(initial=0) <= LONGEST_REPEATED_SUM:
        return x
    z = x.flat()

    def lower(rows: Rows, use: Use) -> None:
        rows.zero((z - use.epigraph)[use.used])

    bounds = builder.columns.bounds(z)
    return builder.atom(_SUM, x.full_shape, x.batched, [z], increasing(lambda v: v), lower, bounds)
