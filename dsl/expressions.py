"""An expression's syntax tree goes in; a term with its names resolved comes out."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from ddm.dsl import arrays, names
from ddm.dsl.algebra import Algebra
from ddm.dsl.calls import function_names, handler
from ddm.dsl.calls.arguments import Call, require_constant
from ddm.dsl.calls.univariate import call_declared
from ddm.dsl.catalogue import Catalogue, Declared, library, library_declarations, power_function
from ddm.dsl.functions import FORMULA_FUNCTIONS, analyse_inline
from ddm.dsl.sizes import Size, describe
from ddm.dsl.terms import Broken, Loop, Symbol, Term, data_facts
from ddm.errors import Diagnostic, Error, Span
from ddm.grammar import tree
from ddm.grammar.parser import MAX_ERRORS

_CONSTANTS = {"pi": math.pi, "inf": math.inf}
_KINDS = {"var": "variable", "let": "expression", "index": "loop index"}


class Expressions:
    """The reader of expressions.

    `find` gives the term of a model's own name, and `places` all such names with their kinds.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        find: Callable[[tree.Name], Term | None],
        places: dict[str, Symbol],
        diagnostics: list[Diagnostic],
    ) -> None:
        self.algebra = Algebra()
        self.indices: dict[str, Term] = {}
        self._catalogue, self._find, self._places = catalogue, find, places
        self._diagnostics = diagnostics

    def terms(self, nodes: Sequence[tree.Expression]) -> list[Term]:
        """Reads them all, so that an error in one hides none in another."""
        found = []
        for node in nodes:
            if len(self._diagnostics) > MAX_ERRORS:
                break
            try:
                found.append(self.term(node))
            except Error as error:
                self._diagnostics += error.diagnostics
            except Broken:
                pass
        if len(found) < len(nodes):
            raise Broken
        return found

    def term(self, node: tree.Expression) -> Term:
        algebra, span = self.algebra, node.span
        match node:
            case tree.Number():
                return algebra.number(float(node.text), span)
            case tree.Name():
                return self._name(node)
            case tree.Binary():
                left, right = self.terms((node.left, node.right))
                return algebra.binary(node.operator, left, right, span)
            case tree.Index():
                return self._index(node)
            case tree.Negate():
                return algebra.negate(self.term(node.operand), span)
            case tree.Call():
                return self._call(node)
            case tree.Transpose():
                return algebra.transpose(self.term(node.operand), span)
            case tree.ListLiteral():
                return self._literal(node)
            case tree.Generator():
                return self.generator("collect", node)
            case tree.Conditional():
                return self._conditional(node)
        raise Error("text cannot be part of a formula", span)

    def _name(self, node: tree.Name) -> Term:
        name = node.name
        if (found := self.indices.get(name) or self._find(node)) is not None:
            return found.at(node.span)
        if name in self._catalogue.broken:
            raise Broken
        if name in _CONSTANTS and name not in self._catalogue.declared:
            return self.algebra.number(_CONSTANTS[name], node.span)
        if name in self._catalogue.declared or handler(name):
            raise Error(f"`{name}` is a function", node.span, f"call it, as in `{name}(x)`")
        raise Error(f"`{name}` is not declared", node.span, self._advice(name))

    def _advice(self, name: str) -> str:
        if close := names.closest(name, itertools.chain(self.indices, self._places)):
            symbol = self.indices[close].detail if close in self.indices else self._places[close]
            kind = _KINDS.get(symbol.kind, symbol.kind)
            article = "an" if kind[0] == "e" else "a"
            return f"{article} {kind} named `{close}` is declared on line {symbol.span.line}"
        return names.ELSEWHERE.get(name, f"declare it with `param {name}` or `var {name}`")

    def _unknown_function(self, node: tree.Name, is_plain: bool = True) -> Exception:
        name = node.name
        if name in self._catalogue.broken or self._catalogue.has_failed_import:
            return Broken()
        advice = (
            names.ELSEWHERE.get(name)
            or names.suggestion(name, [*self._catalogue.declared, *function_names()])
            or (f"declare it with `function {name}(z) = ...`" if is_plain else None)
        )
        return Error(f"there is no function `{name}`", node.span, advice)

    def _call(self, node: tree.Call) -> Term:
        name = node.function.name
        symbol = self.indices[name].detail if name in self.indices else self._places.get(name)
        if symbol is not None and (symbol.kind != "let" or symbol.span.line < node.span.line):
            advice = (
                f"index with square brackets, from 0: `{name}[0]`; or multiply: `{name} * (...)`"
            )
            if handler(name):
                advice = f"it hides the library's `{name}`: give it another name"
            kind = _KINDS.get(symbol.kind, symbol.kind)
            raise Error(f"the {kind} `{name}` is not a function", node.function.span, advice)
        if name in self._catalogue.declared:
            return call_declared(Call(self, node), self._catalogue.declared[name])
        if (read := handler(name)) is None or name in self._catalogue.broken:
            raise self._unknown_function(
                node.function, len(node.arguments) == 1 and not node.keywords
            )
        return read(Call(self, node))

    def function(self, node: tree.Expression) -> Declared:
        """A function given by its name, as to `perspective`."""
        if not isinstance(node, tree.Name) or node.name in self._places:
            raise Error("this must be the name of a function of one variable", node.span)
        name = node.name
        if name in self._catalogue.declared:
            return self._catalogue.declared[name]
        if name in self._catalogue.broken:
            raise Broken
        if name in library_declarations():
            return library(name)
        if name == "square":
            return power_function(2.0, True)
        if name in FORMULA_FUNCTIONS:
            formula = tree.Call(node, (tree.Name("z", span=node.span),), span=node.span)
            return Declared(analyse_inline(formula, ["z"], {}, name=name), "library", node.span)
        if handler(name):
            raise Error(f"`{name}` is not a function of one variable", node.span)
        raise self._unknown_function(node)

    def _nothing(self, span: Span) -> Term:
        return self.algebra.leaf("none", None, (), data_facts(), span)

    def _index(self, node: tree.Index) -> Term:
        x = self.term(node.array)
        keys = []
        for key in node.indices:
            if isinstance(key, tree.Slice):
                parts = [
                    self._nothing(key.span) if part is None else self._subscript(part)
                    for part in (key.start, key.stop, key.step)
                ]
                keys.append(self.algebra.make("slice", parts, (), key.span))
            else:
                keys.append(self._subscript(key))
        return arrays.index(self.algebra, x, keys, node.span)

    def _subscript(self, node: tree.Expression) -> Term:
        if isinstance(node, tree.Name) and node.name == "None" and "None" not in self._places:
            return self._nothing(node.span)
        return require_constant(self.term(node), "an index")

    def _literal(self, node: tree.ListLiteral) -> Term:
        lists = [item for item in node.items if isinstance(item, tree.ListLiteral)]
        inner = (item for row in lists for item in row.items)
        if len(lists) < len(node.items) or any(isinstance(x, tree.ListLiteral) for x in inner):
            return arrays.literal(self.algebra, self.terms(node.items), node.span)
        entries = iter(self.terms([item for row in lists for item in row.items]))
        rows = [list(itertools.islice(entries, len(row.items))) for row in lists]
        if any(len(item.shape) == 2 for row in rows for item in row):
            return arrays.block(self.algebra, rows, node.span)
        pairs = zip(rows, lists, strict=True)
        strips = [arrays.literal(self.algebra, row, written.span) for row, written in pairs]
        return arrays.literal(self.algebra, strips, node.span)

    def test(self, node: tree.Comparison | tree.Logical) -> Term:
        """1 where the condition holds, and 0 elsewhere."""
        if isinstance(node, tree.Logical):
            word, parts = node.operator, [self.test(operand) for operand in node.operands]
        else:
            if any(relation in ("<<", ">>") for relation in node.relations):
                raise Error("a condition compares numbers, not matrices", node.span)
            links = zip(itertools.pairwise(self.terms(node.operands)), node.relations, strict=True)
            word = "and"
            parts = [self.algebra.elementwise("compare", pair, node.span, r) for pair, r in links]
        return self._joined(word, parts, node.span)

    def _joined(self, word: str, parts: Sequence[Term], span: Span) -> Term:
        if len(parts) == 1:
            return parts[0]
        halves = parts[: len(parts) // 2], parts[len(parts) // 2 :]
        return self.algebra.elementwise(word, [self._joined(word, h, span) for h in halves], span)

    def _conditional(self, node: tree.Conditional) -> Term:
        test = self.test(node.condition)
        value, otherwise = self.terms((node.value, node.otherwise))
        if test.facts.constant and test.shape:
            raise Error(
                f"a condition on data must compare single numbers, not {describe(test.shape)}",
                test.span,
                "choose entry by entry with `[a[i] if c[i] > 0 else b[i] for i in range(n)]`",
            )
        return self.algebra.elementwise("choose", [test, value, otherwise], node.span)

    @contextmanager
    def loops(self, nodes: Sequence[tree.Loop]) -> Iterator[tuple[Loop, ...]]:
        outer, loops = self.indices, []
        self.indices = dict(outer)
        try:
            for node in nodes:
                values = require_constant(self.term(node.values), "what a loop runs over")
                if not values.shape:
                    advice = "write `range(n)` for 0 to n - 1"
                    raise Error("a loop cannot run over a single number", values.span, advice)
                symbol = Symbol(node.index.name, "index", node.index.span)
                index = self.algebra.leaf("name", symbol, values.shape[1:], values.facts, node.span)
                index.indexed, index.may_be_mask = True, values.may_be_mask
                self.indices[symbol.name] = index
                test = None
                if node.condition is not None:
                    test = require_constant(self.test(node.condition), "a filter")
                loops.append(Loop(symbol, values, test))
            yield tuple(loops)
        finally:
            self.indices = outer

    def generator(self, op: str, node: tree.Generator) -> Term:
        """The term of a generator.

        `op` is "total" for the sum of the members, or "collect" for the array of them.
        """
        with self.loops(node.loops) as loops:
            body = self.term(node.body)
        is_plain = len(loops) == 1 and loops[0].condition is None
        count: Size = loops[0].values.shape[0] if is_plain else None
        shape = body.shape if op == "total" else (count, *body.shape)
        term = self.algebra.make(op, [body], shape, node.span, loops)
        term.indexed = bool(self.indices)
        return term
