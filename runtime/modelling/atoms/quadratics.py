"""Squares and quadratic forms: in `Problem.P` if only the objective uses them, else in a cone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ddm.runtime.arrays import Array
from ddm.runtime.matrix import Panel
from ddm.runtime.modelling.atoms.table import ATOMS
from ddm.runtime.modelling.builder import Builder, Use
from ddm.runtime.modelling.conditions import Entrywise
from ddm.runtime.modelling.evaluation import Evaluation, bounded_change, of_magnitudes
from ddm.runtime.modelling.expansion import add_form, add_squares
from ddm.runtime.modelling.expression import Expr, extremes, require_finite
from ddm.runtime.modelling.factors import compress, semidefinite_factor
from ddm.runtime.modelling.faults import ModelError, Ragged, shape_text
from ddm.runtime.modelling.linear import Linear
from ddm.runtime.modelling.products import matmul
from ddm.runtime.modelling.rows import Rows
from ddm.runtime.modelling.shaping import Groups, groups, total, transpose
from ddm.runtime.modelling.traits import CONCAVE, CONVEX, HALF_LINE
from ddm.runtime.sets.lorentz import RotatedLorentz


def square(builder: Builder, x: Expr) -> Expr:
    return _squares(builder, Groups(x.reshaped((x.size, 1)), x.full_shape, x.batched), "x^2")


def sum_squares(builder: Builder, x: Expr, axis: int | None = None, keepdims: bool = False) -> Expr:
    return _squares(builder, groups(x, axis, keepdims), "sum_squares")


def _row_squares(matrix: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", matrix, matrix))


def _squares(builder: Builder, grouped: Groups, name: str) -> Expr:
    matrix = grouped.matrix
    if matrix.linear is None or not matrix.size:
        return grouped.result(Expr(_row_squares(matrix.offset)))
    require_finite(matrix, f"the argument of `{name}`")

    def lower(rows: Rows, use: Use) -> None:
        terms = matrix if use.used.all() else matrix[use.used]
        if use.only_in_objective:
            weighted = terms * np.sqrt(use.cost[use.used, None])
            add_squares(rows, use.objective, shortened(weighted.flat()))
            use.cost[:] = 0
        else:
            _bound_squares(rows, terms, use.epigraph[use.used], Expr(np.ones(terms.shape[0])))

    traits = ATOMS["sum_squares"].traits._replace(name=name)
    evaluation = of_magnitudes(_row_squares)
    return builder.atom(traits, grouped.full_shape, grouped.batched, [matrix], evaluation, lower)


def _bound_squares(rows: Rows, matrix: Expr, epigraph: Expr, scales: Expr) -> None:
    """The sum of the squares in each row is at most its epigraph variable times its scale."""
    count, length = matrix.shape
    entries = transpose(matrix) if count > 1 else shortened(matrix.flat())
    if count:
        length = entries.size // count
        rows.add(RotatedLorentz(length + 2, count), [epigraph, scales / 2, entries])


def shortened(z: Expr) -> Expr:
    """A vector with the norm of `z` at every point: of few entries if `z` is tall and dense."""
    found = compress(z)
    if found is None:
        return z
    columns, triangle = found
    count = len(triangle)
    panel = Panel(np.arange(count), columns, np.ascontiguousarray(triangle[:, :-1]))
    return Expr(triangle[:, -1].copy(), Linear(count, panels=[panel]))


def quad_form(builder: Builder, x: Expr, weights: Expr) -> Expr:
    if x.batched or weights.batched:
        raise Ragged
    if x.ndim > 1 and sorted(x.shape)[-2] != 1:
        raise ModelError(f"`quad_form` takes a vector first, not {shape_text(x.shape)}")
    z = x.flat()
    if weights.shape != (z.size, z.size):
        raise ModelError(
            f"`quad_form` of {z.size} entries needs {shape_text((z.size, z.size))}, "
            f"not {shape_text(weights.shape)}"
        )
    if z.linear is None:
        return matmul(z, matmul(weights, z))
    require_finite(weights, "the matrix of `quad_form`")
    require_finite(z, "the vector of `quad_form`")
    average = (weights + transpose(weights)) / 2
    symmetric = average.stored
    if not any(extremes(average)):
        return total(z * 0.0)
    curvature = CONVEX if symmetric.diagonal().sum() >= 0 else CONCAVE
    positive = symmetric * curvature
    factor = semidefinite_factor(positive)
    if factor is None:
        raise ModelError(
            "the matrix of `quad_form` has eigenvalues of both signs, so the form is not convex",
            "a covariance that was rounded or has gaps may need its negative eigenvalues set to 0",
        )

    def lower(rows: Rows, use: Use) -> None:
        assert z.linear is not None
        if not use.only_in_objective:
            root = matmul(Expr(factor), z)
            _bound_squares(rows, root.reshaped((1, -1)), use.epigraph, Expr(np.ones(1)))
            return
        scaled = sparse.csr_array(positive * use.cost[0])
        use.cost[:] = 0
        add_form(rows, use.objective, z, scaled)

    def change(v: Array, radii: Array) -> Array:
        """The matrix is data too, and moves by the share by which the vector's terms do."""
        return np.asarray(radii @ (abs(positive) @ (2 * np.abs(v) + radii)))

    evaluation = bounded_change(lambda v: v @ (positive @ v), change)
    traits = ATOMS["quad_form"].traits._replace(curvature=CONVEX, range=HALF_LINE)
    form = builder.atom(traits, (), False, [z], evaluation, lower)
    return form if curvature == CONVEX else -form


def quad_over_lin(
    builder: Builder, x: Expr, y: Expr, axis: int | None = None, keepdims: bool = False
) -> Expr:
    if y.batched and not x.batched:
        x = x.spread((y.full_shape[0], *x.shape), True)
    grouped = groups(x, axis, keepdims)
    result_shape = grouped.full_shape[x.batched :]
    if y.shape != result_shape and np.prod(y.shape) != 1:
        raise ModelError(
            f"the divisor of `quad_over_lin` must be a single number, not {shape_text(y.shape)}",
            "for `x^2 / y` entry by entry, declare `function sq(z) = z^2` and use "
            "`perspective(sq, x, y)`",
        )
    if y.shape != result_shape:
        y = y.reshaped(y.full_shape[: y.batched], y.batched)
    matrix, scales = grouped.matrix, y.spread(grouped.full_shape, x.batched).flat()
    if scales.linear is None:
        if np.any(scales.offset <= 0):
            raise ModelError("the divisor of `quad_over_lin` must be positive")
        return _squares(builder, grouped, "quad_over_lin") / y

    def lower(rows: Rows, use: Use) -> None:
        _bound_squares(rows, matrix, use.epigraph, scales)

    def value(entries: Array, divisors: Array) -> Array:
        squares = _row_squares(entries)
        return np.where(squares == 0, 0.0, squares / np.maximum(divisors, 0))

    def enclosure(_: Array, points: Sequence[Array], radii: Sequence[Array]) -> tuple[Array, Array]:
        sizes, divisors = np.abs(points[0]), np.maximum(points[1], 0)
        low = value(np.maximum(sizes - radii[0], 0), divisors + radii[1])
        return low, value(sizes + radii[0], divisors - radii[1])

    evaluation = Evaluation(value, enclosure, lambda: [Entrywise(scales)])
    traits = ATOMS["quad_over_lin"].traits
    return builder.atom(traits, grouped.full_shape, x.batched, [matrix, scales], evaluation, lower)
