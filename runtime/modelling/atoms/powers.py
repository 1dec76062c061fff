"""Powers whose exponents come with the data, through power cones."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ddm.errors import Error
from ddm.runtime.arrays import Array, Mask
from ddm.runtime.modelling.atoms.quadratics import square
from ddm.runtime.modelling.builder import Builder, Use
from ddm.runtime.modelling.conditions import Entrywise
from ddm.runtime.modelling.evaluation import entrywise, of_magnitudes
from ddm.runtime.modelling.expression import Expr, broadcast, common_shape, require_finite
from ddm.runtime.modelling.rows import Rows
from ddm.runtime.modelling.shaping import concatenate
from ddm.runtime.modelling.traits import power_traits
from ddm.runtime.sets.perspective.cones import power_cone


def nonnegative(builder: Builder, x: Expr, message: str, help: str) -> Expr:
    """`x` itself, which the bounds on the variables must show to be nonnegative."""
    builder.assumptions.append((x, Error(message, builder.span, help)))
    return x


def power(builder: Builder, x: Expr, exponent: Expr) -> Expr:
    """`x^p` for exponents that come with the data. Each kind of exponent has its own rule."""
    full_shape, batched = common_shape([x, exponent])
    require_finite(exponent, "the exponent")
    require_finite(x, "the base")
    base, spread = (each.flat() for each in broadcast([x, exponent]))
    p = spread.offset
    whole = (p > 2) & (p == np.rint(p))
    kinds: list[tuple[Mask, Callable[[Expr, Array], Expr]]] = [
        (p == 0, lambda z, _: Expr(np.ones(z.size))),
        (p == 1, lambda z, _: z),
        (p == 2, lambda z, _: square(builder, z)),
        (whole & (p % 2 == 0), lambda z, p: _power(builder, z, p, True)),
        (whole & (p % 2 == 1), lambda z, p: _power(builder, _odd_base(builder, z), p, True)),
        ((p > 1) & (p != np.rint(p)), lambda z, p: _power(builder, z, p)),
        ((p > 0) & (p < 1), lambda z, p: _power(builder, z, p)),
        (p < 0, lambda z, p: _power(builder, z, p)),
    ]
    present = [(mask, rule) for mask, rule in kinds if mask.any()]
    if len(present) <= 1:
        result = present[0][1](base, p) if present else base
    else:
        order = np.argsort(np.concatenate([np.flatnonzero(mask) for mask, _ in present]))
        result = concatenate(*(rule(base[mask], p[mask]) for mask, rule in present))[order]
    return result.reshaped(full_shape, batched)


def _odd_base(builder: Builder, z: Expr) -> Expr:
    message = "an odd power is convex only where its base is nonnegative, and this one may not be"
    return nonnegative(builder, z, message, "bound the variables, or use `pos(x)^p` or `abs(x)^p`")


def _power(builder: Builder, z: Expr, p: Array, is_even: bool = False) -> Expr:
    """The power cone's rows `(y, z, t)` have `|z| <= t^alpha y^(1 - alpha)`."""
    traits = power_traits("x^p", p[0], is_even)

    def lower(rows: Rows, use: Use) -> None:
        used = use.used
        base, t, one = z[used], use.epigraph[used], Expr(np.ones(int(used.sum())))
        if p[0] < 0:
            rows.add(power_cone(1 / (1 - p[used])), [base, one, t])
        elif p[0] < 1:
            rows.add(power_cone(p[used]), [one, t, base])
        else:
            rows.add(power_cone(1 / p[used]), [one, base, t])
        if not is_even:
            rows.nonnegative(z if p[0] > 1 else z[~used])

    def value(points: Array) -> Array:
        return np.asarray((np.abs(points) if is_even else np.maximum(points, 0)) ** p)

    evaluation = (
        of_magnitudes(value)
        if is_even
        else entrywise(value, traits.curvature, lambda: [Entrywise(z)])
    )
    return builder.atom(traits, z.shape, False, [z], evaluation, lower)
