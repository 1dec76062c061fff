"""Makes terms: matches shapes, folds numbers, and puts powers and quotients in standard forms."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from ddm.dsl import sizes
from ddm.dsl.catalogue import Declared, library
from ddm.dsl.curvature import MOVES, facts_of, is_linear, operands
from ddm.dsl.sizes import Shape, Size, describe
from ddm.dsl.terms import Facts, Power, Term, data_facts
from ddm.errors import Diagnostic, Error, Span

_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}
_ADDING = frozenset(("sum", "mean", "matmul", "trace", "trace_of_product", "total"))
_KEEPING_MASKS = MOVES - {"mean"} | {"diag"}
_EUCLIDEAN = ((), (2,), ("fro",))
# Counts of parts stop here, so that a chain of doublings cannot make them long integers.
LARGEST_BULK = 10**6
MAX_AXES = 16
MOST_SHARED_FACTS = 10_000


class Algebra:
    def __init__(self) -> None:
        self._keys: dict[Hashable, int] = {}
        # A long model repeats itself, so facts are found once and shared.
        self._facts: dict[Hashable, Facts] = {}
        # Places where two different sizes meet, which is an error unless the data makes them equal.
        self.doubts: list[Diagnostic] = []
        self.sizes_with_defaults: set[str] = set()

    def leaf(self, op: str, detail: Any, shape: Shape, facts: Facts, span: Span) -> Term:
        key = self._keys.setdefault((op, detail), len(self._keys))
        return Term(op, (), shape, span, facts, detail, key)

    def number(self, value: float, span: Span) -> Term:
        if (facts := self._facts.get(value)) is None:
            facts = self._facts[value] = data_facts(value, value, False)
        return self.leaf("number", value, (), facts, span)

    def _facts_of(self, op: str, arguments: Sequence[Term], detail: Any) -> Facts:
        if not is_linear(op, arguments):
            return facts_of(op, arguments, detail)
        # Indices, sizes and conditions are data, and have no bearing on the facts.
        given = op, *[(x.facts, x.op == "number") for x in operands(op, arguments)]
        if (facts := self._facts.get(given)) is None:
            facts = facts_of(op, arguments, detail)
            if len(self._facts) > MOST_SHARED_FACTS:
                self._facts.clear()
            self._facts[given] = facts
        return facts

    def make(
        self, op: str, arguments: Sequence[Term], shape: Shape, span: Span, detail: Any = ()
    ) -> Term:
        if len(shape) > MAX_AXES:
            raise Error(f"this array has more than {MAX_AXES} axes", span)
        identity = (op, detail, *[each.key for each in arguments])
        key = arguments[0].key if op == "let" else self._keys.setdefault(identity, len(self._keys))
        facts = self._facts_of(op, arguments, detail)
        term = Term(op, tuple(arguments), shape, span, facts, detail, key)
        for each in arguments:
            term.indexed |= each.indexed
            term.summed |= each.summed
            term.bulk += each.bulk
        if facts.constant and op in _KEEPING_MASKS:
            term.may_be_mask = all(each.may_be_mask for each in operands(op, arguments))
        term.summed |= op in _ADDING and not facts.constant
        term.bulk = 0 if facts.affine else min(term.bulk + 1, LARGEST_BULK)
        return term

    def rebuilt(self, term: Term, arguments: Sequence[Term]) -> Term:
        if all(new is old for new, old in zip(arguments, term.arguments, strict=True)):
            return term
        result = self.make(term.op, arguments, term.shape, term.span, term.detail)
        result.doubtful = term.doubtful
        return result

    def match(self, first: Size, second: Size, message: str, span: Span) -> Size:
        """The size that both must have."""
        if sizes.differ(first, second):
            raise Error(message, span)
        if first != second and isinstance(first, sizes.Symbolic):
            names = {name for name, _ in first.weights + getattr(second, "weights", ())}
            if isinstance(second, sizes.Symbolic) and not names & self.sizes_with_defaults:
                help = f"this works only for data in which {first} equals {second}"
                self.doubts.append(Diagnostic(message, span, help))
        return second if first is None or isinstance(second, int) else first

    def broadcast(self, terms: Sequence[Term], span: Span) -> Shape:
        shape = terms[0].shape
        for term in terms[1:]:
            other = term.shape
            if other == shape or not other or not shape:
                shape = shape or other
                continue
            message = f"{describe(shape)} and {describe(other)} do not fit together"
            rank = max(len(shape), len(other))
            padded = ((1,) * (rank - len(each)) + each for each in (shape, other))
            shape = tuple(self._stretch(a, b, message, span) for a, b in zip(*padded, strict=True))
        return shape

    def _stretch(self, first: Size, second: Size, message: str, span: Span) -> Size:
        if first == 1 or second == 1:
            return second if first == 1 else first
        size = self.match(first, second, message, span)
        return size if isinstance(size, int) or first == second else None

    def elementwise(self, op: str, terms: Sequence[Term], span: Span, detail: Any = ()) -> Term:
        term = self.make(op, terms, self.broadcast(terms, span), span, detail)
        arrays = [each.shape for each in terms if each.shape]
        term.doubtful = len(arrays) > 1 and (len(set(arrays)) > 1 or None in term.shape)
        return term

    def negate(self, x: Term, span: Span) -> Term:
        if x.number is not None:
            return self.number(-x.number + 0.0, span)
        return self.make("negate", [x], x.shape, span)

    def binary(self, op: str, left: Term, right: Term, span: Span) -> Term:
        if op == "@":
            return self.matmul(left, right, span)
        if op == "/" and right.number == 0:
            raise Error("this divides by zero", span)
        if left.number is not None and right.number is not None:
            return self.number(_fold(op, left.number, right.number, span), span)
        if op == "^":
            return self._power(left, right, span)
        if op == "*" and left.key == right.key and not left.facts.constant:
            return self._power(left, self.number(2.0, span), span)
        if op == "/" and left.facts.constant and not right.facts.constant:
            inverse = self._literal_power(right, Power(-1.0, is_quotient=True), span)
            return inverse if left.number == 1 else self.elementwise("*", [left, inverse], span)
        return self.elementwise(op, [left, right], span)

    def matmul(self, left: Term, right: Term, span: Span) -> Term:
        shapes = f"{describe(left.shape)} by {describe(right.shape)}"
        if not (1 <= len(left.shape) <= 2 and 1 <= len(right.shape) <= 2):
            help = None if left.shape and right.shape else "use `*` to multiply by a number"
            raise Error(
                f"`@` takes vectors and matrices, so it cannot multiply {shapes}", span, help
            )
        inner = left.shape[-1], right.shape[0]
        self.match(*inner, f"`@` cannot multiply {shapes}: {inner[0]} is not {inner[1]}", span)
        shape = left.shape[:-1] + right.shape[1:]
        # A diagonal matrix of variables is never written out.
        if _is_diagonal(right) and left.facts.constant:
            return self.make("times_diagonal", [left, right.arguments[0]], shape, span)
        return self.make("matmul", [left, right], shape, span)

    def transpose(self, x: Term, span: Span) -> Term:
        return self.make("transpose", [x], x.shape[::-1], span) if x.shape[1:] else x

    def trace(self, x: Term, span: Span) -> Term:
        """The trace. That of a product is a sum over pairs of entries, which spares the product."""
        product = x.content
        if product.op != "matmul" or product.facts.constant or not product.facts.is_curved:
            return self.make("trace", [x], (), span)
        left, right = product.arguments
        inner = left.content
        is_square = x.shape[0] is not None and x.shape[0] == x.shape[1]
        is_enclosed = inner.op == "matmul" and inner.arguments[0].facts.constant
        if is_square and is_enclosed and right.facts.constant:
            left, right = inner.arguments[1], self.matmul(right, inner.arguments[0], span)
        return self.make("trace_of_product", [left, right], (), span)

    def apply(self, declared: Declared, arguments: Sequence[Term], span: Span) -> Term:
        return self.elementwise("apply", arguments, span, declared)

    def evaluate(self, name: str, arguments: Sequence[Term], span: Span) -> Term:
        """A built-in elementwise function, which on variables can be part of an unnamed one."""
        if all(each.number is not None for each in arguments):
            return self.number(_fold_call(name, [each.detail for each in arguments], span), span)
        term = self.elementwise("evaluate", arguments, span, name)
        is_power = name == "power" and (arguments[0].facts.low >= 0 or arguments[1].number == 2)
        if term.facts.constant and (is_power or name in ("exp", "sqrt", "cosh")):
            term.facts = data_facts(0.0)
        return term

    def _power(self, base: Term, exponent: Term, span: Span) -> Term:
        if base.facts.constant and exponent.facts.constant:
            return self.evaluate("power", [base, exponent], span)
        if base.facts.constant:
            if base.facts.high <= 0:
                raise Error("the base of a variable exponent must be positive", base.span)
            rate = self.evaluate("log", [base], base.span)
            return self.apply(library("exp"), [self.binary("*", rate, exponent, span)], span)
        p = exponent.number
        if p is None:
            return self.elementwise("power", [base, exponent], span)
        if math.isinf(p):
            raise Error("an exponent cannot be infinite", exponent.span)
        if p in (0, 1):
            zero = self.binary("*", self.number(0.0, span), base, span)
            return base if p else self.binary("+", zero, self.number(1.0, span), span)
        inner = base.content
        if inner.op == "abs" and p > 1:
            return self._literal_power(inner.arguments[0], Power(p, is_absolute=p != 2), span)
        if inner.op == "norm" and p == 2 and is_euclidean(inner):
            return self.make("sum_squares", inner.arguments[:1], inner.shape, span, inner.detail)
        return self._literal_power(base, Power(p), span)

    def _literal_power(self, base: Term, power: Power, span: Span) -> Term:
        p = power.exponent
        if p % 1 == 0 and (p < 0 or power.is_odd) and base.facts.high <= 0 and base.facts.low < 0:
            mirrored = self.make("pow", [self.negate(base, base.span)], base.shape, span, power)
            return self.negate(mirrored, span) if p % 2 else mirrored
        return self.make("pow", [base], base.shape, span, power)

    def size_of(self, term: Term) -> Size:
        """The value of a single number, as a size."""
        if term.number is not None:
            return int(term.number) if term.number.is_integer() else None
        if term.op in ("name", "let"):
            size: Size = term.detail.size
            return size
        if term.op == "len":
            return term.arguments[0].shape[0]
        rule = {"+": sizes.plus, "-": sizes.minus, "*": sizes.times}.get(term.op)
        return None if rule is None else rule(*map(self.size_of, term.arguments))


def _is_diagonal(term: Term) -> bool:
    return term.op == "diag" and len(term.shape) == 2 and not term.facts.constant


def is_euclidean(norm: Term) -> bool:
    order = tuple(each.detail for each in norm.arguments[1:])
    is_matrix = len(norm.arguments[0].shape) == 2 and "axis" not in dict(norm.detail)
    return order in _EUCLIDEAN and not (is_matrix and order == (2,))


def _fold(op: str, left: float, right: float, span: Span) -> float:
    try:
        value = _ARITHMETIC[op](left, right)
    except OverflowError:
        value = math.inf
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise Error("this has no real value", span)
    if math.isinf(value) and math.isfinite(left) and math.isfinite(right):
        raise Error("this number is beyond 1.8e308", span, "write `inf` for no bound")
    return value


def _fold_call(name: str, numbers: Sequence[float], span: Span) -> float:
    import numpy as np

    from ddm.runtime.modelling.expression import wrap
    from ddm.runtime.modelling.faults import ModelError
    from ddm.runtime.modelling.numbers import evaluate

    try:
        with np.errstate(all="ignore"):
            value = float(evaluate(name, *map(wrap, numbers)).offset)
    except ModelError as fault:
        raise Error(str(fault), span) from None
    if math.isinf(value) and all(map(math.isfinite, numbers)):
        raise Error("this is infinite, or beyond 1.8e308", span, "write `inf` for no bound")
    return value
