"""An array whose entries are affine in the model's columns, and its elementwise arithmetic.

Inside a family every member has its own value. Such an expression is `batched`: its storage has
one more axis, in front, that runs over the members.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array, Indices, Sparse
from ddm.runtime.modelling.faults import ModelError, check_memory, entry_text, shape_text
from ddm.runtime.modelling.linear import Linear

Shape: TypeAlias = tuple[int, ...]
Operand: TypeAlias = "Expr | float | Array"
_STORED = (np.ndarray, sparse.csr_array)


class Expr:
    """`offset + linear(x)`, flat in row-major order. Only data has a sparse offset.

    Data `is_mask` if it was true and false. It holds 1 and 0, and stays a mask while its entries
    are only moved.
    """

    __slots__ = ("_places", "batched", "is_mask", "linear", "stored")
    __array_ufunc__ = None

    def __init__(
        self,
        stored: Any,
        linear: Linear | None = None,
        batched: bool = False,
        is_mask: bool = False,
    ) -> None:
        is_array = isinstance(stored, _STORED)
        self.stored: Array | Sparse = stored if is_array else np.asarray(stored, dtype=float)
        self.linear = linear
        self.batched = batched
        self.is_mask = is_mask
        self._places: Indices | None = None

    @property
    def offset(self) -> Array:
        if isinstance(self.stored, np.ndarray):
            return self.stored
        check_memory(self.size)
        dense: Array = self.stored.toarray()
        return dense

    @property
    def sparse(self) -> Sparse | None:
        return None if isinstance(self.stored, np.ndarray) else self.stored

    @property
    def full_shape(self) -> Shape:
        return tuple(self.stored.shape)

    @property
    def shape(self) -> Shape:
        """The shape of one member."""
        return tuple(self.stored.shape[self.batched :])

    @property
    def ndim(self) -> int:
        return len(self.stored.shape) - self.batched

    @property
    def size(self) -> int:
        """The number of entries, of all members together."""
        return math.prod(self.stored.shape)

    def rearranged(self, move: Callable[[Any], Any], batched: bool | None = None) -> Expr:
        """`move` picks, repeats or reorders the entries of an array of the full shape."""
        batched = self.batched if batched is None else batched
        if self.linear is None:
            return Expr(move(self.offset), None, batched, self.is_mask)
        if self._places is None:
            self._places = np.arange(self.size).reshape(self.full_shape)
        return Expr(move(self.offset), self.linear.take(move(self._places).ravel()), batched)

    def reshaped(self, full_shape: Shape, batched: bool = False) -> Expr:
        return Expr(self.offset.reshape(full_shape), self.linear, batched, self.is_mask)

    def as_batch(self, batched: bool = True) -> Expr:
        """The same storage, with its first axis taken to run over members, or not."""
        return Expr(self.stored, self.linear, batched, self.is_mask)

    def flat(self) -> Expr:
        return self.reshaped((self.size,))

    def spread(self, full_shape: Shape, batched: bool) -> Expr:
        """Broadcast."""
        if self.full_shape == full_shape and self.batched == batched:
            return self
        padded = self.padded(len(full_shape) - batched)
        return padded.rearranged(lambda array: np.broadcast_to(array, full_shape), batched)

    def padded(self, ndim: int) -> Expr:
        """The same with axes of length 1 after the batch's, so that broadcasting applies."""
        if not self.batched or self.ndim >= ndim:
            return self
        return self.reshaped((self.full_shape[0], *[1] * (ndim - self.ndim), *self.shape), True)

    def value(self, x: Array) -> Array:
        if self.linear is None:
            return self.offset
        return self.offset + self.linear.times(x).reshape(self.full_shape)

    def terms(self, sizes: Array) -> Array:
        """The size of the terms that `value` adds up, given the size of each column."""
        own = np.abs(self.offset)
        if self.linear is None:
            return own
        return own + self.linear.magnitudes_times(sizes).reshape(self.full_shape)

    def __getitem__(self, key: Any) -> Expr:
        return self.rearranged(lambda array: array[key])

    def __neg__(self) -> Expr:
        return Expr(-self.stored, self.linear and self.linear.scaled(_MINUS_ONE), self.batched)

    def __add__(self, other: Operand) -> Expr:
        return add(self, wrap(other))

    def __radd__(self, other: Operand) -> Expr:
        return add(wrap(other), self)

    def __sub__(self, other: Operand) -> Expr:
        return add(self, -wrap(other))

    def __rsub__(self, other: Operand) -> Expr:
        return add(wrap(other), -self)

    def __mul__(self, other: Operand) -> Expr:
        return multiply(self, wrap(other))

    def __rmul__(self, other: Operand) -> Expr:
        return multiply(wrap(other), self)

    def __truediv__(self, other: Operand) -> Expr:
        return divide(self, wrap(other))

    def __rtruediv__(self, other: Operand) -> Expr:
        return divide(wrap(other), self)


_MINUS_ONE = np.array(-1.0)


def wrap(value: Operand) -> Expr:
    return value if isinstance(value, Expr) else Expr(np.asarray(value, dtype=float))


def of_columns(columns: Indices, full_shape: Shape, batched: bool = False) -> Expr:
    return Expr(np.zeros(full_shape), Linear.selection(columns), batched)


def common_shape(operands: Sequence[Expr]) -> tuple[Shape, bool]:
    """The full shape to which the operands broadcast, and whether it is batched."""
    first = operands[0]
    if all(x.stored.shape == first.stored.shape and x.batched == first.batched for x in operands):
        return first.full_shape, first.batched
    shapes = list(dict.fromkeys(x.shape for x in operands if x.ndim))
    try:
        shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else shapes[0] if shapes else ()
    except ValueError:
        raise ModelError(
            f"{' and '.join(map(shape_text, shapes))} do not fit together",
            "shapes are matched from their last axes, and only an axis of length 1 stretches",
        ) from None
    members = [x.full_shape[0] for x in operands if x.batched][:1]
    full_shape = (*members, *shape)
    if not any(x.sparse is not None and x.full_shape == full_shape for x in operands):
        check_memory(math.prod(full_shape))
    return full_shape, bool(members)


def broadcast(operands: Sequence[Expr]) -> list[Expr]:
    full_shape, batched = common_shape(operands)
    return [x.spread(full_shape, batched) for x in operands]


def add(left: Expr, right: Expr) -> Expr:
    if not (left.stored.ndim or right.stored.ndim):
        first, second = left.linear, right.linear
        linear = first.plus(second) if first and second else first or second
        return Expr(np.array(left.offset.item() + right.offset.item()), linear)
    full_shape, batched = common_shape((left, right))
    if left.sparse is not None and right.sparse is not None and _alike(left, right):
        return Expr(sparse.csr_array(left.sparse + right.sparse), None, batched)
    ndim = len(full_shape) - batched
    maps = [x.spread(full_shape, batched).linear for x in (left, right) if x.linear]
    linear = maps[0].plus(maps[1]) if maps[1:] and maps[0] and maps[1] else (maps or [None])[0]
    return Expr(left.padded(ndim).offset + right.padded(ndim).offset, linear, batched)


def multiply(left: Expr, right: Expr) -> Expr:
    factor, other = (left, right) if left.linear is None else (right, left)
    if factor.linear is not None:
        raise ModelError("this multiplies two expressions that both depend on the variables")
    if other.linear is not None and not (left.stored.ndim or right.stored.ndim):
        weight = factor.offset
        if math.isfinite(weight):
            return Expr(np.array(weight.item() * other.offset.item()), other.linear.scaled(weight))
    full_shape, batched = common_shape((left, right))
    if other.linear is None and (product := _sparse_product(left, right, full_shape)) is not None:
        return Expr(product, None, batched)
    ndim = len(full_shape) - batched
    weights = factor.padded(ndim).offset
    offset = weights * other.padded(ndim).offset
    if other.linear is None:
        return Expr(offset, None, batched)
    require_finite(factor, "a factor of a variable")
    linear = other.spread(full_shape, batched).linear
    assert linear is not None
    flat = np.broadcast_to(weights, full_shape).ravel() if weights.ndim else weights
    return Expr(offset, linear.scaled(flat), batched)


def divide(top: Expr, bottom: Expr) -> Expr:
    if bottom.linear is not None:
        raise ModelError("this divides by an expression that depends on the variables")
    if not bottom.offset.all():
        place = entry_text(int(np.argmin(bottom.offset != 0)), bottom.full_shape)
        raise ModelError(f"this divides by zero: the divisor is 0{place}")
    if top.linear is None and top.sparse is None:
        # A reciprocal would round twice, and 49 / 49 must stay a whole number.
        top, bottom = broadcast((top, bottom))
        return Expr(top.offset / bottom.offset, None, top.batched)
    return multiply(top, Expr(1 / bottom.offset, None, bottom.batched))


def extremes(x: Expr) -> tuple[float, float]:
    """The least and greatest stored numbers and 0, or NaN. It makes no temporary array."""
    values = x.stored if isinstance(x.stored, np.ndarray) else x.stored.data
    if values.size == 1:
        return min(values.item(), 0.0), max(values.item(), 0.0)
    return float(values.min(initial=0.0)), float(values.max(initial=0.0))


def require_finite(x: Expr, role: str) -> None:
    low, high = extremes(x)
    if not (math.isfinite(low) and math.isfinite(high)):
        require_defined(x)
        raise ModelError(
            f"{role} is infinite{_first(x, np.isinf)}",
            "`inf` can stand only in a bound; a number beyond 1.8e308 counts as infinite",
        )


def require_defined(x: Expr) -> None:
    if math.isnan(extremes(x)[0]):
        raise ModelError(
            f"this has no value{_first(x, np.isnan)}",
            "`inf - inf`, `0 * inf` and `inf / inf` are not numbers",
        )


def _first(x: Expr, test: Callable[[Array], Any]) -> str:
    return entry_text(int(np.argmax(test(x.offset))), x.full_shape) if x.sparse is None else ""


def _alike(left: Expr, right: Expr) -> bool:
    return left.full_shape == right.full_shape and left.batched == right.batched


def _sparse_product(left: Expr, right: Expr, full_shape: Shape) -> Sparse | None:
    for first, second in ((left, right), (right, left)):
        if first.sparse is not None and first.full_shape == full_shape:
            if second.sparse is not None and _alike(first, second):
                return sparse.csr_array(first.sparse.multiply(second.sparse))
            if first.batched or not second.batched:
                require_finite(second, "a factor of a sparse matrix")
                weights = np.broadcast_to(second.padded(first.ndim).offset, full_shape)
                entries = first.sparse.tocoo()
                values = entries.data * weights[entries.row, entries.col]
                return sparse.csr_array((values, entries.coords), shape=entries.shape)
    return None


def whole_numbers(x: Operand, role: str) -> Indices:
    x = wrap(x)
    values = x.offset
    # Beyond 2^53 every float is whole, and none is a usable size or index.
    fits = (values == np.rint(values)) & (np.abs(values) < 2.0**53)
    if not fits.all():
        wrong = values.ravel()[np.argmin(fits)]
        raise ModelError(f"{role} must be a whole number of ordinary size, not {wrong:.15g}")
    return values.astype(np.intp)
