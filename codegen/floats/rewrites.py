"""Other ways to write a formula, each equal to it on the whole of its piece."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import sympy
from sympy import Expr, Symbol

from ddm.dsl.functions import atoms
from ddm.dsl.functions.algebra import (
    affine,
    complemented,
    factored,
    in_exponentials,
    nodes,
    rewrite,
    size,
)
from ddm.dsl.functions.sympy_budget import bounded

# Larger formulas are used as they are.
LARGEST = 1500

# Picks the largest of some exponents, at a point of interest.
Largest = Callable[[list[Expr]], Expr]


class log1p(atoms.Atom):
    def meaning(self) -> Expr:
        return sympy.log(1 + self.args[0])


class erfcx(atoms.Atom):
    def meaning(self) -> Expr:
        return sympy.exp(self.args[0] ** 2) * sympy.erfc(self.args[0])


class log_normcdf(atoms.Atom):
    def meaning(self) -> Expr:
        return sympy.log(atoms.normcdf(self.args[0]))


def variants(formula: Expr, z: Symbol, directions: list[Largest]) -> list[Expr]:
    """The formula, and as many other ways to write it as a bounded effort finds."""
    found = [formula]

    def search() -> None:
        seen = set()
        for base in _bases(formula, z, directions):
            if base not in seen:
                seen.add(base)
                found.append(base)
                merged = rewrite(base, _merged)
                found.append(rewrite(rewrite(merged, _differences), _logarithms))
                found.append(rewrite(rewrite(merged, _logarithms), _differences))

    if size(formula) <= LARGEST:
        bounded(search)
    return found


def _bases(formula: Expr, z: Symbol, directions: list[Largest]) -> Iterator[Expr]:
    """The cheapest and the most needed come first."""
    yield formula
    tails = []
    if formula.has(atoms.erfc, atoms.normcdf, sympy.erf):
        tails = [rewrite(formula, partial(_small_tail, largest=each)) for each in directions]
    yield from tails
    yield gathered(formula, z)
    scaled = [gathered(rewrite(each, _scaled_tail), z) for each in [formula, *tails] if tails]
    yield from scaled
    growing = in_exponentials(formula)
    inside = rewrite(growing, partial(_gathered_inside, z=z))
    if inside != growing:
        scaled.append(inside)
        yield inside
    for base in dict.fromkeys([gathered(growing, z), *scaled]):
        for largest in directions if base.has(sympy.exp) else ():
            yield (level := rewrite(base, partial(_levelled, z=z, largest=largest)))
            yield _collected(level, z)
    yield from (gathered(each, z) for each in tails)


def gathered(formula: Expr, z: Symbol) -> Expr:
    """One fraction of factors. Shifts such as z - 100 stay whole, since expanding them cancels."""
    shifts = [n for n in nodes(formula) if n.is_Add and (not n.has(z) or affine(n, z))]
    kept = frozenset(n for n in shifts if n != formula)
    # A factor that has come out as a sum of shifts, such as (1 - z) + z, is worth another look.
    factors = sympy.Mul.make_args(factored(formula, kept))
    return sympy.Mul(*(min(f, factored(f), key=size) for f in factors))


def _gathered_inside(node: Expr, z: Symbol) -> Expr:
    """Under a logarithm or a root, where a difference of two fractions may cancel."""
    outer = isinstance(node, sympy.log) or (node.is_Pow and not node.exp.is_Integer)
    if not (outer and node.args[0].is_Add and node.args[0].has(z)):
        return node
    argument = gathered(node.args[0], z)
    return node if argument.is_Add else node.func(argument, *node.args[1:])


def _collected(formula: Expr, z: Symbol) -> Expr:
    """Joins the terms of a sum that differ in their constants alone, as in z - k z."""
    weights: dict[Expr, Expr] = {}
    for term in sympy.Add.make_args(sympy.expand_mul(formula, deep=False)):
        weight, rest = term.as_independent(z, as_Add=False)
        weights[rest] = weights.get(rest, 0) + weight
    return sympy.Add(*(factored(weight) * rest for rest, weight in weights.items()))


def _small_tail(node: Expr, largest: Largest) -> Expr:
    """The call in terms of the tail that is small this way, so that the ones cancel exactly."""
    if not isinstance(node, (atoms.normcdf, atoms.erfc, sympy.erf)):
        return node
    u = node.args[0]
    rises = largest([u, -u]) == u
    if isinstance(node, atoms.normcdf):
        return 1 - atoms.normcdf(-u) if rises else node
    if isinstance(node, atoms.erfc):
        return node if rises else 2 - atoms.erfc(-u)
    return 1 - atoms.erfc(u) if rises else atoms.erfc(-u) - 1


def _scaled_tail(node: Expr) -> Expr:
    if isinstance(node, atoms.normcdf):
        return _scaled_tail(atoms.erfc(-node.args[0] / sympy.sqrt(2))) / 2
    if isinstance(node, atoms.erfc):
        return erfcx(node.args[0]) * sympy.exp(-(node.args[0] ** 2))
    return node


def _exponent(term: Expr) -> tuple[Expr, Expr]:
    """`(u, rest)` with `term = exp(u) rest`."""
    factors = sympy.Mul.make_args(term)
    exponents = [f.args[0] for f in factors if isinstance(f, sympy.exp)]
    return sympy.Add(*exponents), sympy.Mul(*(f for f in factors if not isinstance(f, sympy.exp)))


def _merged(node: Expr) -> Expr:
    if not node.is_Mul or sum(isinstance(f, sympy.exp) for f in node.args) < 2:
        return node
    exponent, rest = _exponent(node)
    return sympy.exp(exponent) * rest


def _levelled(node: Expr, z: Symbol, largest: Largest) -> Expr:
    """Takes the largest exponential out of a sum, and out of a logarithm or a power of it."""
    if node.is_Add:
        terms = [_exponent(term) for term in node.args]
        exponents = list(dict.fromkeys(exponent for exponent, _ in terms))
        top = largest(exponents) if len(exponents) > 1 else exponents[0]
        if top.has(z):
            return sympy.exp(top) * sympy.Add(*(sympy.exp(u - top) * rest for u, rest in terms))
    elif isinstance(node, sympy.log) or node.is_Pow:
        exponent, rest = _exponent(node.args[0])
        if exponent.has(z):
            if node.is_Pow:
                return sympy.exp(exponent * node.exp) * rest**node.exp
            number, rest = rest.as_coeff_Mul()
            return exponent + sympy.log(abs(number)) + sympy.log(sympy.sign(number) * rest)
    return _merged(node)


def _differences(node: Expr) -> Expr:
    """expm1 and its like, with log1p in whatever they bring."""
    if not node.is_Add:
        return node
    result = complemented(node)
    return node if result is node else rewrite(result, _logarithms)


def _logarithms(node: Expr) -> Expr:
    if not isinstance(node, sympy.log) or not node.free_symbols:
        return node
    u = node.args[0]
    if u.is_Add and sympy.S.One in u.args:
        return log1p(u - 1)
    if isinstance(u, atoms.normcdf):
        return log_normcdf(u.args[0])
    if isinstance(u, (sympy.cosh, sympy.cos, atoms.erfc, sympy.erf, sympy.tanh)):
        return log1p(complemented(u - 1))
    if not (u.is_Mul or u.is_Pow):
        return node
    # A quotient such as (z + 1) / z, whose distance from 1 is simpler than itself.
    less = factored(u - 1)
    return log1p(less) if size(less) < size(u) else node
