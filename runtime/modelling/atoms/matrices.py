"""Functions of a matrix."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.modelling.atoms.epigraphs import add_epigraph
from ddm.runtime.modelling.atoms.quadratics import sum_squares
from ddm.runtime.modelling.atoms.table import ATOMS, SINGULAR_NORM
from ddm.runtime.modelling.atoms.univariate import Function
from ddm.runtime.modelling.builder import Builder, Use
from ddm.runtime.modelling.conditions import semidefinite
from ddm.runtime.modelling.evaluation import (
    Evaluation,
    bounded_change,
    dominating_diagonal,
    loewner_increasing,
)
from ddm.runtime.modelling.expression import Expr, require_finite
from ddm.runtime.modelling.faults import ModelError, Ragged, shape_text
from ddm.runtime.modelling.graded import diagonal_units, in_units, spectra
from ddm.runtime.modelling.moments import whitened
from ddm.runtime.modelling.products import matmul
from ddm.runtime.modelling.rows import Block, Rows
from ddm.runtime.modelling.shaping import concatenate, diag, total, transpose
from ddm.runtime.modelling.symmetric import add_semidefinite, as_stack, packed, require_symmetric
from ddm.runtime.modelling.traits import AFFINE, Traits
from ddm.runtime.problem import Determinant
from ddm.runtime.sets.matrix_norm import MatrixFraction, MatrixNorm
from ddm.runtime.sets.packing import packed_size, triangle


def _evened(matrices: Array) -> tuple[Array, Array]:
    """The matrices with an even diagonal, and the units that make it so."""
    units = diagonal_units(matrices)
    return in_units(matrices, units), units


def _eigenvalue(builder: Builder, x: Expr, traits: Traits) -> Expr:
    require_symmetric(builder, x, f"the argument of `{traits.name}`")
    stack, full_shape, curvature = as_stack(x), x.full_shape[:-2], traits.curvature

    def value(matrices: Array) -> Array:
        return -curvature * spectra(-curvature * matrices)[0][:, 0]

    if x.linear is None:
        return Expr(value(stack.offset).reshape(full_shape), None, x.batched)

    def lower(rows: Rows, use: Use) -> None:
        if use.used.any():
            t = use.epigraph[use.used].reshaped((-1, 1), True)
            shift = diag(t.spread((t.size, x.shape[0]), True))
            add_semidefinite(rows, (shift - stack[use.used]) * curvature)

    return builder.atom(traits, full_shape, x.batched, [stack], loewner_increasing(value), lower)


def lambda_max(builder: Builder, x: Expr) -> Expr:
    return _eigenvalue(builder, x, ATOMS["lambda_max"].traits)


def lambda_min(builder: Builder, x: Expr) -> Expr:
    return _eigenvalue(builder, x, ATOMS["lambda_min"].traits)


def log_det(builder: Builder, log: Function, x: Expr) -> Expr:
    require_symmetric(builder, x, "the argument of `log_det`")
    if tame := whitened(x):
        builder.state(tame.agreement(x))
        return _log_det(builder, log, tame.matrix, tame.log_det_gain)
    return _log_det(builder, log, x)


def _log_det(builder: Builder, log: Function, x: Expr, gain: float = 0.0) -> Expr:
    """The logarithm of a determinant, less what a change of basis has added to it.

    With `Z` triangular and `[X Z; Z' diag(Z)]` semidefinite, `det X >= det Z`.
    """
    stack, full_shape = as_stack(x), x.full_shape[:-2]
    count, order = stack.full_shape[:2]

    def value(matrices: Array) -> Array:
        even, units = _evened(matrices)
        logs = np.log(np.maximum(np.linalg.eigvalsh(even), 0)) + 2 * np.log(units)
        return np.asarray(logs.sum(axis=1) - gain)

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
        sums = rows.nonnegative(total(logs.reshaped((count, order)), 1) - gain - use.epigraph)
        builder.determinants.append(lambda: _located(cones, epigraphs, sums))

    evaluation = loewner_increasing(value, lambda: [semidefinite(stack)])
    return builder.atom(ATOMS["log_det"].traits, full_shape, x.batched, [stack], evaluation, lower)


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
    return builder.atom(SINGULAR_NORM, full_shape, x.batched, [stack], evaluation, lower)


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
    factor = x.reshaped((x.shape[0], -1))
    # The change of basis below would mix up the terms that a message speaks of.
    builder.require(x, AFFINE, "the first argument of `matrix_frac`")
    if tame := whitened(weights):
        builder.state(tame.agreement(weights))
        factor, weights = tame.in_basis(factor), tame.matrix
        # The basis has moved the matrix's units into the other argument.
        unit = float(np.exp2(np.round(np.log2(np.linalg.norm(factor.offset) or 1.0))))
        return _matrix_frac(builder, factor / unit, weights) * unit**2
    return _matrix_frac(builder, factor, weights)


def _matrix_frac(builder: Builder, factor: Expr, weights: Expr) -> Expr:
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
    return builder.atom(
        ATOMS["matrix_frac"].traits, (), False, [factor, weights], evaluation, lower
    )
