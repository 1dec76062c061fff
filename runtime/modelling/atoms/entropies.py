"""The relative entropy, and Kullback and Leibler's divergence."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.modelling.atoms import epigraphs
from ddm.runtime.modelling.atoms.table import ATOMS
from ddm.runtime.modelling.atoms.univariate import Function
from ddm.runtime.modelling.builder import Builder, Use
from ddm.runtime.modelling.conditions import Entrywise
from ddm.runtime.modelling.evaluation import entrywise
from ddm.runtime.modelling.expression import Expr, broadcast, common_shape, require_finite
from ddm.runtime.modelling.faults import ModelError
from ddm.runtime.modelling.rows import Rows
from ddm.runtime.sets.perspective.cones import exponential_cone


def rel_entr(builder: Builder, x: Expr, y: Expr, curve: Function | None = None) -> Expr:
    return _entropy(builder, x, y, curve, is_divergence=False)


def kl_div(builder: Builder, x: Expr, y: Expr, curve: Function | None = None) -> Expr:
    return _entropy(builder, x, y, curve, is_divergence=True)


def _entropy(
    builder: Builder, x: Expr, y: Expr, curve: Function | None, is_divergence: bool
) -> Expr:
    """`x log(x / y) <= t` is `x exp(-t / x) <= y`. The divergence is that less `x - y`.

    Where one argument is data, it is an epigraph of `curve`: `entr` if that is `y`, else `log`.
    """
    from scipy import special

    full_shape, batched = common_shape([x, y])
    top, bottom = (each.flat() for each in broadcast([x, y]))
    traits = ATOMS["kl_div" if is_divergence else "rel_entr"].traits
    name = f"`{traits.name}`"
    for each in (top, bottom):
        require_finite(each, f"an argument of {name}")
        if each.linear is None and np.any(each.offset < 0):
            raise ModelError(
                f"{name} needs nonnegative data, but this has {each.offset.min():.15g}"
            )

    def value(first: Array, second: Array) -> Array:
        x, y = np.maximum(first, 0), np.maximum(second, 0)
        # The logarithm of a ratio near 1 keeps its digits only through `log1p`.
        is_close = np.abs(x - y) < y / 2
        ratio = np.where(is_close, x * np.log1p((x - y) / y), special.rel_entr(x, y))
        return ratio - (x - y) if is_divergence else ratio

    if top.linear is None and bottom.linear is None:
        return Expr(value(top.offset, bottom.offset).reshape(full_shape), None, batched)

    def lower(rows: Rows, use: Use) -> None:
        epigraph = use.epigraph + top - bottom if is_divergence else use.epigraph
        # Data that is 0 would pin a cone to its boundary, so those terms are written out.
        empty = np.zeros(top.size, dtype=bool)
        for each in (top, bottom):
            if each.linear is None:
                empty |= each.offset == 0
        if empty.any():
            if top.linear:
                rows.zero(top[empty])
            else:
                rows.nonnegative(bottom[empty])
            rows.nonnegative(epigraph[empty])
        first, t, second = (part[~empty] for part in (top, epigraph, bottom))
        if curve is None:
            rows.add(exponential_cone(first.size), [first, -t, second])
        else:
            moving, data = (first, second) if second.linear is None else (second, first)
            epigraphs.add_epigraph(rows, curve.oracle, moving / data, -t / data)

    exact = entrywise(value, traits.curvature, lambda: [Entrywise(top), Entrywise(bottom)])

    def enclosure(
        centre: Array, points: Sequence[Array], radii: Sequence[Array]
    ) -> tuple[Array, Array]:
        """The terms of a divergence cancel near its minimum, and leave their rounding."""
        low, high = exact.enclosure(centre, points, radii)
        noise = np.finfo(float).eps * np.abs(points[0] - points[1])
        return low - noise, high + noise

    evaluation = exact._replace(enclosure=enclosure) if is_divergence else exact
    return builder.atom(traits, full_shape, batched, [top, bottom], evaluation, lower)
