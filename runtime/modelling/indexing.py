"""NumPy's indexing, also where the indices differ among the members of a family."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Indices
from ddm.runtime.modelling.expression import Expr, whole_numbers, wrap
from ddm.runtime.modelling.faults import ModelError, Ragged, check_memory, shape_text
from ddm.runtime.modelling.shaping import one_whole_number

_ALL = slice(None)
_AS_NUMBERS = "boolean data is a mask; multiply it by 1 to use it as the indices 0 and 1"


def index(x: Expr, keys: Sequence[Any]) -> Expr:
    """A key is a number, an array of numbers, a mask, a slice, or None for a new axis."""
    if any(map(_is_mask, keys)):
        keys = _without_masks(x, keys)
    taken = [key for key in keys if key is not None]
    if len(taken) > x.ndim:
        raise ModelError(f"{len(taken)} indices are too many for {shape_text(x.shape)}")
    if x.batched or any(map(_is_batched, taken)):
        if len(taken) < len(keys):
            raise Ragged
        return _for_each_member(x, [*keys, *[_ALL] * (x.ndim - len(keys))])
    lengths = iter(x.shape)
    plain = tuple(None if key is None else _plain(key, next(lengths)) for key in keys)
    arrays = [key for key in plain if isinstance(key, np.ndarray)]
    if arrays:
        _check_arrays(x, plain, arrays)
    if x.sparse is not None and len(taken) == len(keys) and all(a.ndim == 1 for a in arrays):
        pair: Any = plain if len(plain) == 2 else (plain[0], _ALL)
        part = x.sparse[pair]
        if isinstance(part, np.ndarray | np.floating):
            return Expr(part, is_mask=x.is_mask)
        return Expr(sparse.csr_array(part) if part.ndim == 2 else part.toarray(), is_mask=x.is_mask)
    return x[plain]


def _is_mask(key: Any) -> bool:
    return isinstance(key, Expr) and key.is_mask


def _without_masks(x: Expr, keys: Sequence[Any]) -> list[Any]:
    """A mask stands for the positions of its true entries, one array for each of its axes."""
    plain: list[Any] = []
    for key in keys:
        if not _is_mask(key):
            plain.append(key)
            continue
        if not key.ndim:
            raise ModelError("a single true or false cannot be an index", _AS_NUMBERS)
        first = sum(each is not None for each in plain)
        if (covered := x.shape[first : first + key.ndim]) != key.shape:
            raise ModelError(
                f"this mask has {shape_text(key.shape)}, but it must match what it indexes, which "
                f"{'there ' * (covered != x.shape)}has {shape_text(covered)}",
                _AS_NUMBERS,
            )
        if key.batched:
            raise Ragged
        positions = key.stored.nonzero()
        # A sparse matrix need not keep its entries in order.
        order = np.lexsort(positions[::-1])
        plain += [wrap(each[order].astype(float)) for each in positions]
    return plain


def _check_arrays(x: Expr, keys: Sequence[Any], arrays: Sequence[Indices]) -> None:
    try:
        picks = math.prod(np.broadcast_shapes(*(array.shape for array in arrays)))
    except ValueError:
        raise ModelError("these arrays of indices have different shapes") from None
    taken = [key for key in keys if key is not None]
    whole = [n for k, n in enumerate(x.shape) if k >= len(taken) or isinstance(taken[k], slice)]
    check_memory(picks * math.prod(whole) if x.sparse is None else picks, 8)


def _is_batched(key: Any) -> bool:
    if isinstance(key, slice):
        return any(map(_is_batched, (key.start, key.stop, key.step)))
    return isinstance(key, Expr) and key.batched


def _positions(key: Any, length: int) -> Indices:
    positions = whole_numbers(key, "an index")
    outside = (positions < -length) | (positions >= length)
    if outside.any():
        raise ModelError(
            f"index {positions.ravel()[np.argmax(outside)]} is beyond an axis of length {length}",
            f"indices run from 0 to {length - 1}" if length else None,
        )
    return np.where(positions < 0, positions + length, positions)


def _plain(key: Any, length: int) -> Any:
    if isinstance(key, int) and -length <= key < length:
        return key
    if isinstance(key, slice):
        start, stop, step = (
            None if part is None else one_whole_number(part, "an index")
            for part in (key.start, key.stop, key.step)
        )
        if step == 0:
            raise ModelError("the step of a slice cannot be 0")
        return slice(start, stop, step)
    positions = _positions(key, length)
    return positions if positions.ndim else int(positions)


def _window(key: slice, length: int) -> Indices:
    """The positions of a slice for each member, as an array `(members or 1, count)`."""
    if not _is_batched(key):
        return np.arange(*_plain(key, length).indices(length), dtype=np.intp)[None]
    ends = [wrap(end) for end in (key.start or 0, length if key.stop is None else key.stop)]
    if key.step is not None or ends[0].ndim or ends[1].ndim:
        raise Ragged
    start, stop = (
        np.clip(np.where(end < 0, end + length, end), 0, length)
        for end in (whole_numbers(end, "an index") for end in ends)
    )
    counts = np.maximum(stop - start, 0)
    if np.any(counts != counts[:1]):
        raise Ragged
    check_memory(counts.sum(dtype=float))
    return np.asarray(np.broadcast_to(start, counts.shape)[:, None] + np.arange(counts[:1].sum()))


def _for_each_member(x: Expr, keys: Sequence[Any]) -> Expr:
    if x.sparse is not None and not x.batched:
        return _of_sparse(x, keys)
    is_array = [not isinstance(key, slice) and wrap(key).ndim > 0 for key in keys]
    if any(is_array) and (len(keys) > 2 or (all(is_array[:2]) and len(keys) == 2)):
        raise Ragged
    # For each axis, the positions as an array (members or 1, the result's axes from this key).
    picks = [np.arange(x.full_shape[0])] if x.batched else []
    while keys and isinstance(keys[-1], slice) and keys[-1] == _ALL:
        keys = keys[:-1]
    for key, length in zip(keys, x.shape, strict=False):
        if isinstance(key, slice):
            picks.append(_window(key, length))
        else:
            positions = _positions(key, length)
            picks.append(positions if _is_batched(key) else positions[None])
    ndim, before, spread = sum(pick.ndim - 1 for pick in picks), 0, []
    for pick in picks:
        after = ndim - before - (pick.ndim - 1)
        spread.append(pick.reshape(len(pick), *[1] * before, *pick.shape[1:], *[1] * after))
        before += pick.ndim - 1
    shape = np.broadcast_shapes(*(pick.shape for pick in spread))
    if len(spread) == 1 and shape == x.full_shape[:1] and _is_identity(spread[0]):
        return x.as_batch()
    check_memory(math.prod(shape) * math.prod(x.shape[len(keys) :]), 8)
    return x.rearranged(lambda array: array[tuple(spread)], True)


def _is_identity(positions: Indices) -> bool:
    return np.array_equal(positions, np.arange(len(positions)))


def _of_sparse(x: Expr, keys: Sequence[Any]) -> Expr:
    assert x.sparse is not None
    scalars = [not isinstance(key, slice) and not wrap(key).ndim for key in keys]
    if all(scalars):
        rows, columns = np.array(np.broadcast_arrays(*map(_positions, keys, x.shape)))
        return Expr(x.sparse[rows, columns] if rows.size else np.empty(0), None, True, x.is_mask)
    for axis in (0, 1):
        other = keys[1 - axis]
        if scalars[axis] and isinstance(other, slice) and not _is_batched(other):
            matrix = sparse.csr_array(x.sparse.T) if axis else x.sparse
            lines = matrix[_positions(keys[axis], x.shape[axis])]
            part = sparse.csr_array(lines[:, _plain(other, x.shape[1 - axis])])
            return Expr(part, None, True, x.is_mask)
    raise Ragged
