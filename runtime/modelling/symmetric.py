"""Symmetric matrices of expressions, and the rows of a semidefinite inequality."""

from __future__ import annotations

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.modelling.builder import Builder
from ddm.runtime.modelling.expression import Expr, require_finite
from ddm.runtime.modelling.faults import ModelError, shape_text
from ddm.runtime.modelling.linear import Linear
from ddm.runtime.modelling.panels import scaled_values
from ddm.runtime.modelling.rows import Block, Rows
from ddm.runtime.modelling.traits import AFFINE
from ddm.runtime.sets.packing import triangle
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
