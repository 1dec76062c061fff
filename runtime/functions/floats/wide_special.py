"""Error functions, gamma functions and Lambert's function of wide numbers."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

from ddm.runtime.functions.floats.wide import Unresolved, Wide
from ddm.runtime.functions.floats.wide_elementary import exp, log, log1p, pi, series

_NEWTON_STEPS = 40


def _is_in_tail(u: Wide) -> bool:
    """Whether the least term of erfc's asymptotic series, about exp(-u^2), is negligible."""
    return u.has_bits(8) and float(u * u) > 0.8 * u.bits + 10


def _scaled_erf(u: Wide) -> Wide:
    """exp(u^2) erf(u), as a series of terms with one sign."""
    if u.top > 12:
        raise Unresolved
    return 2 * u * series(u * u, lambda n: (2, 2 * n + 1)) / pi(u.bits).sqrt()


def erfcx(u: Wide) -> Wide:
    if not _is_in_tail(u):
        if (u - u.centre()).top > -10 and u.radius:
            raise Unresolved
        longer = u.centre().at(u.bits + 128 * math.ceil(1.5 * float(u * u) / 128))
        result = (exp(longer * longer) - _scaled_erf(longer)).at(u.bits)
        return result.widened((u - u.centre()) * result * (abs(float(u)) + 1))
    if u.sign < 0:
        return 2 * exp(u * u) - erfcx(-u)
    return series(-1 / (u * u), lambda n: (2 * n - 1, 2)) / u / pi(u.bits).sqrt()


def erfc(u: Wide) -> Wide:
    return 2 - erfc(-u) if u.middle < 0 else exp(-u * u) * erfcx(u)


def erf(u: Wide) -> Wide:
    return 1 - erfc(u) if _is_in_tail(u) else exp(-u * u) * _scaled_erf(u)


def log_normcdf(u: Wide) -> Wide:
    x = u / Wide.of(2, u.bits).sqrt()
    return log(erfcx(-x) / 2) - u * u / 2 if u.middle < 0 else log1p(-erfc(x) / 2)


@lru_cache(maxsize=16)
def _bernoulli(count: int) -> list[Fraction]:
    """B_2, B_4, ... from the tangent numbers (Brent and Harvey, 2011)."""
    tangents = [math.factorial(n) for n in range(count)]
    for k in range(1, count):
        for j in range(k, count):
            tangents[j] = (j - k) * tangents[j - 1] + (j - k + 2) * tangents[j]
    return [
        Fraction((-1) ** (n - 1) * 2 * n * tangent, 4**n * (4**n - 1))
        for n, tangent in enumerate(tangents, 1)
    ]


def _sum(terms: Iterator[Wide]) -> Wide:
    total = next(terms)
    for term in terms:
        if term.is_zero or term.top < total.top - total.bits:
            return total.widened(term)
        if term.is_unknown:
            raise Unresolved
        total += term
    return total


def _stirling(x: Wide, order: int) -> Iterator[Wide]:
    """The Bernoulli terms of the `order`-th derivative of loggamma, without their sign."""
    step = 1 / (x * x)
    power = math.prod([1 / x] * order, start=x)
    for n in itertools.count(1):
        number = _bernoulli(2 ** n.bit_length())[n - 1]
        power *= step
        top = number.numerator * math.factorial(2 * n + order - 2)
        yield power * top / (number.denominator * math.factorial(2 * n))


def _shift(u: Wide) -> int:
    """How far to move an argument so that Stirling's series reaches the precision."""
    if u.sign != 1 or not u.has_bits(8):
        raise Unresolved
    return math.ceil(max(0.0, u.bits / 3 - float(u)))


def loggamma(u: Wide) -> Wide:
    count = _shift(u)
    x, product = u + count, math.prod((u + n for n in range(count)), start=Wide.of(1, u.bits))
    return (x - 0.5) * log(x) - x + log(2 * pi(u.bits)) / 2 + _sum(_stirling(x, 0)) - log(product)


def gamma(u: Wide) -> Wide:
    return exp(loggamma(u))


def polygamma(order: int, u: Wide) -> Wide:
    count, one = _shift(u), Wide.of(1, u.bits)
    x = u + count
    power = math.prod([x] * order, start=one)
    total = math.factorial(order - 1) / power if order else -log(x)
    total += math.factorial(order) / (2 * power * x) + _sum(_stirling(x, order + 1))
    for n in range(count):
        total += math.factorial(order) / math.prod([u + n] * (order + 1), start=one)
    return total if order % 2 else -total


def lambertw(u: Wide) -> Wide:
    if float(u) > 3:
        w = log(u) - log(log(u))
    elif float(u) < -0.25:
        w = (2 * (u * exp(Wide.of(1, u.bits)) + 1)).sqrt()
        w = w - w * w / 3 - 1
    else:
        w = log1p(u)
    for _ in range(_NEWTON_STEPS):
        w = w.centre()
        step = (w - u * exp(-w)) / (w + 1)
        if not step.sign or step.top < w.top - w.bits + 4:
            return w.widened(step)
        w -= step
    raise Unresolved
