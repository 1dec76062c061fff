"""Functions of a matrix, and the rows of a semidefinite inequality."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.modelling.builder import HALF_LINE, Builder, Use
from ddm.runtime.modelling.columns import AFFINE, CONCAVE, CONVEX
from ddm.runtime.modelling.conditions import semidefinite
from ddm.runtime.modelling.evaluation import (
    Evaluation,
    bounded_change,
    dominating_diagonal,
    loewner_increasing,
)
from ddm.runtime.modelling.expression import Expr, require_finite
from ddm.runtime.modelling.factors import ROUNDING_EIGENVALUE
from ddm.runtime.modelling.faults import ModelError, Ragged, shape_text
from ddm.runtime.modelling.functions import add_epigraph
from ddm.runtime.modelling.graded import balancing_units, diagonal_units, in_units, spectra
from ddm.runtime.modelling.linear import Linear
from ddm.runtime.modelling.moments import whitened
from ddm.runtime.modelling.panels import scaled_values
from ddm.runtime.modelling.products import matmul
from ddm.runtime.modelling.quadratics import sum_squares
from ddm.runtime.modelling.rows import Block, Rows
from ddm.runtime.modelling.shaping import concatenate, diag, total, transpose
from ddm.runtime.modelling.univariate import Function
from ddm.runtime.problem import Determinant
from ddm.runtime.sets.matrix_norm import MatrixFraction, MatrixNorm
from ddm.runtime.sets.packing import packed_size, triangle
from ddm.runtime.sets.semidefinite import Semidefinite

# Entries that differ from their mirror images by this share of the largest are taken as equal.
# It forgives rounding in products such as A' P A, and data saved with ten digits.
SYMMETRY_TOLERANCE = 1e-9


def as_stack(x: Expr) -> Expr:
    """A batched matrix, with one member if `x` is not batched."""
    return x if x.batched else x.reshaped((1, *x.shape), True)


def require_symmetric(builder: Builder, x: Expr, role: str) -> None:
    if x.ndim != 2 or x.shape[0] != x.shape[1] or not x.shape[0]:
        raise ModelError(f"{role} must be a square matrix, not {shape_text(x.shape)}")
    require_finite(x, role)
    builder.require(x, AFFINE, role)
    images = [x.offset]
    if x.linear is not None:
        # A map that is symmetric at a random point is symmetric. Each column is first scaled by
        # its largest coefficient, so that none hides behind another.
        images.append(x.linear.times(probe(x.linear)).reshape(x.full_shape))
    for image in images:
        gaps = np.abs(image - np.swapaxes(image, -1, -2))
        wrong = gaps > SYMMETRY_TOLERANCE * np.abs(image).max(axis=(-1, -2), keepdims=True)
        if wrong.any():
            i, j = np.argwhere(wrong)[0][-2:]
            raise ModelError(
                f"{role} is not symmetric: its entries [{i}, {j}] and [{j}, {i}] differ",
                "declare a matrix of variables `symmetric`, or use the symmetric part "
                "`(S + S.T) / 2`",
            )


def probe(linear: Linear, seed: int = 0) -> Array:
    _, columns, values = linear.entries()
    largest = np.zeros(linear.used_columns().max(initial=0) + 1)
    np.maximum.at(largest, columns, np.abs(values))
    for panel in linear.panels:
        np.maximum.at(largest, panel.columns, np.abs(scaled_values(panel)).max(axis=0))
    return np.random.default_rng(seed).uniform(1, 2, len(largest)) / np.where(largest, largest, 1)


def packed(stack: Expr) -> Expr:
    """The component-major rows of a batched symmetric matrix."""
    layout = triangle(stack.shape[0])
    lower = stack.rearranged(lambda array: array[:, layout.rows, layout.columns].T, False)
    return lower * layout.weights[:, None]


def add_semidefinite(rows: Rows, stack: Expr) -> Block:
    return rows.add(Semidefinite(stack.shape[0], stack.full_shape[0]), [packed(stack)])


def _evened(matrices: Array) -> tuple[Array, Array]:
    """The matrices with an even diagonal, and the units that make it so."""
    units = diagonal_units(matrices)
    return in_units(matrices, units), units


def _eigenvalue(builder: Builder, x: Expr, curvature: int, name: str) -> Expr:
    require_symmetric(builder, x, f"the argument of `{name}`")
    stack, full_shape = as_stack(x), x.full_shape[:-2]

    def value(matrices: Array) -> Array:
        return -curvature * spectra(-curvature * matrices)[0][:, 0]

    if x.linear is None:
        return Expr(value(stack.offset).reshape(full_shape), None, x.batched)

    def lower(rows: Rows, use: Use) -> None:
        if use.used.any():
            t = use.epigraph[use.used].reshaped((-1, 1), True)
            shift = diag(t.spread((t.size, x.shape[0]), True))
            add_semidefinite(rows, (shift - stack[use.used]) * curvature)

    return builder.atom(full_shape, x.batched, curvature, [stack], loewner_increasing(value), lower)


def lambda_max(builder: Builder, x: Expr) -> Expr:
    return _eigenvalue(builder, x, CONVEX, "lambda_max")


def lambda_min(builder: Builder, x: Expr) -> Expr:
    return _eigenvalue(builder, x, CONCAVE, "lambda_min")


def log_det(builder: Builder, log: Function, x: Expr) -> Expr:
    require_symmetric(builder, x, "the argument of `log_det`")
    if tame := whitened(x):
        builder.state(tame.agreement(x))
        return _log_det(builder, log, tame.matrix) - tame.log_det_gain
    return _log_det(builder, log, x)


def _log_det(builder: Builder, log: Function, x: Expr) -> Expr:
    """With `Z` triangular and `[X Z; Z' diag(Z)]` semidefinite, `det X >= det Z`."""
    stack, full_shape = as_stack(x), x.full_shape[:-2]
    count, order = stack.full_shape[:2]

    def value(matrices: Array) -> Array:
        even, units = _evened(matrices)
        logs = np.log(np.maximum(np.linalg.eigvalsh(even), 0)) + 2 * np.log(units)
        return np.asarray(logs.sum(axis=1))

    if x.linear is None:
        if not np.isfinite(result := value(stack.offset)).all():
            raise ModelError("`log_det` needs a positive definite matrix")
        return Expr(result.reshape(full_shape), None, x.batched)

    def lower(rows: Rows, use: Use) -> None:
        if not use.used.any():
            add_semidefinite(rows, stack)
            return
        layout = triangle(order)
        entries = rows.variable(count * len(layout.rows)).reshaped((count, -1), True)
        factor = entries[:, layout.places] * np.tri(order)
        pivots = diag(factor)
        top = concatenate(stack, factor, axis=1)
        bottom = concatenate(transpose(factor), diag(pivots), axis=1)
        cones = add_semidefinite(rows, concatenate(top, bottom))
        logs = rows.variable(count * order)
        add_epigraph(rows, log.oracle, pivots.flat(), logs, ())
        epigraphs = rows.blocks[-1]
        sums = rows.nonnegative(total(logs.reshaped((count, order)), 1) - use.epigraph)
        builder.determinants.append(lambda: _located(cones, epigraphs, sums))

    evaluation = loewner_increasing(value, lambda: [semidefinite(stack)])
    return builder.atom(full_shape, x.batched, CONCAVE, [stack], evaluation, lower)


def _located(*blocks: Block) -> Determinant:
    cones, epigraphs, sums = (block.start + np.arange(block.size) for block in blocks)
    pivots, logs = epigraphs.reshape(2, len(sums), -1)
    order = pivots.shape[1]
    diagonal = cones.reshape(-1, len(sums))[np.diag(triangle(2 * order).places)[:order]].T
    return Determinant(cones, sums, diagonal, pivots, logs)


def singular_norm(builder: Builder, x: Expr, nuclear: bool) -> Expr:
    """The sum of the singular values, or the largest."""
    stack = as_stack(transpose(x) if x.shape[0] > x.shape[1] else x)
    full_shape = x.full_shape[:-2]
    require_finite(x, "the argument of `norm`")

    def value(matrices: Array) -> Array:
        singular = np.linalg.svd(matrices, compute_uv=False)
        return np.asarray(singular.sum(axis=1) if nuclear else singular.max(axis=1, initial=0))

    if x.linear is None or not x.size:
        return Expr(value(stack.offset).reshape(full_shape), None, x.batched)
    builder.require(x, AFFINE, "the argument of a matrix norm")
    order, width = stack.shape
    layout = triangle(order)
    identity = (layout.rows == layout.columns).astype(float)

    def lower(rows: Rows, use: Use) -> None:
        for k in np.flatnonzero(use.used):
            t, matrix = use.epigraph[k : k + 1], stack[k : k + 1]
            if nuclear:
                # The norm is the least of tr(Z) + tr(X' Z^-1 X) / 4.
                weight, fraction = rows.variable(packed_size(order)), rows.variable(1)
                rows.add(MatrixFraction(order, width), [weight, matrix, fraction])
                rows.zero(t - total(weight * identity) - fraction)
            else:
                rows.add(MatrixNorm(order, width), [t * identity, matrix, t])

    def change(matrices: Array, radii: Array) -> Array:
        return np.asarray(np.linalg.norm(radii, axis=(1, 2)) * (np.sqrt(order) if nuclear else 1))

    evaluation = bounded_change(value, change)
    return builder.atom(full_shape, x.batched, CONVEX, [stack], evaluation, lower, HALF_LINE)


def matrix_frac(builder: Builder, x: Expr, weights: Expr) -> Expr:
    """`tr(X' P^-1 X)`."""
    if x.batched or weights.batched:
        raise Ragged
    require_symmetric(builder, weights, "the matrix of `matrix_frac`")
    if x.shape[0] != weights.shape[0] or not x.size:
        raise ModelError(
            f"`matrix_frac` cannot join {shape_text(x.shape)} and {shape_text(weights.shape)}"
        )
    require_finite(x, "the first argument of `matrix_frac`")
    builder.require(x, AFFINE, "the first argument of `matrix_frac`")
    factor = x.reshaped((x.shape[0], -1))
    if tame := whitened(weights):
        builder.state(tame.agreement(weights))
        factor, weights = tame.in_basis(factor), tame.matrix
    if weights.linear is None:
        even, units = _evened(weights.offset)
        values, vectors = np.linalg.eigh(even)
        if values[0] <= 0:
            raise ModelError("`matrix_frac` needs a positive definite matrix")
        return sum_squares(builder, matmul(Expr((vectors / np.sqrt(values)).T / units), factor))

    def root(matrix: Array) -> Array:
        """An `R` with `R'R = P^-1`. An eigenvalue below its rounding counts as that much."""
        even, units = _evened(matrix)
        values, vectors = np.linalg.eigh(even)
        floor = max(np.finfo(float).eps * values[-1], np.finfo(float).tiny)
        return np.asarray((vectors / np.sqrt(np.maximum(values, floor))).T / units)

    def value(entries: Array, matrix: Array) -> Array:
        return np.asarray(np.sum((root(matrix) @ entries) ** 2))

    def enclosure(_: Array, points: Sequence[Array], radii: Sequence[Array]) -> tuple[Array, Array]:
        ends = []
        for side in (-1, 1):
            inverse = root(points[1] - side * dominating_diagonal(radii[1]))
            sizes = np.abs(inverse @ points[0]) + side * np.abs(inverse) @ radii[0]
            ends.append(np.sum(np.maximum(sizes, 0) ** 2))
        return ends[0], ends[1]

    def lower(rows: Rows, use: Use) -> None:
        parts = [packed(as_stack(weights)), 2 * factor, use.epigraph]
        rows.add(MatrixFraction(*factor.shape), parts)

    evaluation = Evaluation(value, enclosure, lambda: [semidefinite(weights)])
    return builder.atom((), False, CONVEX, [factor, weights], evaluation, lower, HALF_LINE)


def inverse(builder: Builder, x: Expr) -> Expr:
    """Of data."""
    require_finite(x, "the argument of `inv`")
    if x.shape[0] == x.shape[1]:
        ones = np.ones((1, 1))
        for down, across in (balancing_units(x.offset), (ones, ones)):
            balanced = x.offset / down / across
            if np.all(np.linalg.matrix_rank(balanced) == x.shape[0]):
                transposed = np.swapaxes(np.linalg.inv(balanced), -1, -2) / down / across
                return Expr(np.swapaxes(transposed, -1, -2), None, x.batched)
    raise ModelError("this matrix has no inverse")


def square_root(builder: Builder, x: Expr) -> Expr:
    """The positive semidefinite root of data."""
    require_symmetric(builder, x, "the argument of `sqrtm`")
    values, vectors = spectra(x.offset)
    if np.any(values[..., 0] < -ROUNDING_EIGENVALUE * values[..., -1]):
        raise ModelError(
            f"`sqrtm` needs a semidefinite matrix, but this has the eigenvalue {values.min():g}"
        )
    halves = vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
    return Expr(halves @ np.swapaxes(vectors, -1, -2), None, x.batched)
