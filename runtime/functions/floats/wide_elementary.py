"""Elementary functions of wide numbers."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

from ddm.runtime.functions.floats.wide import Unresolved, Wide

# The exponential of an argument above 2 to this power is taken at that power: not even a
# logarithm brings it back into float64.
_SATURATED = 4000


def series(x: Wide, ratio: Callable[[int], tuple[int, int]]) -> Wide:
    """1 + ..., each term the last times `x p / q`; they must fall by half once negligible.

    It is summed in fixed point, which is several times as fast as with balls.
    """
    bits = x.bits
    step = x.scaled(bits).floor()
    spread = Wide(x.radius, 0, x.exponent + bits, bits).floor() + 2
    total = term = 1 << bits
    radius = error = n = 0
    while abs(term) > error:
        n += 1
        p, q = ratio(n)
        error = ((error * (abs(step) + spread) + abs(term) * spread >> bits) + 2) * p // q + 2
        term = (term * step >> bits) * p // q
        total, radius = total + term, radius + error
    return Wide(total, radius + 2 * error, -bits, bits)


def _odd_series(u: Wide, sign: int) -> Wide:
    """atanh (`sign` 1) or atan (-1) of a small number."""
    if u.top > -1:
        raise Unresolved
    return u * series(u * u * sign, lambda n: (2 * n - 1, 2 * n + 1))


@lru_cache(maxsize=64)
def _log_two(bits: int) -> Wide:
    return 2 * _odd_series(Wide.of(1, bits) / 3, 1)


@lru_cache(maxsize=64)
def pi(bits: int) -> Wide:
    one = Wide.of(1, bits)
    return 16 * _odd_series(one / 5, -1) - 4 * _odd_series(one / 239, -1)


def _reduced(u: Wide, unit: Callable[[int], Wide]) -> tuple[int, Wide]:
    """`n` and `u - n unit`, with `n` the nearest whole number."""
    period = unit(u.bits + 256 * (max(u.top, 0) // 256 + 1))
    count = (u.centre() / period + 0.5).floor()
    return count, (u - period * count).at(u.bits) if count else u


def expm1(u: Wide) -> Wide:
    if u.is_zero:
        return u
    if u.top > 1:
        return exp(u) - 1
    halvings = max(0, math.isqrt(u.bits) // 3 + u.top)
    small = u.scaled(-halvings)
    result = small * series(small, lambda n: (1, n + 1))
    for _ in range(halvings):
        result *= result + 2
    return result


def exp(u: Wide) -> Wide:
    if u.top > _SATURATED and u.sign:
        return Wide(int(u.sign > 0), int(u.sign < 0), u.sign << _SATURATED, u.bits)
    if u.radius and u.exponent + u.radius.bit_length() > -3:
        if u.sign == -1:
            return Wide(0, 1, u.floor() // 2 + 1, u.bits)
        raise Unresolved
    count, rest = _reduced(u, _log_two) if not u.is_zero else (0, u)
    return (expm1(rest) + 1).scaled(count)


def log1p(u: Wide) -> Wide:
    if u.is_zero:
        return u
    if u.top > -1:
        return log(u + 1)
    roots = max(0, math.isqrt(u.bits) // 6 + u.top)
    for _ in range(roots):
        u /= 1 + (1 + u).sqrt()
    return _odd_series(u / (u + 2), 1).scaled(roots + 1)


def log(u: Wide) -> Wide:
    if u.sign != 1 or not u.has_bits(5):
        raise Unresolved
    count = (u * 1.4).top - 1
    return log1p(u.scaled(-count) - 1) + _log_two(u.bits) * count


def sqrt(u: Wide) -> Wide:
    return u.sqrt()


def _sine(u: Wide, quarter_turns: int) -> Wide:
    if u.top > _SATURATED:
        raise Unresolved
    count, x = _reduced(u, lambda bits: pi(bits).scaled(-1)) if not u.is_zero else (0, u)
    if x.top > 1:
        raise Unresolved
    half_turns, even = divmod(count + quarter_turns, 2)
    result = series(-x * x, lambda n: (1, (2 * n - even) * (2 * n + 1 - even))) * (even or x)
    return -result if half_turns % 2 else result


def sin(u: Wide) -> Wide:
    return _sine(u, 0)


def cos(u: Wide) -> Wide:
    return _sine(u, 1)


def tan(u: Wide) -> Wide:
    return sin(u) / cos(u)


def atan(u: Wide) -> Wide:
    for _ in range(3):
        u /= 1 + (1 + u * u).sqrt()
    return 8 * _odd_series(u, -1)


def asin(u: Wide) -> Wide:
    return 2 * atan(u / (1 + ((1 - u) * (1 + u)).sqrt()))


def acos(u: Wide) -> Wide:
    return 2 * asin(((1 - u) / 2).sqrt())


def sinh(u: Wide) -> Wide:
    return (expm1(u) - expm1(-u)) / 2


def cosh(u: Wide) -> Wide:
    return (exp(u) + exp(-u)) / 2


def tanh(u: Wide) -> Wide:
    if u.middle < 0:
        return -tanh(-u)
    fall = expm1(-2 * u)
    return -fall / (fall + 2)


def asinh(u: Wide) -> Wide:
    return -asinh(-u) if u.middle < 0 else log1p(u + u * u / (1 + (1 + u * u).sqrt()))


def acosh(u: Wide) -> Wide:
    return log1p(u - 1 + ((u - 1) * (u + 1)).sqrt())


def atanh(u: Wide) -> Wide:
    return (log1p(u) - log1p(-u)) / 2
