"""A function in other units: `f(width z) / divisor`."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ddm.runtime.arrays import Array
from ddm.runtime.functions.oracles.curve import End, Formulas, Kink
from ddm.runtime.functions.oracles.oracle import Oracle
from ddm.runtime.functions.oracles.roots import Numbers
from ddm.runtime.functions.oracles.rules import Direct, Layout, Swapped


# Batches join only if their oracle is the same object.
@lru_cache(maxsize=256)
def rescaled(oracle: Oracle) -> Oracle:
    """The oracle of `f(width z) / divisor`.

    It takes `width` and `divisor` after the constants.

    The barrier is built anew, so that its tangents follow the units.
    """

    def formulas(z: Array, *constants: Numbers, order: int = 3) -> tuple[Array, ...]:
        *own, width, divisor = constants
        return _chained(oracle.formulas(width * z, *own, order=order), width, divisor)

    def layout(*constants: Numbers) -> Layout:
        *own, width, divisor = constants
        lower, upper, rule, kinks = oracle.layout(*own)
        tilt = width / divisor

        def moved(end: End) -> End:
            at, intercept = end.at / width, end.intercept / divisor
            return End(at, end.value / divisor, end.slope * tilt, intercept, end.attained)

        kinks = tuple(Kink(at / width, a * tilt, b * tilt) for at, a, b in kinks)
        return Layout(moved(lower), moved(upper), _rule(rule, divisor), kinks)

    return replace(
        oracle,
        formulas=formulas,
        layout=layout,
        constants=(*oracle.constants, "width", "divisor"),
        conditions=(),
        slope_inverse=oracle.slope_inverse and _slope_inverse(oracle.slope_inverse),
        own=None,
        bends_against=None,
    )


def _chained(jet: tuple[Array, ...], inner: Numbers, outer: Numbers) -> tuple[Array, ...]:
    """The derivatives of `g(inner x) / outer`, from those of g."""
    return tuple(each * (np.power(inner, order) / outer) for order, each in enumerate(jet))


def _slope_inverse(inverse: Formulas) -> Formulas:
    def formulas(slope: Array, *constants: Numbers) -> tuple[Array, ...]:
        *own, width, divisor = constants
        return (inverse(slope * (divisor / width), *own)[0] / width,)

    return formulas


def _rule(rule: Direct | Swapped, divisor: Numbers) -> Direct | Swapped:
    if isinstance(rule, Direct):
        return replace(rule, stationary=None)

    def inverse(t: Array, *constants: Numbers, order: int = 3) -> tuple[Array, ...]:
        *own, width, divisor = constants
        return _chained(rule.inverse(divisor * t, *own, order=order), divisor, width)

    return Swapped(inverse, rule.side, rule.floor / divisor, rule.weight)
