"""Built-in elementwise functions and comparisons of data."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.modelling.expression import Expr, broadcast
from ddm.runtime.modelling.faults import ModelError, entry_text

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan"}
_SPECIAL = {"normcdf": "ndtr"}


def _function(name: str) -> Callable[..., Any]:
    if name == "acot":
        return lambda z: np.pi / 2 - np.arctan(z)
    stem, hyperbolic = name.removesuffix("h"), "h" * name.endswith("h")
    if stem in _RECIPROCALS:
        return lambda z: 1 / _function(_RECIPROCALS[stem] + hyperbolic)(z)
    if stem[1:] in _RECIPROCALS:
        return lambda z: _function("a" + _RECIPROCALS[stem[1:]] + hyperbolic)(1 / z)
    if isinstance(found := getattr(np, name, None), np.ufunc):
        return found
    from scipy import special

    if name == "lambertw":
        return lambda z: np.where(z >= -np.exp(-1), special.lambertw(z).real, np.nan)
    function: np.ufunc = getattr(special, _SPECIAL.get(name, name))
    return function


def evaluate(name: str, *arguments: Expr) -> Expr:
    """A function that formulas may use, or one that only data takes, such as `floor`."""
    return applied(name, _function(name), *arguments)


def applied(name: str, function: Callable[..., Any], *arguments: Expr) -> Expr:
    first = arguments[0]
    if first.sparse is not None and not any(each.full_shape for each in arguments[1:]):
        others = [each.offset for each in arguments[1:]]
        if function(np.zeros(()), *others) == 0:
            result = first.sparse.copy()
            result.data = _checked(name, function(result.data, *others), result.data, ())
            return Expr(result, None, first.batched)
    spread = broadcast(arguments)
    values = function(*(each.offset for each in spread))
    points = spread[0].offset
    return Expr(_checked(name, values, points, points.shape), None, spread[0].batched)


def _checked(name: str, values: Any, points: Array, shape: tuple[int, ...]) -> Array:
    if (undefined := np.isnan(values)).any():
        k = int(np.argmax(undefined))
        subject = "this power" if name == "power" else f"`{name}`"
        raise ModelError(
            f"{subject} has no real value for {points.flat[k]:.15g}{entry_text(k, shape)}"
        )
    return np.asarray(values, dtype=float)


def compare(left: Expr, relation: str, right: Expr) -> Expr:
    """1 where the relation holds, and 0 elsewhere."""
    left, right = broadcast((left, right))
    holds = np.asarray(RELATIONS[relation](left.offset, right.offset), dtype=float)
    return Expr(holds, None, left.batched)
