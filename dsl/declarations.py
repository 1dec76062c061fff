"""The model's own names. A param or a variable may be used above its declaration."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ddm.dsl import checked, sizes
from ddm.dsl.calls.arguments import require_constant, require_size
from ddm.dsl.catalogue import Catalogue
from ddm.dsl.expressions import Expressions
from ddm.dsl.inline import LARGEST_BULK, Inliner
from ddm.dsl.sizes import Shape, describe
from ddm.dsl.terms import Broken, Facts, Symbol, Term, data_facts
from ddm.errors import Diagnostic, Error, Span
from ddm.grammar import tree

Declaration = tree.Param | tree.Var | tree.Let
# Each declaration that waits for a later one holds a stack of Python's frames.
MOST_WAITING = 4
_KINDS = {tree.Param: "param", tree.Var: "var", tree.Let: "let"}
_MIRRORED: dict[str, tree.Relation] = {"<=": ">=", ">=": "<=", "==": "=="}


def refuse_strict(relation: str, span: Span) -> None:
    if relation in ("<", ">"):
        advice = f"write `{relation}=`, with a small margin if the bound itself must be avoided"
        raise Error(f"a constraint cannot be strict, as `{relation}` is", span, advice)
    if relation == "!=":
        raise Error("`!=` is not a convex constraint", span, "solve once for each side")


def _is_literal(node: tree.Expression) -> bool:
    return isinstance(node.operand if isinstance(node, tree.Negate) else node, tree.Number)


def _scaled_names(node: tree.Expression) -> set[str]:
    """The names that a constraint with this side may bound."""
    if isinstance(node, tree.Binary) and node.operator in "*/+-":
        return _scaled_names(node.left) | _scaled_names(node.right)
    if isinstance(node, tree.Index | tree.Negate):
        return _scaled_names(node.array if isinstance(node, tree.Index) else node.operand)
    return {node.name} if isinstance(node, tree.Name) else set()


def _text(node: tree.Node) -> str:
    return node.span.text[node.span.column - 1 : node.span.end_column - 1]


class Declarations:
    def __init__(
        self, statements: Sequence[tree.Statement], catalogue: Catalogue, found: list[Diagnostic]
    ) -> None:
        self.steps: list[checked.Step] = []
        self._diagnostics = found
        self._symbols: dict[str, Symbol] = {}
        self._sources: dict[str, Declaration] = {}
        self._terms: dict[str, Term | None] = {}
        self._waiting: list[str] = []
        self._constrained: set[str] = set()
        self._later_bounds: dict[str, list[tree.Bound]] = {}
        # Constraints such as `x >= 0`, which become part of their variable's declaration.
        self.absorbed: set[int] = set()
        self.expressions = Expressions(catalogue, self._find, self._symbols, found)
        self._algebra = self.expressions.algebra
        self.inliner = Inliner(self._algebra)
        self._collect([s for s in statements if isinstance(s, Declaration)], catalogue)
        for statement in statements:
            if isinstance(statement, tree.Constraint):
                self._note_bounds(statement)

    def _collect(self, statements: Sequence[Declaration], catalogue: Catalogue) -> None:
        for statement in statements:
            name, span = statement.name.name, statement.name.span
            function = catalogue.declared.get(name)
            other = self._symbols[name].span if name in self._symbols else None
            if function is not None and function.span.file == span.file:
                other = function.span
            if other is None:
                self._symbols[name] = Symbol(name, _KINDS[type(statement)], span)
                self._sources[name] = statement
            else:
                first, second = sorted((other, span))
                message = f"`{name}` is already declared on line {first.line}"
                self._diagnostics.append(Diagnostic(message, second))
        for statement in statements:
            for node in (statement.shape or ()) if isinstance(statement, tree.Param) else ():
                if isinstance(node, tree.Name) and node.name not in self._symbols:
                    size = Symbol(node.name, "size", node.span, sizes.named(node.name))
                    self._symbols[node.name], self._sources[node.name] = size, statement

    def _note_bounds(self, statement: tree.Constraint) -> None:
        operands, relations = statement.comparison.operands, statement.comparison.relations
        self._constrained.update(*map(_scaled_names, operands))
        names = [(k, node) for k, node in enumerate(operands) if not _is_literal(node)]
        if statement.name or statement.loops or len(names) != 1 or len(relations) > 2:
            return
        place, node = names[0]
        source = self._sources.get(node.name) if isinstance(node, tree.Name) else None
        is_plain = all(each in _MIRRORED for each in relations) and len(set(relations)) == 1
        if isinstance(source, tree.Var) and is_plain and (len(relations) == 1 or place == 1):
            for k, limit in enumerate(operands):
                if k != place:
                    relation = relations[0] if k > place else _MIRRORED[relations[0]]
                    bound = tree.Bound(relation, limit, span=statement.comparison.span)
                    self._later_bounds.setdefault(source.name.name, []).append(bound)
            self.absorbed.add(id(statement))

    def _find(self, node: tree.Name) -> Term | None:
        name = node.name
        if name not in self._terms and name in self._symbols:
            source = self._sources[name]
            if source.name.name in self._waiting:
                if isinstance(source, tree.Let) and name in ("pi", "inf"):
                    return None
                raise Error(f"`{name}` is defined in terms of itself", node.span)
            if isinstance(source, tree.Let) or len(self._waiting) > MOST_WAITING:
                raise Error(
                    f"`{name}` is used before its declaration on line {source.span.line}",
                    node.span,
                    "move the declaration up",
                )
            indices, self.expressions.indices = self.expressions.indices, {}
            self.declare(source)
            self.expressions.indices = indices
        if name in self._symbols and self._terms.get(name) is None:
            raise Broken
        return self._terms.get(name)

    def declare(self, statement: Declaration) -> None:
        name = statement.name.name
        if name in self._terms or self._sources.get(name) is not statement:
            return
        self._waiting.append(name)
        try:
            symbol = self._symbols[name]
            if isinstance(statement, tree.Param):
                self._terms[name] = self._param(statement, symbol)
            elif isinstance(statement, tree.Var):
                self._terms[name] = self._variable(statement, symbol)
            else:
                self._terms[name] = self._let(statement, symbol)
        except Error as error:
            self._diagnostics += error.diagnostics
        except Broken:
            pass
        self._terms.setdefault(name, None)
        self._waiting.pop()

    def _let(self, statement: tree.Let, symbol: Symbol) -> Term:
        value = self.expressions.term(statement.value)
        if value.op in ("number", "name", "let"):
            return value
        if not value.facts.is_curved and value.bulk > LARGEST_BULK:
            value = self.inliner.settle(value)
        symbol.size = None if value.shape else self._algebra.size_of(value)
        return self._algebra.make("let", [value], value.shape, symbol.span, symbol)

    def _length(self, node: tree.Expression) -> Symbol | Term:
        symbol = self._symbols.get(node.name) if isinstance(node, tree.Name) else None
        if symbol is None or symbol.kind != "size":
            return require_size(self.expressions.term(node))
        facts = data_facts(0.0)
        self._terms[symbol.name] = self._algebra.leaf("name", symbol, (), facts, symbol.span)
        return symbol

    def _param(self, statement: tree.Param, symbol: Symbol) -> Term:
        # Sizes come first, since another length may use them, as in `A[n + 1, n]`.
        nodes = statement.shape or ()
        found = {k: self._length(n) for k, n in enumerate(nodes) if isinstance(n, tree.Name)}
        declared = [found.get(k) or self._length(n) for k, n in enumerate(nodes)]
        lengths: list[Symbol | Term | None] = [*declared]
        shape: Shape = tuple(
            self._algebra.size_of(n) if isinstance(n, Term) else n.size for n in declared
        )
        typed = tuple(map(_text, statement.shape or ()))
        default = None
        if statement.default is not None:
            default = require_constant(self.expressions.term(statement.default), "a default")
            self._algebra.sizes_with_defaults.update([symbol.name, *typed])
            if statement.shape is None:
                shape = default.shape
                lengths, typed = [None] * len(shape), ("?",) * len(shape)
            elif default.shape:
                self._fit(default, shape, f"`{symbol.name}`", exactly=True)
        if not shape:
            symbol.size = sizes.named(symbol.name)
        conditions = []
        for bound in statement.bounds:
            if bound.relation in ("<<", ">>"):
                advice = "`quad_form` checks its matrix itself"
                raise Error("a condition on data compares entry by entry", bound.span, advice)
            limit = require_constant(self.expressions.term(bound.limit), "a condition on data")
            self._fit(limit, shape, f"`{symbol.name}`")
            conditions.append(checked.Bound(bound.relation, limit, bound.span))
        self.steps.append(checked.Param(symbol, tuple(lengths), typed, default, tuple(conditions)))
        facts = data_facts(*_interval(conditions))
        term = self._algebra.leaf("name", symbol, shape, facts, symbol.span)
        term.may_be_mask = True
        return term

    def _fit(self, term: Term, shape: Shape, owner: str, exactly: bool = False) -> None:
        message = f"this has {describe(term.shape)}, but {owner} has {describe(shape)}"
        if len(term.shape) > len(shape) or (exactly and len(term.shape) < len(shape)):
            raise Error(message.replace("has a single", "is a single"), term.span)
        for own, declared in zip(term.shape[::-1], shape[::-1], strict=False):
            if exactly or own != 1:
                self._algebra.match(own, declared, message, term.span)

    def _variable(self, statement: tree.Var, symbol: Symbol) -> Term:
        lengths = tuple(map(require_size, self.expressions.terms(statement.shape)))
        shape = tuple(map(self._algebra.size_of, lengths))
        symbol.is_fixed = all(each.number is not None for each in lengths)
        symmetric = statement.symmetric or any(b.relation in ("<<", ">>") for b in statement.bounds)
        if symmetric:
            message = f"a symmetric variable is a square matrix, but this has {describe(shape)}"
            if len(shape) != 2:
                raise Error(message.replace("has a single", "is a single"), statement.span)
            self._algebra.match(shape[0], shape[1], message, statement.span)
        bounds = []
        for bound in (*statement.bounds, *self._later_bounds.get(symbol.name, ())):
            refuse_strict(bound.relation, bound.span)
            limit = self.expressions.term(bound.limit)
            if not limit.facts.affine:
                advice = "write it as a constraint, under `subject to`"
                raise Error("a bound in a declaration must be affine", limit.span, advice)
            self._fit(limit, shape, f"`{symbol.name}`")
            bounds.append(checked.Bound(bound.relation, limit, bound.span))
        self.steps.append(checked.Variable(symbol, lengths, symmetric, tuple(bounds)))
        vague = symbol.name in self._constrained or any(b.limit.facts.vague for b in bounds)
        facts = Facts(False, True, True, True, *_interval(bounds), vague)
        return self._algebra.leaf("name", symbol, shape, facts, symbol.span)


def _interval(bounds: Sequence[checked.Bound]) -> tuple[float, float]:
    known = [(b.relation, b.limit.facts) for b in bounds if b.limit.facts.constant]
    lows = [facts.low for relation, facts in known if relation in (">", ">=", "==")]
    highs = [facts.high for relation, facts in known if relation in ("<", "<=", "==")]
    low, high = max(lows, default=-math.inf), min(highs, default=math.inf)
    # Bounds that contradict each other are for the solver to report.
    return (low, high) if low <= high else (-math.inf, math.inf)
