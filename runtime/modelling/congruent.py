"""Matrix inequalities `C + L M L' >> 0` with a tall factor `L`, stated in their short form.

A product written as `L @ M @ L.T` is kept as its factors, since the long form may not fit in
memory. In any other inequality the factor is looked for in the coefficients.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from ddm.runtime.arrays import Array
from ddm.runtime.congruence import ShortForm, shorten
from ddm.runtime.modelling import expression, products
from ddm.runtime.modelling.builder import Builder
from ddm.runtime.modelling.expression import Expr, Operand, wrap
from ddm.runtime.modelling.faults import ModelError, check_memory
from ddm.runtime.modelling.moments import Moments
from ddm.runtime.modelling.shaping import diag
from ddm.runtime.modelling.symmetric import probe, require_symmetric

# What a factor leaves of the balanced coefficients must be their rounding.
RANK_ROUNDING = 1e-13

# A factor that was not written down must remove half the rows to be worth its rounding.
SMALLEST_ASPECT = 2


class _Leading(Expr):
    """`factor @ middle`, written out. A vector `middle` stands for its diagonal matrix."""

    def __init__(self, product: Expr, factor: Array, middle: Expr) -> None:
        super().__init__(product.stored, product.linear)
        self.factor, self.middle = factor, middle


class Congruent(Expr):
    """`offset + factor @ middle @ factor.T`. `middle` has no offset; `linear` is made on demand."""

    def __init__(self, offset: Array, factor: Array, middle: Expr) -> None:
        super().__init__(offset)
        del self.linear
        self.factor, self.middle = factor, middle

    def __getattr__(self, name: str) -> Any:
        if name != "linear":
            raise AttributeError(name)
        leading = products.matmul(Expr(self.factor), self.middle)
        self.linear = products.matmul(leading, Expr(self.factor.T)).linear
        return self.linear

    def value(self, x: Array) -> Array:
        return self.offset + self.factor @ self.middle.value(x) @ self.factor.T

    def terms(self, sizes: Array) -> Array:
        factor = np.abs(self.factor)
        return np.abs(self.offset) + factor @ self.middle.terms(sizes) @ factor.T

    def __neg__(self) -> Expr:
        return Congruent(-self.offset, self.factor, -self.middle)

    def __add__(self, other: Operand) -> Expr:
        return add(self, wrap(other))

    def __sub__(self, other: Operand) -> Expr:
        return subtract(self, wrap(other))

    def __rsub__(self, other: Operand) -> Expr:
        return subtract(wrap(other), self)

    def __mul__(self, other: Operand) -> Expr:
        return multiply(self, wrap(other))

    __radd__, __rmul__ = __add__, __mul__


def _is_data(x: Expr) -> bool:
    return not (isinstance(x, Congruent) or x.batched or x.linear)


def _remembered(product: Expr, left: Expr, middle: Expr) -> Expr:
    dense = _is_data(left) and left.ndim == 2 and left.sparse is None
    wanted = dense and (left.shape[0] > left.shape[1] or middle.ndim == 1)
    if wanted and middle.linear and not middle.batched:
        return _Leading(product, left.offset, middle)
    return product


def times_diagonal(left: Expr, diagonal: Expr) -> Expr:
    return _remembered(products.times_diagonal(left, diagonal), left, diagonal)


def matmul(left: Expr, right: Expr) -> Expr:
    dense_data = _is_data(right) and right.sparse is None
    if isinstance(left, _Leading) and dense_data and np.array_equal(left.factor.T, right.offset):
        order, width = left.factor.shape
        if order <= width:
            base = np.zeros((order, order))
            return Moments(products.matmul(left, right), base, left.factor, left.middle)
        middle = left.middle if left.middle.ndim == 2 else diag(left.middle)
        check_memory(len(left.factor) ** 2)
        varying = Expr(np.zeros(middle.shape), middle.linear)
        return Congruent(left.offset @ right.offset, left.factor, varying)
    product = products.matmul(left, right)
    square = right.ndim == 2 and right.shape[0] == right.shape[1]
    return _remembered(product, left, right) if square else product


def add(left: Expr, right: Expr) -> Expr:
    for x, other in ((left, right), (right, left)):
        if isinstance(x, Congruent) and _is_data(other) and other.shape in (x.shape, ()):
            return Congruent(x.offset + other.offset, x.factor, x.middle)
        if isinstance(x, Moments) and _is_data(other) and other.shape in (x.shape, ()):
            return Moments(expression.add(left, right), x.base + other.offset, x.factor, x.weights)
    return expression.add(left, right)


def subtract(left: Expr, right: Expr) -> Expr:
    return add(left, -right)


def multiply(left: Expr, right: Expr) -> Expr:
    for x, other in ((left, right), (right, left)):
        if isinstance(x, Congruent) and _is_data(other) and not other.ndim:
            return Congruent(x.offset * other.offset, x.factor, x.middle * other)
        if isinstance(x, Moments) and _is_data(other) and not other.ndim:
            product = expression.multiply(left, right)
            return Moments(product, x.base * other.offset, x.factor, x.weights * other)
    return expression.multiply(left, right)


def divide(x: Expr, divisor: Expr) -> Expr:
    quotient = expression.divide(x, divisor)
    if isinstance(x, Moments) and _is_data(divisor) and not divisor.ndim:
        return Moments(quotient, x.base / divisor.offset, x.factor, x.weights / divisor)
    return quotient


class Shortened(NamedTuple):
    matrix: Expr
    form: ShortForm


def short_inequality(builder: Builder, slack: Expr, role: str) -> Shortened | None:
    """The short form of `slack >> 0`, or None. Any fault is then for the long form to report."""
    try:
        if not isinstance(slack, Congruent):
            require_symmetric(builder, slack, role)
            if (found := _factored(slack)) is None:
                return None
            slack = found
        require_symmetric(builder, Expr(slack.offset), role)
        require_symmetric(builder, slack.middle, role)
    except ModelError:
        return None
    form = shorten((slack.offset + slack.offset.T) / 2, slack.factor)
    return None if form is None else Shortened(slack.middle + form.constant, form)


def _factored(x: Expr) -> Congruent | None:
    """`x` as a congruence, if its coefficients share a small range."""
    if x.batched or x.linear is None:
        return None
    first, second = (x.linear.times(probe(x.linear, seed)).reshape(x.shape) for seed in (1, 2))
    roots = np.sqrt(np.maximum(np.abs(first), np.abs(second)).max(axis=1))
    roots[roots == 0] = 1.0
    first, second = first / np.outer(roots, roots), second / np.outer(roots, roots)
    triangle, order = linalg.qr(first, mode="r", pivoting=True)
    pivots = np.abs(np.diag(triangle))
    rank = int(np.count_nonzero(pivots > RANK_ROUNDING * pivots[0]))
    if not 0 < rank <= len(pivots) / SMALLEST_ASPECT:
        return None
    factor, kept = np.empty((len(pivots), rank)), order[:rank]
    factor[order] = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank]).T
    if np.abs(factor @ second[np.ix_(kept, kept)] @ factor.T - second).max() > RANK_ROUNDING * rank:
        return None
    middle = Expr(np.zeros(x.shape), x.linear)[np.ix_(kept, kept)]
    return Congruent(x.offset, factor * roots[:, None] / roots[kept], middle)
