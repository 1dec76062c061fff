"""The operations that a compiled module may ask of a model, by name."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ddm.runtime.abi import released
from ddm.runtime.modelling import congruent, matrix_data, numbers, products, shaping
from ddm.runtime.modelling.atoms import powers, quadratics, sums, univariate
from ddm.runtime.modelling.atoms.table import ATOMS
from ddm.runtime.modelling.builder import Builder
from ddm.runtime.modelling.constraints import Outer
from ddm.runtime.modelling.expression import Expr
from ddm.runtime.modelling.faults import Ragged
from ddm.runtime.modelling.loops import Range, expand_range


def _arange(start: Expr, stop: Expr, step: Expr) -> Expr:
    if start.batched or stop.batched or step.batched:
        raise Ragged
    return Expr(expand_range(Range(start, stop, step), 1)[1].astype(np.float64))


def _evaluate(name: str, *arguments: Expr) -> Expr:
    if name in released.BY_NAME:
        return numbers.applied(name, released.BY_NAME[name], *arguments)
    return numbers.evaluate(name, *arguments)


_ALGEBRA: dict[str, Callable[..., Any]] = {
    "add": congruent.add,
    "subtract": congruent.subtract,
    "multiply": congruent.multiply,
    "divide": congruent.divide,
    "matmul": congruent.matmul,
    "times_diagonal": congruent.times_diagonal,
    "trace_of_product": products.trace_of_product,
    "kron": products.kron,
    "outer": products.outer,
    "sum": shaping.total,
    "mean": shaping.mean,
    "diff": shaping.diff,
    "trace": shaping.trace,
    "diag": shaping.diag,
    "transpose": shaping.transpose,
    "reshape": shaping.reshape,
    "stack": shaping.stack,
    "unstack": shaping.unstack,
    "concatenate": shaping.concatenate,
    "hstack": shaping.hstack,
    "vstack": shaping.vstack,
    "column_stack": shaping.column_stack,
    "ones": shaping.ones,
    "zeros": shaping.zeros,
    "eye": shaping.eye,
    "len": shaping.length,
    "arange": _arange,
    "inv": matrix_data.inverse,
    "evaluate": _evaluate,
    "compare": numbers.compare,
    "gram": Outer,
    # The further arguments are there for what their own evaluation checks.
    "given": lambda value, *assumed: value,
}

# These take the builder first, as do the functions of arrays in `ATOMS`.
_WITH_BUILDER: dict[str, Callable[..., Any]] = {
    "apply": univariate.apply,
    "perspective": univariate.perspective,
    "power": powers.power,
    "nonnegative": powers.nonnegative,
    "square": quadratics.square,
    "cumsum": sums.cumsum,
    "shared": sums.shared,
    "sqrtm": matrix_data.square_root,
}


def names() -> list[str]:
    return [*_ALGEBRA, *_WITH_BUILDER, *ATOMS]


def operation(name: str, builder: Builder) -> Callable[..., Any]:
    if name in _ALGEBRA:
        return _ALGEBRA[name]
    if name not in _WITH_BUILDER and name not in ATOMS:
        raise AttributeError(f"a model has no operation {name!r}")
    return functools.partial(_WITH_BUILDER.get(name) or ATOMS[name].load(), builder)
