"""The operations that a compiled module may ask of a model, by name."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ddm.runtime.modelling import (
    congruent,
    entropies,
    matrices,
    numbers,
    piecewise,
    powers,
    products,
    quadratics,
    reductions,
    shaping,
    sums,
    univariate,
)
from ddm.runtime.modelling.constraints import Outer
from ddm.runtime.modelling.expression import Expr
from ddm.runtime.modelling.faults import Ragged
from ddm.runtime.modelling.loops import Range, expand_range


def _arange(start: Expr, stop: Expr, step: Expr) -> Expr:
    if start.batched or stop.batched or step.batched:
        raise Ragged
    return Expr(expand_range(Range(start, stop, step), 1)[1].astype(np.float64))


ALGEBRA: dict[str, Callable[..., Any]] = {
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
    "evaluate": numbers.evaluate,
    "compare": numbers.compare,
    "gram": Outer,
    # The further arguments are there for what their own evaluation checks.
    "given": lambda value, *assumed: value,
}

# These take the builder first.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "apply": univariate.apply,
    "perspective": univariate.perspective,
    "power": powers.power,
    "nonnegative": powers.nonnegative,
    "rel_entr": entropies.rel_entr,
    "kl_div": entropies.kl_div,
    "abs": piecewise.absolute,
    "pos": piecewise.pos,
    "neg": piecewise.neg,
    "maximum": piecewise.maximum,
    "minimum": piecewise.minimum,
    "max": piecewise.largest,
    "min": piecewise.smallest,
    "sum_largest": piecewise.sum_largest,
    "sum_smallest": piecewise.sum_smallest,
    "square": quadratics.square,
    "sum_squares": quadratics.sum_squares,
    "quad_form": quadratics.quad_form,
    "quad_over_lin": quadratics.quad_over_lin,
    "norm": reductions.norm,
    "geo_mean": reductions.geo_mean,
    "log_sum_exp": reductions.log_sum_exp,
    "cumsum": sums.cumsum,
    "shared": sums.shared,
    "lambda_max": matrices.lambda_max,
    "lambda_min": matrices.lambda_min,
    "matrix_frac": matrices.matrix_frac,
    "inv": matrices.inverse,
    "sqrtm": matrices.square_root,
    "log_det": matrices.log_det,
}

NAMES = (*ALGEBRA, *FUNCTIONS)
