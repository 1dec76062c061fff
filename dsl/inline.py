"""Where the rules of convexity fail, finds unnamed functions of one expression that mend them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence

from ddm.dsl.algebra import Algebra
from ddm.dsl.catalogue import Declared
from ddm.dsl.curvature import is_linear
from ddm.dsl.formula import Formula
from ddm.dsl.functions import analyse, inline_declaration
from ddm.dsl.terms import Fault, Term
from ddm.dsl.written import as_operand
from ddm.errors import Diagnostic, Error, Span
from ddm.grammar import tree

Refusal = Callable[[], Diagnostic | None]

# A formula with more operations than this is not analysed as one function.
LARGEST_BULK = 120
# Derivatives grow exponentially with the number of functions that lie one inside another.
DEEPEST_CALLS = 6
# Refusing a long formula may take seconds, so after a few the search keeps to short ones.
LONGEST_QUICK_FORMULA = 8
MOST_LONG_REFUSALS = 3
# How far `a * u + b` is taken apart in search of a `u` that several terms share.
MOST_PEELINGS = 16
# A line's slope is read from its value out here, where its constant term cancels no digits.
FAR = 2.0**200
_DIVISOR = Fault(
    "this divisor must be positive, and the bounds on the variables do not show that it is",
    "bound the variables, or declare a function with its domain",
)
_ARITHMETIC = ("+", "-", "*", "/")
_NAMED = ("abs", "pos", "neg", "maximum", "minimum")
_ELEMENTWISE = frozenset(
    (*_ARITHMETIC, *_NAMED, "let", "negate", "pow", "power", "apply", "evaluate", "compare")
) | {"and", "or", "choose"}


def _leaves(term: Term) -> Iterator[Term]:
    """The largest parts that hold variables and are affine or not elementwise."""
    if term.facts.constant:
        return
    if term.facts.affine or term.op not in _ELEMENTWISE:
        yield term
    else:
        for argument in term.arguments:
            yield from _leaves(argument)


def _nesting(term: Term) -> int:
    """The depth of the functions in a formula, one inside another."""
    if term.facts.affine or term.op not in _ELEMENTWISE:
        return 0
    return (term.op in ("apply", "evaluate")) + max(map(_nesting, term.arguments))


def _peelings(term: Term) -> list[Term]:
    chain = [term]
    while len(chain) < MOST_PEELINGS:
        inner = chain[-1].content
        moving = [each for each in inner.arguments if not each.facts.constant]
        if inner.op not in (*_ARITHMETIC, "negate") or len({each.key for each in moving}) != 1:
            break
        chain.append(moving[0])
    return chain


def sole_argument(term: Term) -> Term | None:
    """The one expression through which the term depends on the variables, elementwise."""
    if term.bulk > LARGEST_BULK or term.op not in _ELEMENTWISE or _nesting(term) > DEEPEST_CALLS:
        return None
    first, *others = map(_peelings, _leaves(term))
    common = [each for each in first if all(each.key in [x.key for x in o] for o in others)]
    return common[0] if common else None


class Inliner:
    def __init__(self, algebra: Algebra) -> None:
        self._algebra = algebra
        self._functions: dict[object, Declared | Refusal] = {}
        self._mended: dict[tuple[Term, bool], Term] = {}
        self._long_refusals = 0
        # The keys of terms that rely on a sign which only the data and the constraints can show.
        self._assuming: set[int] = set()
        self._refusals: dict[Span, tuple[Formula, Refusal]] = {}

    def refusal(self, span: Span) -> tuple[str, Diagnostic] | None:
        """The one argument of the expression there, and why it is not convex or concave in that."""
        if span not in self._refusals:
            return None
        formula, reason = self._refusals[span]
        if (found := reason()) is None:
            return None
        return as_operand(formula.argument), formula.in_own_words(found)

    def settle(self, term: Term) -> Term:
        """Mends a term for good, so that no later search goes into it."""
        result = self.mend(term)
        self._mended[result, False] = self._mended[result, True] = result
        return result

    def mend(self, term: Term, eager: bool = False) -> Term:
        """The term with unnamed functions where the rules fail.

        With `eager`, also where the rules hold only if some data is negative.
        """
        if term.facts.is_curved and not (eager and term.facts.hopeful and term.bulk < LARGEST_BULK):
            return term
        if term.op == "let":
            return self._algebra.rebuilt(term, [self.mend(term.arguments[0], eager)])
        if (term, eager) not in self._mended:
            self._mended[term, eager] = self._mend(term, eager)
        return self._mended[term, eager]

    def _mend(self, term: Term, eager: bool) -> Term:
        # Weights and sums are better left outside a function, where they need no conditions.
        parts_first = is_linear(term.op, term.arguments)
        if not parts_first and (whole := self._as_function(term, eager)) is not None:
            return whole
        parts = [self.mend(each, eager) for each in term.arguments]
        if term.op == "evaluate" and (alone := self._built_in(term, parts)) is not None:
            return alone
        result = self._assuming_sign(self._algebra.rebuilt(term, parts))
        assumes = any(each.key in self._assuming for each in parts)
        # A sum such as x^4 + x^3 + x^2 may be convex without the assumption that a term needs.
        is_sum = sum(not each.facts.affine for each in parts) > 1
        if parts_first and (not result.facts.is_curved or (assumes and is_sum)):
            whole = self._as_function(term, eager)
            if whole is not None:
                return whole
        if assumes:
            self._assuming.add(result.key)
        return result

    def _built_in(self, term: Term, parts: Sequence[Term]) -> Term | None:
        """A function such as `cosh` by itself, which composes by the rules like the library's."""
        if term.arguments[0].facts.affine:
            return None
        formula = Formula(term, term.arguments[0])
        declared = self._analyse(formula, name=term.detail)
        if not isinstance(declared, Declared):
            self._refusals.setdefault(term.span, (formula, declared))
            return None
        return self._algebra.make("apply", parts, term.shape, term.span, declared)

    def _assuming_sign(self, term: Term) -> Term:
        """An odd power or a quotient whose sign only the data and the constraints can show."""
        if term.op != "pow" or term.facts.fault is None or not term.arguments[0].facts.vague:
            return term
        base = term.arguments[0]
        checked = self._algebra.make("nonnegative", [base], base.shape, term.span, term.facts.fault)
        result = self._algebra.rebuilt(term, [checked])
        self._assuming.add(result.key)
        return result if result.facts.is_curved else term

    def _as_function(self, term: Term, eager: bool) -> Term | None:
        argument = sole_argument(term)
        if argument is None or term.op in ("compare", "and", "or"):
            return None
        formula = Formula(term, argument)
        is_known = formula.operations == 1 and term.op in ("apply", "pow", *_NAMED)
        if is_known or formula.cuts_domain:
            return None
        is_long = formula.operations > LONGEST_QUICK_FORMULA
        if is_long and self._long_refusals >= MOST_LONG_REFUSALS:
            return None
        declared = self._analyse(formula)
        assumed: list[Term] = []
        if not isinstance(declared, Declared) and formula.divisors:
            declared = self._analyse(formula, formula.positive_divisors())
            assumed = [self._nonnegative(x, _DIVISOR) for x in formula.divisors.values()]
        if not isinstance(declared, Declared):
            self._long_refusals += is_long
            self._refusals[term.span] = formula, declared
            return None
        f = declared.function
        is_line = f.curvature == "affine" and f.lower.at.is_infinite and f.upper.at.is_infinite
        if is_line and argument.facts.affine and not assumed:
            return self._line(declared, formula)
        arguments = [self.mend(argument, eager), *formula.constants.values()]
        result = self._algebra.make("apply", arguments, term.shape, term.span, declared)
        if assumed:
            result = self._algebra.make("given", [result, *assumed], term.shape, term.span)
        return result if result.facts.is_curved else None

    def _line(self, declared: Declared, formula: Formula) -> Term:
        """An affine function, such as log(k exp(z)), written out so that it can have any weight."""
        algebra, span = self._algebra, formula.span
        at_zero, far = (
            algebra.apply(declared, [algebra.number(z, span), *formula.constants.values()], span)
            for z in (0.0, FAR)
        )
        slope = algebra.binary(
            "/", algebra.binary("-", far, at_zero, span), algebra.number(FAR, span), span
        )
        rise = algebra.binary("*", slope, formula.argument, span)
        return algebra.binary("+", at_zero, rise, span)

    def _nonnegative(self, term: Term, fault: Fault) -> Term:
        return self._algebra.make("nonnegative", [term], term.shape, term.span, fault)

    def _analyse(
        self, formula: Formula, domain: tuple[tree.Comparison, ...] = (), name: str = ""
    ) -> Declared | Refusal:
        for assumptions in formula.conditions():
            conditions = assumptions + domain
            key = formula.tree, conditions, tuple(map(id, formula.earlier.values())), name
            if key not in self._functions:
                self._functions[key] = _attempt(formula, conditions, name)
            if isinstance(found := self._functions[key], Declared):
                break
        return found


def _attempt(
    formula: Formula, conditions: Sequence[tree.Comparison], name: str
) -> Declared | Refusal:
    """The formula as a function, or its refusal.

    Most refusals are never shown, so those of the quick reject are worded only if asked.
    """
    from ddm.dsl.functions.analysis import is_plainly_neither

    declaration = inline_declaration(formula.tree, formula.parameters, conditions, name or "f")

    @functools.cache
    def reason() -> Diagnostic | None:
        try:
            analyse(declaration, formula.earlier)
        except Error as error:
            return error.diagnostics[0]
        return None

    try:
        if is_plainly_neither(declaration, formula.earlier):
            return reason
        function = analyse(declaration, formula.earlier)
    except Error as error:
        refusal = error.diagnostics[0]
        return lambda: refusal
    return Declared(formula.with_own_names(function), "inline", formula.span)
