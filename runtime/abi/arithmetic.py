"""The operations of the arithmetic `m` that the runtime hands to a module's formulas."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, TypeVar

Number = TypeVar("Number")


class Arithmetic(Protocol[Number]):
    """Its numbers have `+`, `-`, `*` and `/`, among themselves and with Python's.

    `ratio(p, q)` is the fraction `p / q`, and `choose(test, a, b)` is `a` where `test > 0`.
    """

    pi: Callable[[], Number]
    ratio: Callable[[int, int], Number]
    choose: Callable[[Number, Number, Number], Number]
    power: Callable[[Number, Number], Number]
    polygamma: Callable[[int, Number], Number]
    sqrt: Callable[[Number], Number]
    exp: Callable[[Number], Number]
    expm1: Callable[[Number], Number]
    log: Callable[[Number], Number]
    log1p: Callable[[Number], Number]
    sin: Callable[[Number], Number]
    cos: Callable[[Number], Number]
    tan: Callable[[Number], Number]
    asin: Callable[[Number], Number]
    acos: Callable[[Number], Number]
    atan: Callable[[Number], Number]
    sinh: Callable[[Number], Number]
    cosh: Callable[[Number], Number]
    tanh: Callable[[Number], Number]
    asinh: Callable[[Number], Number]
    acosh: Callable[[Number], Number]
    atanh: Callable[[Number], Number]
    erf: Callable[[Number], Number]
    erfc: Callable[[Number], Number]
    erfcx: Callable[[Number], Number]
    log_normcdf: Callable[[Number], Number]
    gamma: Callable[[Number], Number]
    loggamma: Callable[[Number], Number]
    lambertw: Callable[[Number], Number]
