"""Prints the body of a module's `build`: the model's statements, in an order that can be run."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from ddm.codegen.module.code import Identifiers, call
from ddm.codegen.module.terms import Printer
from ddm.dsl import checked
from ddm.dsl.catalogue import Declared
from ddm.dsl.terms import Symbol, Term
from ddm.dsl.usage import parts_of, terms_of
from ddm.errors import Span


class Steps:
    def __init__(self, identifiers: Identifiers, functions: Mapping[Declared, str]) -> None:
        self.lines: list[str] = []
        self._printer = Printer(identifiers, functions)
        self._quoted: set[int] = set()
        self._current = 0
        self._defined: set[Term | Symbol] = set()

    def _write(self, span: Span, code: Callable[[], str]) -> None:
        """One statement, after the model's lines that it comes from and points into."""
        self._printer.lines.clear()
        statement = code()
        if span.line != self._current:
            self._current = span.line
            self._quoted.add(span.line)
            self.lines += ["", f"model.line({span.line}, {span.text!r})"]
        for number, text in self._printer.lines.items():
            if number not in self._quoted:
                self._quoted.add(number)
                self.lines.append(f"model.quote({number}, {text!r})")
        self.lines.append(statement)

    def _define_lets(self, roots: Sequence[Term]) -> None:
        """Prints the `let`s that the terms use, innermost first. A chain may be too long to
        recurse.
        """
        pending = [(root, False) for root in reversed(roots)]
        while pending:
            term, is_ready = pending.pop()
            if is_ready:
                self._let(term)
            elif term.op != "let":
                pending += [(part, False) for part in reversed(parts_of(term))]
            elif term.arguments[0] not in self._defined:
                self._defined.add(term.arguments[0])
                pending += [(term, True), (term.arguments[0], False)]

    def _let(self, term: Term) -> None:
        printer, value = self._printer, term.arguments[0]
        self._write(term.detail.span, lambda: f"{printer.let_name(term)} = {printer.text(value)}")

    def add(self, step: checked.Step) -> None:
        self._define_lets(terms_of(step))
        printer = self._printer
        match step:
            case checked.Param():
                self._param(step)
            case checked.Variable():
                self._variable(step)
            case checked.Objective():
                function = f"model.{step.sense}"
                self._write(
                    step.span,
                    lambda: call(function, printer.text(step.value), printer.at(step.span)),
                )
            case checked.Constraint():
                self._write(step.span, lambda: self._constraint(step))

    def _constraint(self, step: checked.Constraint) -> str:
        printer, name = self._printer, repr(step.name)
        if step.loops:
            body, loops = printer.looped(step.loops, step.operands, step.relations)
            return call("model.family", name, body, *loops, printer.at(step.span))
        parts = printer.chain(step.operands, step.relations)
        return call("model.constrain", name, *parts, printer.at(step.span))

    def _param(self, step: checked.Param) -> None:
        printer, symbol = self._printer, step.symbol
        name = printer.name(symbol)
        sizes = [n for n in dict.fromkeys(step.lengths) if isinstance(n, Symbol)]
        new = [size for size in sizes if size not in self._defined]
        self._defined.update(new)

        def length(n: Symbol | Term | None, unknown: Sequence[Symbol]) -> str:
            if isinstance(n, Term):
                return "None" if _mentions(n, unknown) else printer.text(n)
            return repr(n and n.name)

        def declaration(unknown: Sequence[Symbol]) -> str:
            parts = [length(n, unknown) for n in step.lengths]
            if step.default is not None:
                default = "0" if _mentions(step.default, unknown) else printer.text(step.default)
                parts.append(f"default=lambda: {default}")
            return f"{name} = " + call(
                "model.param", repr(symbol.name), *parts, printer.at(symbol.span)
            )

        self._write(symbol.span, lambda: declaration(new))
        self.lines += [f"{printer.name(size)} = model.size({size.name!r})" for size in new]
        # `param A[n, n + 1]` is read twice: for `n`, and then in full.
        if any(isinstance(n, Term) and _mentions(n, new) for n in (*step.lengths, step.default)):
            self._write(symbol.span, lambda: declaration(()))
        for condition in step.conditions:
            self._bound("model.condition", [repr(symbol.name), name], condition)

    def _variable(self, step: checked.Variable) -> None:
        printer, symbol = self._printer, step.symbol
        name = printer.name(symbol)

        def declaration() -> str:
            parts = [*map(printer.text, step.lengths), *["symmetric=True"] * step.symmetric]
            return f"{name} = " + call(
                "model.variable", repr(symbol.name), *parts, printer.at(symbol.span)
            )

        self._write(symbol.span, declaration)
        for bound in step.bounds:
            self._bound("model.bound", [name], bound)

    def _bound(self, function: str, subject: Sequence[str], bound: checked.Bound) -> None:
        printer, relation = self._printer, repr(bound.relation)
        self._write(
            bound.span,
            lambda: call(
                function, *subject, relation, printer.text(bound.limit), printer.at(bound.span)
            ),
        )


def _mentions(term: Term, symbols: Sequence[Symbol]) -> bool:
    if term.op in ("name", "let"):
        return term.detail in symbols
    return any(_mentions(part, symbols) for part in parts_of(term))
