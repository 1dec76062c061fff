"""Constraints and domains as the user wrote them, kept to be evaluated at an answer."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.modelling.expression import Expr


class Entrywise(NamedTuple):
    """The condition that each entry of `slack` is nonnegative, or in an equation zero."""

    slack: Expr
    is_equation: bool = False


class Loewner(NamedTuple):
    """The condition that some symmetric matrices are positive semidefinite.

    `evaluate` maps the columns' values and sizes to the matrices and the sizes of their terms.
    """

    evaluate: Callable[[Array, Array], tuple[Array, Array]]

    def violation(self, values: Array, sizes: Array) -> float:
        """The least `d` with `M + d diag(S) >> 0`, for the matrices `M` and their sizes `S`.

        Where a diagonal entry has no terms, the rest of its row must vanish as in an equation.
        """
        matrices, terms = self.evaluate(values, sizes)
        roots = np.sqrt(np.diagonal(terms, axis1=-2, axis2=-1))
        units = roots[..., :, None] * roots[..., None, :]
        scaled = np.divide(matrices, units, out=np.zeros(units.shape), where=units != 0)
        if not np.isfinite(scaled).all():
            return np.inf
        stray = (units == 0) & (matrices != 0)
        worst = np.abs(matrices[stray] / terms[stray]).max(initial=0)
        return float(max(worst, -np.linalg.eigvalsh(scaled).min(initial=0)))


Condition: TypeAlias = Entrywise | Loewner


def semidefinite(x: Expr) -> Loewner:
    return Loewner(lambda values, sizes: (x.value(values), x.terms(sizes)))


def above_gram(bound: Expr, factor: Expr) -> Loewner:
    """`bound >> factor @ factor.T`."""

    def evaluate(values: Array, sizes: Array) -> tuple[Array, Array]:
        root = factor.value(values)
        products = np.abs(root) @ factor.terms(sizes).T
        return bound.value(values) - root @ root.T, bound.terms(sizes) + products + products.T

    return Loewner(evaluate)


def between(x: Expr, low: Array, high: Array, scale: Expr | None = None) -> list[Condition]:
    """`low * scale <= x <= high * scale` for a flat `x`, where the ends are finite."""
    found: list[Condition] = []
    for end, side in ((low, 1.0), (high, -1.0)):
        if (finite := np.isfinite(end)).any():
            ends = np.where(finite, end, 0.0)
            slack = (x - (ends if scale is None else scale * ends)) * side
            found.append(Entrywise(slack if finite.all() else slack[finite]))
    return found
