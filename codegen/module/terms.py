"""Prints terms as Python expressions on the runtime's `Model`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ddm.codegen.module.code import Identifiers, call, enclosed, number
from ddm.dsl.catalogue import Declared
from ddm.dsl.terms import Loop, Symbol, Term
from ddm.dsl.usage import oracle_of
from ddm.dsl.written import as_operand, as_typed
from ddm.errors import Error, Span
from ddm.runtime.modelling.atoms.table import ATOMS, Result

_OPERATORS = {"+": (1, "add"), "-": (1, "subtract"), "*": (2, "multiply"), "/": (2, "divide")}
_NEGATION = 3
# Python's parser stops at 200 open brackets, and sooner where lambdas nest.
DEEPEST_CODE = 110


class Printer:
    def __init__(self, identifiers: Identifiers, functions: Mapping[Declared, str]) -> None:
        self._identifiers, self._functions = identifiers, functions
        # The lines that the code printed so far points into.
        self.lines: dict[int, str] = {}
        self._indices: list[str] = []
        self._depth = 0

    def name(self, symbol: Symbol) -> str:
        return self._identifiers.of(symbol, symbol.name)

    def let_name(self, term: Term) -> str:
        """A name may have two values: as written, and with unnamed functions in it."""
        return self._identifiers.of(term.arguments[0], term.detail.name)

    def at(self, span: Span) -> str:
        self.lines[span.line] = span.text
        return f"at=({span.line}, {span.column}, {span.end_column})"

    def text(self, term: Term, binding: int = 0) -> str:
        self._depth += 1
        if self._depth > DEEPEST_CODE:
            advice = "name its parts with `let`, or use arrays"
            raise Error("this expression is nested too deeply", term.span, advice)
        text = self._text(term, binding)
        self._depth -= 1
        return text

    def broadcast(self, term: Term, others: Sequence[Term], binding: int = 0) -> str:
        """An operand that may be repeated to fit the others."""
        if term.summed and term.facts.affine and not term.facts.constant:
            is_smaller = any(len(x.shape) > len(term.shape) for x in others) or 1 in term.shape
            if is_smaller or (not term.indexed and any(x.indexed for x in others)):
                return call("model.shared", self.text(term))
        return self.text(term, binding)

    def _operation(self, name: str, term: Term, *arguments: str) -> str:
        return call(f"model.{name}", *arguments, self.at(term.span))

    def _text(self, term: Term, binding: int) -> str:
        op, parts = term.op, term.arguments
        match op:
            case "number":
                return number(term.detail)
            case "name":
                return self.name(term.detail)
            case "let":
                return self.let_name(term)
            case "+" | "-" | "*" | "/" if _is_safe(term):
                own = _OPERATORS[op][0]
                left, right = (self.broadcast(x, parts, own + k) for k, x in enumerate(parts))
                return f"({left} {op} {right})" if own < binding else f"{left} {op} {right}"
            case "index" if _is_plain_entry(term):
                return f"{self.text(parts[0])}[{', '.join(map(self.text, parts[1:]))}]"
            case "negate":
                return f"-{self.text(parts[0], _NEGATION)}"
            case "string" | "none":
                return repr(term.detail)
            case "array":
                return call("model.array", _nested(term.detail))
            case "slice":
                return call("slice", *map(self.text, parts))
            case "unstack":
                return f"*{self._operation(op, term, self.text(parts[0]))}"
            case "total" | "collect":
                body, loops = self.looped(term.detail, parts)
                return self._operation(op, term, body, *loops)
            case "choose" | "and" | "or":
                branches = [self._lambda(self.text(each)) for each in parts[1:]]
                if op != "choose":
                    branches.insert(op == "and", self._lambda(str(int(op == "or"))))
                return self._operation("choose", term, self.text(parts[0]), *branches)
            case "sum" if parts[0].op == "pow" and parts[0].detail.exponent == 2:
                squared = self.text(parts[0].arguments[0])
                return self._operation("sum_squares", term, squared, *_options(term.detail))
        return self._call(term)

    def _call(self, term: Term) -> str:
        op, parts = term.op, term.arguments
        texts = [self.broadcast(x, parts) if _broadcasts(op) else self.text(x) for x in parts]
        declared = oracle_of(term)
        if declared is not None and op in ("rel_entr", "kl_div"):
            texts.append(f"curve={self._functions[declared]}")
        elif declared is not None:
            texts.insert(0, self._functions[declared])
        match op:
            case "pow" if declared is None and term.detail.exponent != 2:
                if term.detail.is_absolute:
                    texts = [self._operation("abs", term, *texts)]
                return self._operation("power", term, *texts, number(term.detail.exponent))
            case "pow":
                return self._operation("square" if declared is None else "apply", term, *texts)
            case "apply" if term.detail.origin == "inline":
                words = [as_typed(term), *map(as_operand, parts)]
                return self._operation(op, term, *texts, f"written={tuple(words)!r}")
            case "apply" | "perspective":
                return self._operation(op, term, *texts)
            case "evaluate":
                return self._operation(op, term, repr(term.detail), *texts)
            case "compare":
                return self._operation(op, term, texts[0], repr(term.detail), texts[1])
            case "nonnegative":
                return self._operation(op, term, *texts, *map(repr, term.detail))
        name = _OPERATORS[op][1] if op in _OPERATORS else op
        return self._operation(name, term, *texts, *_options(term.detail))

    def _lambda(self, body: str) -> str:
        return f"lambda{' ' * bool(self._indices)}{', '.join(self._indices)}: {body}"

    def looped(
        self, loops: Sequence[Loop], operands: Sequence[Term], relations: Sequence[str] = ()
    ) -> tuple[str, list[str]]:
        """The body, which is one term or a chain of relations, and the loops around it."""
        outer, printed = len(self._indices), []
        for loop in loops:
            values = loop.values
            if values.op == "arange":
                parts = [self._lambda(call("v1.Range", *map(self.text, values.arguments)))]
            else:
                parts = [self._lambda(self.text(values))]
            self._indices.append(self.name(loop.symbol))
            if loop.condition is not None:
                parts.append(f"where={self._lambda(self.text(loop.condition))}")
            printed.append(call("v1.Loop", *parts))
        parts = self.chain(operands, relations)
        body = self._lambda(enclosed("(", parts) if relations else parts[0])
        del self._indices[outer:]
        return body, printed

    def chain(self, operands: Sequence[Term], relations: Sequence[str]) -> list[str]:
        parts = [self.broadcast(operands[0], operands) if relations else self.text(operands[0])]
        for relation, operand in zip(relations, operands[1:], strict=True):
            parts += [repr(relation), self.broadcast(operand, operands)]
        return parts


def _broadcasts(op: str) -> bool:
    if op in ATOMS:
        return ATOMS[op].result is Result.ENTRYWISE
    return op in _OPERATORS or op == "perspective"


def _is_safe(term: Term) -> bool:
    """Whether an operator is unlikely to fail with the data, and so needs no place of its own."""
    return not term.doubtful and (term.op != "/" or term.arguments[1].op == "number")


def _is_plain_entry(term: Term) -> bool:
    x, *keys = term.arguments
    return x.op == "name" and x.detail.is_fixed and all(key.op == "number" for key in keys)


def _options(detail: Sequence[tuple[str, Any]]) -> list[str]:
    return [f"{name}={value!r}" for name, value in detail]


def _nested(numbers: Any) -> str:
    if isinstance(numbers, tuple):
        return enclosed("[", [_nested(each) for each in numbers], "]")
    return number(numbers)
