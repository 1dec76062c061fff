"""Powers, substitution and derivatives that cannot blow up.

`sympy_budget.bounded` counts Python calls, so it cannot stop one huge integer power inside the
interpreter. The functions here never start one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

import sympy
from sympy import Expr, Symbol
from sympy.core.cache import clear_cache

from ddm.dsl.functions import atoms
from ddm.dsl.functions.polynomials import factored

__all__ = ["derivative", "factored", "is_tame", "substitute"]

# Digits of a number that has no exact form.
DIGITS = 60
# An exact power of a number may have this many bits; float64 ends near 1,024.
EXACT_BITS = 20_000
# sympy takes a root of a number through powers as high as the exponent's denominator.
EXACT_DENOMINATOR = 1000
# sympy's polynomials are dense, and exp(n z) or z^(n / m) has degree n in them.
TAME_DEGREE = 200


def forget() -> None:
    """Empties the caches, so that what fits in a bound on work does not depend on earlier work."""
    clear_cache()
    factored.cache_clear()


def nodes(expression: Expr) -> Iterator[Expr]:
    """Each distinct subexpression once, children first."""
    seen: set[Expr] = set()

    def visit(node: Expr) -> Iterator[Expr]:
        if node not in seen:
            seen.add(node)
            for argument in node.args:
                yield from visit(argument)
            yield node

    return visit(expression)


def size(expression: Expr) -> int:
    """The number of nodes if nothing were shared."""
    sizes: dict[Expr, int] = {}
    for node in nodes(expression):
        sizes[node] = 1 + sum(sizes[argument] for argument in node.args)
    return sizes[expression]


def _bits(expression: Expr) -> int:
    """The bits of the exact numbers that a power of `expression` would raise."""
    if expression.is_Rational:
        return int(max(abs(expression.p), expression.q) - 1).bit_length()
    if expression.is_Pow:
        return _bits(expression.base)
    return sum(map(_bits, expression.args)) if expression.is_Mul else 0


def power(base: Expr, exponent: Expr) -> Expr:
    if base is sympy.E:
        return exponential(exponent)
    if isinstance(base, sympy.exp):
        return exponential(base.args[0] * exponent)
    if exponent.is_Rational and exponent.q > EXACT_DENOMINATOR:
        exponent = sympy.Float(exponent, DIGITS)
    if exponent.is_Rational and _bits(base) * abs(exponent.p) > EXACT_BITS:
        number, rest = base.as_independent(*base.free_symbols, as_Add=False)
        return number.evalf(DIGITS) ** exponent * rest**exponent
    return base**exponent


def exponential(argument: Expr) -> Expr:
    """sympy turns exp(n log u) into u^n, which `power` has to see."""
    powers, rest = [], []
    for term in sympy.Add.make_args(argument):
        count, factor = term.as_coeff_Mul()
        if isinstance(factor, sympy.log):
            powers.append(power(factor.args[0], count))
        else:
            rest.append(term)
    return sympy.Mul(sympy.exp(sympy.Add(*rest)), *powers)


def rebuild(node: Expr, arguments: list[Expr]) -> Expr:
    if all(new is old for new, old in zip(arguments, node.args, strict=True)):
        return node
    if node.is_Pow:
        return power(*arguments)
    return exponential(*arguments) if isinstance(node, sympy.exp) else node.func(*arguments)


def rewrite(expression: Expr, rule: Callable[[Expr], Expr]) -> Expr:
    """Applies `rule` to every node, children first."""
    done: dict[Expr, Expr] = {}
    for node in nodes(expression):
        arguments = [done[argument] for argument in node.args]
        changed = arguments != list(node.args)
        done[node] = rule(rebuild(node, arguments) if changed else node)
    return done[expression]


def in_exponentials(expression: Expr) -> Expr:
    def rule(node: Expr) -> Expr:
        hyperbolic = isinstance(node, (sympy.sinh, sympy.cosh, sympy.tanh))
        return node.rewrite(sympy.exp, deep=False) if hyperbolic else node

    return rewrite(expression, rule)


def substitute(expression: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """Replaces all the keys at once."""
    done = dict(values)

    def visit(node: Expr) -> Expr:
        if node not in done:
            done[node] = rebuild(node, [visit(argument) for argument in node.args])
        return done[node]

    return visit(expression)


def derivative(expression: Expr, z: Symbol) -> Expr:
    """Like `diff`, but shared subexpressions are visited once."""
    slopes: dict[Expr, Expr] = {}
    for node in nodes(expression):
        inner = [slopes[argument] for argument in node.args]
        slopes[node] = _chain(node, inner) if any(inner) else sympy.Integer(int(node == z))
    return slopes[expression]


def _chain(node: Expr, inner: list[Expr]) -> Expr:
    parts = node.args
    if node.is_Add:
        return sympy.Add(*inner)
    if node.is_Mul:
        return sympy.Add(
            *(sympy.Mul(*parts[:i], slope, *parts[i + 1 :]) for i, slope in enumerate(inner))
        )
    if node.is_Pow and inner[1] == 0:
        return sympy.Mul(node.exp, inner[0], power(node.base, node.exp - 1))
    if node.is_Pow:
        return node * (inner[1] * sympy.log(node.base) + node.exp * inner[0] / node.base)
    if isinstance(node, atoms.Choice):
        return atoms.Choice(parts[0], inner[1], inner[2])
    if isinstance(node, sympy.LambertW):
        # sympy's W / (u (1 + W)) is 0/0 at zero.
        return inner[0] * sympy.exp(-node) / (1 + node)
    return sympy.Add(*(node.fdiff(i + 1) * slope for i, slope in enumerate(inner) if slope != 0))


def affine(expression: Expr, z: Symbol) -> tuple[Expr, Expr] | None:
    """`(a, b)` if the expression is visibly `a z + b`, with a nonzero."""
    if not expression.has(z) or expression.is_Pow or expression.is_Function:
        return None
    slope = derivative(expression, z)
    if slope == 0 or slope.has(z) or any(e.has(z) for e in expression.atoms(atoms.Choice)):
        return None
    return slope, substitute(expression, {z: sympy.S.Zero})


def is_tame(expression: Expr) -> bool:
    """Whether sympy's `limit`, `solve` and `simplify` can be tried under `sympy_budget.bounded`."""
    for node in nodes(expression):
        if node.is_Pow or isinstance(node, sympy.Function):
            if isinstance(node, (sympy.log, atoms.Choice)):
                continue
            for number in node.args[-1].atoms(sympy.Number):
                if not number.is_Rational or max(abs(number.p), number.q) > TAME_DEGREE:
                    return False
    return True


def complemented(total: Expr) -> Expr:
    """A sum in which `exp(u) - 1`, `1 - normcdf(u)` and the like have become one term."""
    terms = list(total.args)
    for term in total.args:
        for factor in sympy.Mul.make_args(term):
            for constant, difference in _complements(factor):
                weight = sympy.Mul(*(f for f in sympy.Mul.make_args(term) if f is not factor))
                if term in terms and -weight * constant in terms:
                    terms.remove(term)
                    terms.remove(-weight * constant)
                    terms.append(weight * difference)
    return sympy.Add(*terms) if len(terms) < len(total.args) else total


def _complements(factor: Expr) -> list[tuple[int, Expr]]:
    """Pairs of `c` and a form of `factor - c` that does not cancel."""
    if factor.is_Pow and not factor.exp.is_Integer and factor.base != 0:
        base, exponent = factor.args
        return (
            []
            if base.is_Symbol and exponent.is_Number
            else [(1, atoms.expm1(exponent * sympy.log(base)))]
        )
    if not factor.is_Function:
        return []
    u = factor.args[0]
    if isinstance(factor, sympy.exp):
        return [(1, atoms.expm1(u))]
    if isinstance(factor, atoms.normcdf):
        return [(1, -atoms.normcdf(-u))]
    if isinstance(factor, sympy.erf):
        return [(1, -atoms.erfc(u)), (-1, atoms.erfc(-u))]
    if isinstance(factor, atoms.erfc):
        return [(1, -sympy.erf(u)), (2, -atoms.erfc(-u))]
    if isinstance(factor, sympy.tanh):
        return [(1, -2 / (1 + sympy.exp(2 * u))), (-1, 2 / (1 + sympy.exp(-2 * u)))]
    if isinstance(factor, sympy.cosh):
        return [(1, 2 * sympy.sinh(u / 2) ** 2)]
    if isinstance(factor, sympy.cos):
        return [(1, -2 * sympy.sin(u / 2) ** 2)]
    return []
