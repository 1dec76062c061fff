"""A term that depends on one expression goes in; a declaration of it as a function comes out."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ddm.dsl.catalogue import Declared, library, number_node
from ddm.dsl.curvature import INF
from ddm.dsl.functions import FORMULA_FUNCTIONS, Function
from ddm.dsl.terms import Term
from ddm.dsl.written import as_operand
from ddm.errors import Diagnostic
from ddm.grammar import tree

_PLACEHOLDER = re.compile(r"\b(?:z|k[0-9]+)\b")


class Formula:
    """A term as a syntax tree in `z` and the constants `k1`, `k2`, ..."""

    def __init__(self, term: Term, argument: Term) -> None:
        self.argument, self.span = argument, term.span
        self.constants: dict[int, Term] = {}
        self.earlier: dict[str, Function] = {}
        self.operations = 0
        # `z^k` holds z nonnegative, which is wrong if the data makes k a whole number.
        self.cuts_domain = False
        # Affine divisors whose sign the constraints may settle, as in `x / (c - x)`.
        self.divisors: dict[tree.Expression, Term] = {}
        self.tree = self._node(term)

    def name(self, text: str) -> tree.Name:
        return tree.Name(text, span=self.span)

    def _call(self, name: str, arguments: Sequence[tree.Expression]) -> tree.Call:
        return tree.Call(self.name(name), tuple(arguments), span=self.span)

    def _test(self, term: Term) -> tree.Comparison | tree.Logical:
        if term.op == "compare":
            sides = tuple(map(self._node, term.arguments))
            return tree.Comparison(sides, (term.detail,), span=self.span)
        tests = tuple(map(self._test, term.arguments))
        return tree.Logical("and" if term.op == "and" else "or", tests, span=self.span)

    def _node(self, term: Term) -> tree.Expression:
        span = self.span
        if term.key == self.argument.key:
            return self.name("z")
        if term.number is not None:
            return number_node(term.number, span) if abs(term.number) < INF else self.name("inf")
        if term.facts.constant:
            self.constants.setdefault(term.key, term)
            return self.name(f"k{list(self.constants).index(term.key) + 1}")
        term = term.content
        self.operations += 1
        if term.op == "power" and term.arguments[1].facts.constant:
            self.cuts_domain |= term.arguments[0].facts.low < 0
        if term.op == "choose":
            value, otherwise = map(self._node, term.arguments[1:])
            return tree.Conditional(value, self._test(term.arguments[0]), otherwise, span=span)
        parts = [self._node(each) for each in term.arguments]
        if term.op == "/" or (term.op == "pow" and term.detail.is_quotient):
            facts = term.arguments[-1].facts
            if facts.affine and facts.vague and not (facts.constant or facts.sign):
                self.divisors[parts[-1]] = term.arguments[-1]
        match term.op:
            case "+" | "-" | "*" | "/":
                return tree.Binary(term.op, parts[0], parts[1], span=span)
            case "negate":
                return tree.Negate(parts[0], span=span)
            case "power":
                return tree.Binary("^", parts[0], parts[1], span=span)
            case "pow" if term.detail.exponent < 0 and not term.detail.is_quotient:
                # A negative power holds its base positive here too.
                inverse = self._call(self._callee(library("inv_pos")), parts)
                return tree.Binary(
                    "^", inverse, number_node(-term.detail.exponent, span), span=span
                )
            case "pow":
                base = self._call("abs", parts) if term.detail.is_absolute else parts[0]
                return tree.Binary("^", base, number_node(term.detail.exponent, span), span=span)
            case "apply":
                return self._call(self._callee(term.detail), parts)
        return self._call(term.detail if term.op == "evaluate" else term.op, parts)

    def _callee(self, declared: Declared) -> str:
        name = declared.function.name
        if declared.origin == "library" and name in FORMULA_FUNCTIONS:
            return name
        is_taken = name in FORMULA_FUNCTIONS or name == "z" or name[1:].isdigit()
        name += "_" * is_taken
        while self.earlier.setdefault(name, declared.function) is not declared.function:
            name += "_"
        return name

    def _compare(self, name: str, relation: tree.Relation, limit: float) -> tree.Comparison:
        sides = self.name(name), number_node(limit, self.span)
        return tree.Comparison(sides, (relation,), span=self.span)

    def positive_divisors(self) -> tuple[tree.Comparison, ...]:
        zero = number_node(0, self.span)
        return tuple(tree.Comparison((x, zero), (">",), span=self.span) for x in self.divisors)

    def conditions(self) -> list[tuple[tree.Comparison, ...]]:
        """Sets of assumptions to try, weakest first. Those on the constants are checked with the
        data, and those on `z` follow from the bounds on the variables."""
        known, guessed = [], []
        for place, term in enumerate(self.constants.values(), 1):
            sign = term.facts.sign
            guessed.append(self._compare(f"k{place}", "<" if sign < 0 else ">", 0))
            if sign:
                known.append(self._compare(f"k{place}", "<=" if sign < 0 else ">=", 0))
        facts = self.argument.facts
        ends: list[tuple[tree.Relation, float]] = [(">=", facts.low), ("<=", facts.high)]
        domain = [self._compare("z", r, end) for r, end in ends if abs(end) < INF]
        tries = [known, guessed, known + domain, guessed + domain]
        return list(dict.fromkeys(map(tuple, tries)))

    @property
    def parameters(self) -> list[str]:
        return ["z", *(f"k{k + 1}" for k in range(len(self.constants)))]

    def in_own_words(self, refusal: Diagnostic) -> Diagnostic:
        texts = [as_operand(each) for each in (self.argument, *self.constants.values())]
        message, help = (self._with(texts, part or "") for part in (refusal.message, refusal.help))
        return Diagnostic(message, refusal.span, help or None)

    def with_own_names(self, function: Function) -> Function:
        """A constant that is a plain name keeps it, in the oracle and in `ddm explain`."""
        names, taken = ["z"], {"pi", *FORMULA_FUNCTIONS, *self.earlier}
        for placeholder, term in zip(self.parameters[1:], self.constants.values(), strict=True):
            text = as_operand(term)
            is_free = text.isidentifier() and text not in taken and not _PLACEHOLDER.match(text)
            names.append(text if is_free else placeholder)
            taken.add(text)
        conditions = tuple(replace(c, text=self._with(names, c.text)) for c in function.conditions)
        text = self._with(names, function.text)
        return replace(function, names=tuple(names), text=text, conditions=conditions)

    def _with(self, texts: Sequence[str], sentence: str) -> str:
        meant = dict(zip(self.parameters, texts, strict=True))
        return _PLACEHOLDER.sub(lambda word: meant.get(word[0], word[0]), sentence)
