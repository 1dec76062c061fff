"""Proofs that a formula keeps its sign on an interval, for all allowed constants.

The interval and the constants are mapped onto positive symbols. Then only these steps are used:
interval arithmetic, factoring, the real roots of a polynomial, and that a monotone formula has the
sign of its limit. sympy's `solveset` and `is_convex` are unsound, and are not.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import flint
import sympy
from sympy import Expr, Symbol

from ddm.dsl.functions import atoms, balls
from ddm.dsl.functions.algebra import (
    affine,
    derivative,
    factored,
    in_exponentials,
    nodes,
    rewrite,
    size,
    substitute,
)
from ddm.dsl.functions.constants import between, chart
from ddm.dsl.functions.facts import Condition
from ddm.dsl.functions.limits import exact_limit
from ddm.dsl.functions.polynomials import HIGHEST_DEGREE
from ddm.dsl.functions.ranges import Range, enclosure, outward
from ddm.dsl.functions.sympy_budget import bounded

CALLS = 600_000
# How many derivatives deep a proof may go, and the largest formula that it differentiates.
DEPTH = 3
LARGEST = 150

_FREE = Symbol("free", positive=True)


def proves_nonnegative(
    expression: Expr, z: Symbol, low: Expr, high: Expr, conditions: Sequence[Condition] = ()
) -> bool:
    """True only if the expression, which is smooth between the ends, is never negative there."""
    return proved_sign(expression, z, low, high, conditions) in (0, 1)


def proved_sign(
    expression: Expr, z: Symbol, low: Expr, high: Expr, conditions: Sequence[Condition] = ()
) -> int | None:
    """1 if never negative, -1 if never positive, 0 if always zero, None if nothing was shown."""
    choice = next((node for node in nodes(expression) if isinstance(node, atoms.Choice)), None)
    if choice is None:
        return bounded(lambda: _over(expression, z, low, high, conditions), CALLS)
    if len(expression.atoms(atoms.Choice)) > DEPTH:
        return None
    test, chosen, otherwise = choice.args
    cases = [(chosen, Condition(test, ">", "")), (otherwise, Condition(-test, ">=", ""))]
    return _common(
        [
            proved_sign(
                substitute(expression, {choice: branch}),
                z,
                low,
                high,
                conditions if test.has(z) or test.has(atoms.Choice) else [*conditions, case],
            )
            for branch, case in cases
        ]
    )


def _common(signs: Sequence[int | None]) -> int | None:
    found = set(signs) - {0}
    return 0 if not found else found.pop() if len(found) == 1 else None


def _over(
    expression: Expr, z: Symbol, low: Expr, high: Expr, conditions: Sequence[Condition]
) -> int | None:
    forward = chart(conditions).forward
    expression, low, high = (substitute(e, forward) for e in (expression, low, high))
    span = {z: (enclosure(low, {})[0], enclosure(high, {})[1])}
    found = _sign(expression, span, 0)
    if found is not None or not expression.has(z):
        return found
    waves = _one_signed_waves(expression, z, low, high)
    if waves and (found := _sign(substitute(factored(expression), waves), span, 0)) is not None:
        return found
    standard = _standardised(expression, z, low, high)
    if standard is not None and (found := _mapped(z, *standard)) is not None:
        return found
    return _mapped(z, expression, low, high)


def _standardised(
    expression: Expr, z: Symbol, low: Expr, high: Expr
) -> tuple[Expr, Expr, Expr] | None:
    """The formula and the ends in terms of u = a z + b, if that is what its functions take."""
    arguments = (node.args[-1] for node in nodes(expression) if node.is_Function)
    lines = (line for argument in arguments if (line := affine(argument, z)) is not None)
    a, b = min(lines, key=lambda line: -size(sympy.Add(*line)), default=(sympy.S.One, sympy.S.Zero))
    if (abs(a), b) == (1, 0) or not (way := _sign(a, {}, 0)):
        return None
    a, b = way * a, way * b

    def tidy(node: Expr) -> Expr:
        line = affine(node, z) if node.is_Add else None
        return node if line is None else factored(line[0]) * z + factored(line[1])

    low, high = (end if end.is_infinite else factored(a * end + b) for end in (low, high))
    return rewrite(substitute(expression, {z: (z - b) / a}), tidy), low, high


def _mapped(z: Symbol, expression: Expr, low: Expr, high: Expr) -> int | None:
    """Tries the ways to map the interval onto a positive symbol."""
    # A formula in exp(z) alone is simpler in terms of that.
    grown = substitute(expression, {z: sympy.log(_FREE)})
    if (low, high) == (-sympy.oo, sympy.oo) and not grown.has(sympy.log(_FREE)):
        found = _sign(grown, {}, DEPTH)
        if found is not None:
            return found
    zero = sympy.S.Zero
    straddles = enclosure(low, {})[1] < 0 < enclosure(high, {})[0]
    halves = [(low, zero), (zero, high)] if straddles else [(low, high)]
    signs = []
    for a, b in halves:
        signs.append(_sign(substitute(expression, {z: between(a, b, _FREE)}), {}, DEPTH))
        if signs[-1] is None:
            return None
    return _common(signs)


def _one_signed_waves(expression: Expr, z: Symbol, low: Expr, high: Expr) -> dict[Expr, Expr]:
    """Each sine or cosine that stays within one half-turn, as a positive symbol or its negative."""
    waves: dict[Expr, Expr] = {}
    for wave in sorted(expression.atoms(sympy.sin, sympy.cos), key=sympy.default_sort_key):
        if (line := affine(wave.args[0], z)) is not None:
            phase = line[1] + (sympy.pi / 2 if isinstance(wave, sympy.cos) else 0)
            turns = [factored((line[0] * end + phase) / sympy.pi) for end in (low, high)]
            if all(turn.is_number and turn.is_finite for turn in turns):
                whole = sympy.floor(sum(turns) / 2)
                if all(balls.sign((turn - whole) * (whole + 1 - turn)) in (0, 1) for turn in turns):
                    waves[wave] = (-1) ** whole * Symbol(f"wave{len(waves)}", positive=True)
    return waves


def _sign(expression: Expr, span: dict[Symbol, Range], depth: int) -> int | None:
    low, high = enclosure(expression, span)
    if low >= 0 or high <= 0:
        return int(high > 0) - int(low < 0)
    if expression.is_Mul:
        total = 1
        for factor in expression.args:
            found = _sign(factor, span, depth)
            if found is None:
                break
            total *= found
        else:
            return total
    if expression.is_Pow and expression.exp.is_odd:
        return _sign(expression.base, span, depth)
    if isinstance(expression, sympy.log):
        return _sign(expression.args[0] - 1, span, depth)
    if expression.is_Add:
        return _sum_sign(expression, span, depth)
    whole = factored(expression)
    if whole != expression and not expression.is_Mul:
        return _sign(whole, span, depth)
    return _by_slope(expression, depth) if expression.is_Function else None


def _sum_sign(total: Expr, span: dict[Symbol, Range], depth: int) -> int | None:
    lines = frozenset(
        node
        for node in nodes(total)
        for s in total.free_symbols
        if node.is_Add and node != total and affine(node, s)
    )
    forms = [factored(total, lines), factored(total), factored(in_exponentials(total))]
    for form in dict.fromkeys(forms):
        low, high = enclosure(form, span)
        if low >= 0 or high <= 0:
            return int(high > 0) - int(low < 0)
    for form in dict.fromkeys(forms[1:]):
        found = None if form.is_Add else _sign(form, span, depth)
        if found is not None:
            return found
    found = _polynomial_sign(forms[1], span)
    if found is None and any(term.atoms(sympy.Add) for term in total.args):
        found = _common([_sign(term, span, 0) for term in total.args])
    for divisor in _divisors(total) if found is None and depth else ():
        weight = _sign(divisor, span, 0)
        quotient = sympy.Add(*(term / divisor for term in total.args))
        if weight and (found := _by_slope(quotient, depth)) is not None:
            return weight * found
    return found


def _divisors(total: Expr) -> list[Expr]:
    """Nonzero factors to take out of a sum so that its slope is simpler than itself.

    Dividing by the weight of a logarithm or an erf makes that function vanish from the slope.
    """
    found = []
    for term in total.args:
        factors = sympy.Mul.make_args(term)
        plain = [f for f in factors if _never_vanishes(f) and f.has(_FREE)]
        if plain and any(f.is_Function and not _never_vanishes(f) for f in factors):
            found.append(sympy.Mul(*plain))
    return list(dict.fromkeys([*found[:2], sympy.S.One]))


def _never_vanishes(factor: Expr) -> bool:
    base = factor.as_base_exp()[0]
    return bool(base is sympy.E or (base.is_polynomial() and base.is_positive))


def _polynomial_sign(total: Expr, span: dict[Symbol, Range]) -> int | None:
    """The sign of a polynomial in one symbol or function, with no root in that one's range."""
    terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(total)]
    powers = [(c, *rest.as_base_exp()) for c, rest in terms if rest != 1]
    if total.atoms(sympy.Float) or len({base for _, base, _ in powers}) != 1:
        return None
    if not all(n.is_Integer and 0 < n <= HIGHEST_DEGREE for _, _, n in powers):
        return None
    coefficients = {int(n): c for c, _, n in powers} | {0: total.as_coeff_Add()[0]}
    exact = [coefficients.get(n, sympy.S.Zero) for n in range(max(coefficients) + 1)]
    polynomial: Any = flint.fmpq_poly([flint.fmpq(c.p, c.q) for c in exact])
    low, high = enclosure(powers[0][1], span)
    with balls.precision(balls.PRECISIONS[0]):
        for root, _ in polynomial.complex_roots():
            left, right = outward(root.real)
            if root.imag.contains(0) and right > low and left < high:
                return None
        inside = low / 2 + high / 2 if high - low < 1e300 else max(low, min(high, 0.0))
        value = polynomial(flint.fmpq(*inside.as_integer_ratio()))
        return int(value > 0) - int(value < 0) or None


def _by_slope(expression: Expr, depth: int) -> int | None:
    """A formula that rises from a nonnegative limit, or falls to one, is nonnegative."""
    if depth == 0 or not expression.has(_FREE) or size(expression) > LARGEST:
        return None
    slope = _sign(derivative(expression, _FREE), {}, depth - 1)
    if slope is None:
        return None
    for end, side in ((sympy.S.Zero, 1), (sympy.oo, -1)):
        limit = exact_limit(expression, _FREE, end, side)
        found = None if limit is None else _sign(limit, {}, 0)
        if limit is not None and (slope == 0 or found in (0, slope * side)):
            return found if slope == 0 else slope * side
    return None
