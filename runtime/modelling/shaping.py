"""Operations that move or add up the entries of arrays, with NumPy's meaning."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ddm.runtime.modelling.expression import Expr, Operand, Shape, whole_numbers, wrap
from ddm.runtime.modelling.faults import (
    BYTES_PER_ENTRY,
    ModelError,
    Ragged,
    check_memory,
    shape_text,
)
from ddm.runtime.modelling.linear import stacked

# Identity and diagonal matrices of a larger order are kept sparse.
LARGEST_DENSE_DIAGONAL = 100
# The binomial coefficients of a higher order overflow.
HIGHEST_DIFFERENCE = 1029


class Groups(NamedTuple):
    """An array arranged for a reduction.

    Each row of `matrix` holds the entries that a reduction turns into one.
    """

    matrix: Expr
    full_shape: Shape
    batched: bool

    def result(self, flat: Expr) -> Expr:
        return flat.reshaped(self.full_shape, self.batched)


def one_whole_number(x: Operand, role: str) -> int:
    x = wrap(x)
    if x.batched:
        raise Ragged
    if x.ndim:
        raise ModelError(f"{role} must be a single number, but this has {shape_text(x.shape)}")
    return int(whole_numbers(x, role))


def sizes(lengths: Sequence[Operand]) -> Shape:
    shape = tuple(one_whole_number(length, "a size") for length in lengths)
    if min(shape, default=0) < 0:
        raise ModelError(f"a size cannot be negative, but this is {min(shape)}")
    return shape


def stored_axis(x: Expr, axis: int) -> int:
    if not -x.ndim <= axis < x.ndim:
        raise ModelError(f"there is no axis {axis} in {shape_text(x.shape)}")
    return axis % x.ndim + x.batched


def _reduced(x: Expr, axis: int | None, keepdims: bool) -> tuple[tuple[int, ...], Shape]:
    """The stored axes that a reduction removes, and the full shape that it leaves."""
    every = tuple(range(x.batched, len(x.full_shape)))
    axes = every if axis is None else (stored_axis(x, axis),)
    kept = [1 if k in axes else n for k, n in enumerate(x.full_shape) if keepdims or k not in axes]
    return axes, tuple(kept)


def groups(x: Expr, axis: int | None, keepdims: bool = False) -> Groups:
    axes, full_shape = _reduced(x, axis, keepdims)
    length = math.prod(x.full_shape[k] for k in axes)
    if axes and axes[-1] != len(x.full_shape) - 1:
        x = x.rearranged(lambda array: np.moveaxis(array, axes[0], -1))
    return Groups(x.reshaped((math.prod(full_shape), length)), full_shape, x.batched)


def total(x: Expr, axis: int | None = None, keepdims: bool = False) -> Expr:
    axes, full_shape = _reduced(x, axis, keepdims)
    if x.sparse is not None:
        summed = x.sparse.sum() if len(axes) == 2 else x.sparse.sum(axis=1 if axes[0] else 0)
        return Expr(np.reshape(summed, full_shape), None, x.batched)
    offset = np.asarray(x.offset.sum(axis=axes, keepdims=True))
    linear = None
    if x.linear:
        targets = np.broadcast_to(np.arange(offset.size).reshape(offset.shape), x.full_shape)
        linear = x.linear.added_into(targets.ravel(), offset.size)
    return Expr(offset.reshape(full_shape), linear, x.batched)


def mean(x: Expr, axis: int | None = None, keepdims: bool = False) -> Expr:
    count = math.prod(x.full_shape[k] for k in _reduced(x, axis, keepdims)[0])
    if not count:
        raise ModelError("an empty array has no mean")
    return total(x, axis, keepdims) / count


def transpose(x: Expr) -> Expr:
    if x.ndim < 2:
        return x
    if x.sparse is not None:
        return Expr(sparse.csr_array(x.sparse.T), is_mask=x.is_mask)
    order = (*range(x.batched), *reversed(range(x.batched, len(x.full_shape))))
    return x.rearranged(lambda array: array.transpose(order))


def reshape(x: Expr, *lengths: Operand) -> Expr:
    shape = [one_whole_number(length, "a size") for length in lengths]
    size, known = math.prod(x.shape), math.prod(n for n in shape if n != -1)
    fitted = [size // known if n == -1 and known else n for n in shape]
    if shape.count(-1) > 1 or min(fitted, default=0) < 0 or math.prod(fitted) != size:
        raise ModelError(f"{size} entries cannot take {shape_text(shape)}")
    if x.sparse is not None and len(fitted) == 2 and not x.batched:
        return Expr(sparse.csr_array(x.sparse.reshape((fitted[0], fitted[1]))), is_mask=x.is_mask)
    return x.reshaped((*x.full_shape[: x.batched], *fitted), x.batched)


def concatenate(*parts: Expr, axis: int = 0) -> Expr:
    members = [x.full_shape[0] for x in parts if x.batched][:1]
    batched = bool(members)
    parts = tuple(x.spread((*members, *x.shape), batched) for x in parts)
    along = stored_axis(parts[0], axis)
    others = {(x.ndim, x.full_shape[:along], x.full_shape[along + 1 :]) for x in parts}
    if len(others) > 1:
        shapes = " and ".join(dict.fromkeys(shape_text(x.shape) for x in parts))
        raise ModelError(f"{shapes} cannot be joined")
    is_data, is_mask = not any(x.linear for x in parts), all(x.is_mask for x in parts)
    if is_data and any(x.sparse is not None for x in parts):
        blocks = [sparse.csr_array(x.stored) for x in parts]
        check_memory(sum(block.nnz for block in blocks), BYTES_PER_ENTRY)
        joined = sparse.hstack(blocks) if along else sparse.vstack(blocks)
        return Expr(sparse.csr_array(joined), None, batched, is_mask)
    counts = [x.size for x in parts]
    check_memory(sum(counts), 8)
    offset = np.concatenate([x.offset for x in parts], axis=along)
    if is_data:
        return Expr(offset, None, batched, is_mask)
    linear = stacked([x.linear for x in parts], counts)
    if along:
        pieces = np.split(np.arange(offset.size), np.cumsum(counts)[:-1])
        places = [piece.reshape(x.full_shape) for piece, x in zip(pieces, parts, strict=True)]
        linear = linear.take(np.concatenate(places, axis=along).ravel())
    return Expr(offset, linear, batched)


def _with_shape(x: Expr, shape: Shape) -> Expr:
    return x if shape == x.shape else x.reshaped((*x.full_shape[: x.batched], *shape), x.batched)


def stack(*parts: Expr, axis: int = 0) -> Expr:
    shapes = list(dict.fromkeys(x.shape for x in parts))
    if len(shapes) > 1:
        raise ModelError(f"these items differ: {shape_text(shapes[0])} and {shape_text(shapes[1])}")
    if not parts:
        return Expr(np.empty(0))
    shape = shapes[0]
    if not -len(shape) - 1 <= axis <= len(shape):
        raise ModelError(f"there is no axis {axis} in the result")
    axis %= len(shape) + 1
    return concatenate(
        *(_with_shape(x, (*shape[:axis], 1, *shape[axis:])) for x in parts), axis=axis
    )


def unstack(x: Expr) -> list[Expr]:
    if not x.shape[0]:
        raise ModelError("there is nothing to join")
    return [x[(*[slice(None)] * x.batched, k)] for k in range(x.shape[0])]


def hstack(*parts: Expr) -> Expr:
    parts = tuple(_with_shape(x, x.shape or (1,)) for x in parts)
    return concatenate(*parts, axis=int(parts[0].ndim > 1))


def vstack(*parts: Expr) -> Expr:
    return concatenate(*(_with_shape(x, (1,) * (2 - x.ndim) + x.shape) for x in parts))


def column_stack(*parts: Expr) -> Expr:
    return concatenate(*(_with_shape(x, x.shape + (1,) * (2 - x.ndim)) for x in parts), axis=1)


def diff(x: Expr, n: Operand = 1, axis: int = -1) -> Expr:
    along = stored_axis(x, axis)
    before = (slice(None),) * along
    count, length = sizes([n])[0], x.full_shape[along]
    if x.linear is not None and HIGHEST_DIFFERENCE < count < length:
        raise ModelError(f"a difference of order {count} has coefficients beyond 1.8e308")
    for _ in range(min(count, length)):
        if x.sparse is not None:
            matrix = x.sparse.T if along else x.sparse
            steps = sparse.csr_array(matrix)[1:] - sparse.csr_array(matrix)[:-1]
            x = Expr(sparse.csr_array(steps.T if along else steps), None, x.batched)
        else:
            x = x[(*before, slice(1, None))] - x[(*before, slice(None, -1))]
    return x


def diag(x: Expr) -> Expr:
    if x.ndim == 2:
        if x.sparse is not None:
            return Expr(x.sparse.diagonal(), is_mask=x.is_mask)
        return x.rearranged(lambda array: np.diagonal(array, 0, -2, -1))
    if x.ndim != 1:
        raise ModelError(f"`diag` takes a vector or a matrix, not {shape_text(x.shape)}")
    order = x.shape[0]
    if not (x.linear or x.batched) and order > LARGEST_DENSE_DIAGONAL:
        return Expr(sparse.csr_array(sparse.diags_array(x.offset)), is_mask=x.is_mask)
    check_memory(x.size * order)
    offset = np.zeros((*x.full_shape, order))
    targets = np.arange(x.size) * order + np.arange(x.size) % max(order, 1)
    offset.ravel()[targets] = x.offset.ravel()
    return Expr(
        offset, x.linear and x.linear.added_into(targets, offset.size), x.batched, x.is_mask
    )


def trace(x: Expr) -> Expr:
    if x.ndim != 2:
        raise ModelError(f"`trace` takes a matrix, not {shape_text(x.shape)}")
    return total(diag(x))


def _filled(number: float, lengths: Sequence[Operand]) -> Expr:
    shape = sizes(lengths)
    check_memory(math.prod(shape))
    return Expr(np.full(shape, number))


def ones(*lengths: Operand) -> Expr:
    return _filled(1.0, lengths)


def zeros(*lengths: Operand) -> Expr:
    return _filled(0.0, lengths)


def eye(rows: Operand, columns: Operand | None = None) -> Expr:
    row_count, width = sizes([rows, rows if columns is None else columns])
    if max(row_count, width) <= LARGEST_DENSE_DIAGONAL:
        return Expr(np.eye(row_count, width))
    check_memory(row_count, BYTES_PER_ENTRY)
    return Expr(sparse.csr_array(sparse.eye_array(row_count, width)))


def length(x: Expr) -> Expr:
    if not x.ndim:
        raise ModelError("a single number has no length")
    return Expr(float(x.shape[0]))
