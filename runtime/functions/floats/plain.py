"""The operations that a form may use, in float64."""

from __future__ import annotations

import functools
import importlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

exp, expm1, log, log1p, sqrt, power = np.exp, np.expm1, np.log, np.log1p, np.sqrt, np.power
sin, cos, tan, asin, acos, atan = np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan
sinh, cosh, tanh = np.sinh, np.cosh, np.tanh
asinh, acosh, atanh = np.arcsinh, np.arccosh, np.arctanh


def _special(name: str) -> Callable[..., Any]:
    """A function of scipy.special, which is slow to import and so waits for the first call."""
    find = functools.cache(lambda: getattr(importlib.import_module("scipy.special"), name))
    return lambda *arguments: find()(*arguments)


erf, erfc, erfcx = map(_special, ("erf", "erfc", "erfcx"))
gamma, loggamma, log_normcdf = map(_special, ("gamma", "gammaln", "log_ndtr"))
_lambertw, _digamma, _polygamma = map(_special, ("lambertw", "digamma", "polygamma"))

# From here on a polygamma function's asymptotic series, with these terms, is exact to rounding.
_SHIFT = 12
_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510)


def pi() -> Any:
    return np.float64(np.pi)


def ratio(top: int, bottom: int) -> Any:
    try:
        return np.float64(top / bottom)
    except OverflowError:
        return np.float64(math.inf if top > 0 else -math.inf)


def choose(test: Any, chosen: Any, otherwise: Any) -> Any:
    return np.where(test > 0, chosen, otherwise)


def lambertw(u: Any) -> Any:
    """Lambert's W, the solution of `w exp(w) = u`.

    Newton's method, four times as fast as scipy's complex one, which serves below zero.
    """
    if np.min(u, initial=0.0) < 0:
        return _lambertw(u).real
    # Winitzki's approximation is within 2%, and each step squares the error.
    w = np.log1p(u)
    w = w * (1 - np.log1p(w) / (2 + w))
    for _ in range(4):
        w = w - (w - u * np.exp(-w)) / (1 + w)
    return w


def polygamma(order: int, u: Any) -> Any:
    """The derivative of this order of the digamma function.

    For positive `u`, by recurrence and the asymptotic series; scipy's zeta is far slower.
    """
    if order == 0:
        return _digamma(u)
    if order > 3:
        return _polygamma(order, u)
    u = np.asarray(u, dtype=float)
    inverse = 1 / (u + _SHIFT)
    square, total = inverse * inverse, 0.0 * inverse
    for n, number in reversed(list(enumerate(_BERNOULLI, 1))):
        total = (total + number * math.comb(2 * n + order - 1, order - 1) / order) * square
    total = (total + inverse / 2 + 1 / order) * math.prod([inverse] * order)
    for step in reversed(range(_SHIFT)):
        inverse = 1 / (u + step)
        total = total + math.prod([inverse] * order, start=inverse)
    return total * ((-1) ** (order + 1) * math.factorial(order))
