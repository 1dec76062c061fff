"""One-sided limits. Whatever way a limit was found, values next to the point must bear it out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import sympy
from flint import arb
from sympy import Expr, Symbol, oo

from ddm.dsl.functions import atoms, balls
from ddm.dsl.functions.algebra import (
    DIGITS,
    affine,
    factored,
    in_exponentials,
    is_tame,
    nodes,
    substitute,
)
from ddm.dsl.functions.constants import Constants, assignments, chart
from ddm.dsl.functions.facts import Condition, Function
from ddm.dsl.functions.sympy_budget import bounded

# Distances from the point, as powers of two, ever farther apart. The last
# three at which the formula can be evaluated are used.
_STEPS = (2, 4, 8, 32, 128, 512)
# A point known to 60 digits cannot be approached closer than this.
_INEXACT_STEPS = (2, 4, 8, 32, 120, 180)
# Values that agree this well, relatively, have converged.
SETTLED = 2.0**-100
# Values that grow by this factor from one step to the next have left for infinity.
DEPARTED = 2.0**60
_INFINITE = (oo, -oo)


def limit(
    expression: Expr, z: Symbol, point: Expr, side: int, owner: Constants | Function
) -> Expr | None:
    """The limit from above (`side` 1) or below (-1), for all allowed constants."""
    if not expression.has(z):
        return expression
    if (found := _by_parts(expression, z, point, side, owner)) is not None:
        return found
    samples = assignments(owner)
    trails = [_trail(expression, z, point, side, values) for values in samples]
    for candidate in _candidates(expression, z, point, side, owner, trails):
        wrong = [
            v for v, trail in zip(samples, trails, strict=True) if not _fits(candidate, v, trail)
        ]
        if not wrong:
            return candidate
        patched = _patch(candidate, wrong, expression, z, point, side, owner)
        if patched is not None:
            return patched
    if expression.is_Add:
        # One huge term can hide a pole in another from the values of the sum.
        terms = [limit(term, z, point, side, owner) for term in expression.args]
        infinite = {term for term in terms if term is not None and term.has(*_INFINITE)}
        if None not in terms and infinite in (set(), {oo}, {-oo}):
            return infinite.pop() if infinite else sympy.Add(*terms)
    return _by_signs(expression, z, point, side, owner)


def _by_parts(
    expression: Expr, z: Symbol, point: Expr, side: int, owner: Constants | Function
) -> Expr | None:
    """`a g(z) + b`, with all the constants in a and b, needs only the limit of g."""
    offset, rest = expression.as_independent(z, as_Add=True)
    weight, core = rest.as_independent(z, as_Add=False)
    if not owner.constants or core.free_symbols | point.free_symbols != {z}:
        return None
    found = limit(core, z, point, side, Constants((), (), ((),)))
    if found is None or (found in _INFINITE and weight.free_symbols):
        return None
    return weight * found if found in _INFINITE else weight * found + offset


def _by_signs(
    expression: Expr, z: Symbol, point: Expr, side: int, owner: Constants | Function
) -> Expr | None:
    """A limit that depends on the sign of a constant, as that of exp(k z) does."""
    for place, k in enumerate(owner.constants):
        groups = [
            tuple(s for s in owner.samples if sympy.sign(s[place]) == way) for way in (1, -1, 0)
        ]
        if not (expression.has(k) and groups[0] and groups[1]):
            continue
        branches = []
        for test, samples in zip((k, -k), groups, strict=False):
            part = Constants(
                owner.constants, (*owner.conditions, Condition(test, ">", "")), samples
            )
            branches.append(limit(expression, z, point, side, part))
        if groups[2] and None not in branches:
            flat, there = (substitute(e, {k: sympy.S.Zero}) for e in (expression, point))
            at_zero = limit(flat, z, there, side, replace(owner, samples=groups[2]))
            branches[1] = None if at_zero is None else atoms.Choice(-k, branches[1], at_zero)
        return None if None in branches else atoms.Choice(k, *branches)
    return None


def exact_limit(expression: Expr, z: Symbol, point: Expr, side: int) -> Expr | None:
    """A limit found by algebra alone, for use in proofs. Other symbols keep their assumptions."""
    values = {symbol: sympy.Rational(7, 4) for symbol in expression.free_symbols - {z}}
    trail = _trail(expression, z, point, side, values)
    for way in (_by_substitution, _by_sympy):
        found = way(expression, z, point, side)
        if found is not None and _fits(found, values, trail):
            return found
    return None


def _trail(expression: Expr, z: Symbol, point: Expr, side: int, values: balls.Values) -> list[arb]:
    """The last values on the way to the point."""
    taylor = balls.Taylor(expression, z, values)
    finite = point not in _INFINITE

    def sharp(found: list[arb]) -> bool:
        return found[0].is_finite() and (
            found[0].rel_accuracy_bits() > 220 or abs(found[0]) < balls.TINY
        )

    trail: list[arb] = []
    for step in reversed(_INEXACT_STEPS if point.has(sympy.Float) else _STEPS):
        offset = side * 2.0**-step if finite else -side * 2.0**step
        found = taylor.derivatives(point if finite else 0.0, 1, offset, sharp, balls.PRECISIONS[1:])
        if sharp(found) or (found[0].is_finite() and abs(found[0]) > balls.HUGE):
            trail.insert(0, found[0])
        if len(trail) == 3:
            break
    return trail


def _fits(candidate: Expr, values: balls.Values, trail: list[arb]) -> bool:
    """Whether the trail heads for the candidate. A trail that is too short says nothing."""
    if len(trail) < 3:
        return True
    first, second, last = trail
    with balls.precision(balls.PRECISIONS[1]):
        target = balls.Taylor(candidate, None, values).coefficients(arb(0), 1)[0]
        if target.is_nan():
            return False
        if not target.is_finite():
            way = 1 if target > 0 else -1
            # Half allows for log(log(z)), whose steps are all alike.
            return bool(
                way * (last - second) > 0 and not way * (last - second) * 2 < way * (second - first)
            )
        if abs(last - target) < abs(target) * SETTLED + balls.TINY:
            return True
        if abs(last - second) < abs(last) * SETTLED:
            return False
        return bool(abs(last - target) < abs(second - target))


def _candidates(
    expression: Expr,
    z: Symbol,
    point: Expr,
    side: int,
    owner: Constants | Function,
    trails: list[list[arb]],
) -> Iterator[Expr]:
    choice = next((node for node in nodes(expression) if isinstance(node, atoms.Choice)), None)
    if choice is not None and not choice.args[0].has(z):
        yield from _by_cases(expression, choice, z, point, side, owner)
        return
    view = chart(owner.conditions)
    mapped, target = substitute(expression, view.forward), substitute(point, view.forward)
    direct = _by_substitution(expression, z, point, side)
    if direct is not None:
        yield direct
    if view.forward and (found := _by_substitution(mapped, z, target, side)) is not None:
        yield _restored(found, view.backward)
    # Each is plain from some sample, and the caller holds it against all of them.
    yield from dict.fromkeys(found for found in map(_evident, trails[:4]) if found is not None)
    if (found := _by_sympy(mapped, z, target, side)) is not None:
        yield _restored(found, view.backward)
    trail = trails[0]
    # A square root settles only half as fast as its argument, which an inexact point cuts short.
    settled = SETTLED**0.5 if point.has(sympy.Float) else SETTLED
    if len(trail) == 3 and abs(trail[2] - trail[1]) < abs(trail[2]) * settled:
        yield sympy.Float(trail[2].mid().str(DIGITS, radius=False), DIGITS)
    elif len(trail) == 3 and abs(trail[2] - trail[1]) > 2 * abs(trail[1] - trail[0]):
        # Growth like that of a logarithm.
        yield oo if trail[2] > trail[1] else -oo


def _restored(found: Expr, backward: dict[Symbol, Expr]) -> Expr:
    return found if found in _INFINITE else factored(substitute(found, backward))


def _by_cases(
    expression: Expr, choice: Expr, z: Symbol, point: Expr, side: int, owner: Constants | Function
) -> Iterator[Expr]:
    test, branches = choice.args[0], []
    for branch, taken in zip(choice.args[1:], (True, False), strict=True):
        pairs = zip(owner.samples, assignments(owner), strict=True)
        samples = tuple(s for s, values in pairs if (balls.sign(test, values) == 1) == taken)
        if samples:
            part = substitute(expression, {choice: branch})
            branches.append(limit(part, z, point, side, replace(owner, samples=samples)))
    if None not in branches:
        yield atoms.Choice(test, branches[0], branches[-1])


def _patch(
    candidate: Expr,
    wrong: list[dict[Symbol, Expr]],
    expression: Expr,
    z: Symbol,
    point: Expr,
    side: int,
    owner: Constants | Function,
) -> Expr | None:
    """A limit may differ on a bound of the constants alone, as p z^(p - 1) does at p = 1."""
    for condition in owner.conditions:
        edge = condition.expression
        if condition.relation != ">=" or any(balls.sign(edge, values) for values in wrong):
            continue
        for symbol in owner.constants:
            if (line := affine(edge, symbol)) is not None:
                fixed = {symbol: -line[1] / line[0]}
                others = tuple(c for c in owner.conditions if c is not condition)
                there = Constants(owner.constants, others, tuple(tuple(v.values()) for v in wrong))
                found = limit(
                    substitute(expression, fixed), z, substitute(point, fixed), side, there
                )
                return None if found is None else atoms.Choice(edge, candidate, found)
    return None


def _usable(found: Expr | None) -> Expr | None:
    if found is None or found in _INFINITE:
        return found
    odd = (oo, -oo, sympy.zoo, sympy.nan, sympy.I, sympy.Limit, sympy.AccumBounds, sympy.sign)
    # sympy leaves 0^k as it is, whether it is 0, 1 or infinite.
    open_power = any(power.base == 0 for power in found.atoms(sympy.Pow))
    return None if open_power or found.has(*odd) else found


def _by_substitution(expression: Expr, z: Symbol, point: Expr, side: int) -> Expr | None:
    if point.has(sympy.Float):
        # Rounding turns a pole into a large number.
        if expression.free_symbols != {z}:
            return None
        taylor = balls.Taylor(expression, z)
        beside = taylor.value(point, side * 2.0**-150)
        if not abs(taylor.value(point) - beside) < 2.0**-60 * (1 + abs(beside)):
            return None
    return _usable(bounded(lambda: substitute(expression, {z: point})))


def _by_sympy(expression: Expr, z: Symbol, point: Expr, side: int) -> Expr | None:
    if not is_tame(expression) or point.has(sympy.Float):
        return None
    far = Symbol("far", positive=True)
    path = -side * far if point in _INFINITE else point + side / far

    def task() -> Expr:
        along = atoms.standard(in_exponentials(substitute(expression, {z: path})))
        return atoms.inert(sympy.limit(along, far, oo))

    return _usable(bounded(task))


def _evident(trail: list[arb]) -> Expr | None:
    """Infinity, zero or a short fraction, if the trail leaves no doubt."""
    if len(trail) < 3:
        return None
    _, second, last = trail
    if abs(last) < balls.TINY or abs(last) * DEPARTED < abs(second):
        return sympy.S.Zero
    if abs(last) > balls.HUGE or abs(last) > abs(second) * DEPARTED:
        return oo if last > 0 else -oo
    with balls.precision(balls.PRECISIONS[1]):
        guess = Fraction(float(last.mid()) if abs(last) < 1e300 else 0).limit_denominator(10**6)
        if abs(last * guess.denominator - guess.numerator) < abs(last) * SETTLED:
            return sympy.Rational(guess)
    return None
