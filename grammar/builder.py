"""Turns each reduction of the grammar into a node: one method for each rule of ddm.lark.

Lark hands a method the rule's children in order: nodes, the lexer's tokens, and None for an
absent `[optional]` part. Their types depend on the rule, hence `Any`.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ddm.errors import Error, Span
from ddm.grammar import tree
from ddm.grammar.lexer import Token
from ddm.grammar.syntax_hints import missing_comma

Children = list[Any]

# A longer sum is nested by halves, so that its depth grows with the logarithm of its length.
LONGEST_LEFT_NESTED_SUM = 8
# Literals are read exactly. These bounds hold every float64 and keep exact arithmetic cheap.
MAX_DIGITS = 1100
MAX_EXPONENT = 1100
_MIRRORED: dict[str, tree.Relation] = {
    "<=": ">=",
    ">=": "<=",
    "<": ">",
    ">": "<",
    "<<": ">>",
    ">>": "<<",
}


def _span(children: Children) -> Span:
    """From the first child to the last, or to the end of the first's line."""
    if children[0] is None or children[-1] is None:
        children = [child for child in children if child is not None]
    (file, line, column, _, text), last = children[0].span, children[-1].span
    return Span(file, line, column, last.end_column if last.line == line else len(text) + 1, text)


def _nodes(children: Children) -> tuple[Any, ...]:
    return tuple([child for child in children if isinstance(child, tree.Node)])


def _sum(parts: Children) -> Any:
    """The tree of a sum. `parts` alternate between terms and signs, and begin with a term."""
    terms = (len(parts) + 1) // 2
    if terms > LONGEST_LEFT_NESTED_SUM:
        middle = 2 * (terms // 2)
        sign, head = parts[middle - 1], parts[middle]
        if sign.kind == "-":
            head = tree.Negate(head, span=_span([sign, head]))
        halves = [_sum(parts[: middle - 1]), _sum([head, *parts[middle + 1 :]])]
        return tree.Binary("+", halves[0], halves[1], span=_span(halves))
    total = parts[0]
    for sign, term in zip(parts[1::2], parts[2::2], strict=True):
        total = tree.Binary(sign.kind, total, term, span=_span([total, term]))
    return total


def _refuse_spaced_row(item: tree.Expression) -> None:
    """MATLAB's row `[1 -2]` would be read here, in silence, as `[-1]`."""
    if isinstance(item, tree.Binary) and item.operator in "+-":
        left, right = item.left, item.right
        while isinstance(left, tree.Binary | tree.Negate):
            left = left.right if isinstance(left, tree.Binary) else left.operand
        if isinstance(left, tree.Number) and isinstance(right, tree.Number):
            line, column = right.span.text, right.span.column
            before = f"  {line[max(0, column - 3) : column - 1]}"[-2:]
            if before[0].isspace() and not before[1].isspace():
                raise Error.several([missing_comma(right.span._replace(column=column - 1))])


class Builder:
    def data(self, children: Children) -> tree.Data:
        return tree.Data(children[1], span=_span(children))

    def import_file(self, children: Children) -> tree.Import:
        return tree.Import(children[1], span=_span(children))

    def declarations(self, children: Children) -> tuple[tree.Statement, ...]:
        return _nodes(children)

    def param(self, children: Children) -> tree.Param:
        _, name, shape, *_, default = children
        bounds = tuple(child for child in children if isinstance(child, tree.Bound))
        return tree.Param(name, shape and shape.items, bounds, default, span=_span(children))

    def var(self, children: Children) -> tree.Var:
        _, name, shape, *rest = children
        bounds = tuple(child for child in children if isinstance(child, tree.Bound))
        symmetric = any(isinstance(child, Token) for child in rest)
        return tree.Var(name, shape.items if shape else (), bounds, symmetric, span=_span(children))

    def bound(self, children: Children) -> tree.Bound:
        return tree.Bound(children[0].kind, children[1], span=_span(children))

    def lower_bound(self, children: Children) -> tree.Bound:
        *signed, relation = children
        limit = self.sign(signed) if len(signed) > 1 else signed[0]
        return tree.Bound(_MIRRORED.get(relation.kind, relation.kind), limit, span=_span(children))

    def let(self, children: Children) -> tree.Let:
        return tree.Let(children[1], children[3], span=_span(children))

    def function(self, children: Children) -> tree.FunctionDeclaration:
        _, name, (parameters, defaults), _, formula, domain = children
        conditions = domain.operands if domain else ()
        return tree.FunctionDeclaration(
            name, parameters, formula, conditions, defaults, span=_span(children)
        )

    def signature(self, children: Children) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        names, defaults = [], []
        for node in _nodes(children):
            if isinstance(node, tree.Keyword):
                defaults.append(node.value)
            elif defaults:
                message = f"`{node.name}` has no default, but follows a constant that has one"
                raise Error(message, node.span, "put the constants with defaults last")
            names.append(node.name if isinstance(node, tree.Keyword) else node)
        return tuple(names), tuple(defaults)

    def default(self, children: Children) -> tree.Keyword:
        name, _, *signed = children
        value = self.sign(signed) if len(signed) > 1 else signed[0]
        return tree.Keyword(name, value, span=_span(children))

    def barrier(self, children: Children) -> tree.BarrierDeclaration:
        name, parameters, formula, theta = _nodes(children)
        return tree.BarrierDeclaration(name, parameters.items, formula, theta, span=_span(children))

    def objective(self, children: Children) -> tree.Objective:
        return tree.Objective(children[0].kind, children[1], span=_span(children))

    def constraint(self, children: Children) -> tree.Constraint:
        name, _, comparison, *loops = children
        return tree.Constraint(name, comparison, tuple(loops), span=_span(children))

    def loop(self, children: Children) -> tree.Loop:
        _, index, _, values, _, condition = children
        return tree.Loop(index, values, condition, span=_span(children))

    def condition(self, children: Children) -> tree.Logical:
        return tree.Logical("or", _nodes(children), span=_span(children))

    def conjunction(self, children: Children) -> tree.Logical:
        return tree.Logical("and", _nodes(children), span=_span(children))

    domain = conjunction

    def comparison(self, children: Children) -> tree.Comparison:
        relations = tuple(token.kind for token in children[1::2])
        return tree.Comparison(tuple(children[::2]), relations, span=_span(children))

    def relation(self, children: Children) -> Any:
        return children[0]

    def conditional(self, children: Children) -> tree.Conditional:
        return tree.Conditional(*_nodes(children), span=_span(children))

    def sum(self, children: Children) -> Any:
        return _sum(children)

    def binary(self, children: Children) -> tree.Binary:
        return tree.Binary(children[1].kind, children[0], children[2], span=_span(children))

    def sign(self, children: Children) -> Any:
        sign, operand = children
        return tree.Negate(operand, span=_span(children)) if sign.kind == "-" else operand

    def transpose(self, children: Children) -> tree.Transpose:
        return tree.Transpose(children[0], span=_span(children))

    def index(self, children: Children) -> tree.Index:
        return tree.Index(children[0], _nodes(children[1:]), span=_span(children))

    def slice(self, children: Children) -> tree.Slice:
        parts: list[tree.Expression | None] = [None, None, None]
        place = 0
        for child in children:
            if isinstance(child, Token):
                place += 1
            else:
                parts[place] = child
        return tree.Slice(parts[0], parts[1], parts[2], span=_span(children))

    def call(self, children: Children) -> tree.Call:
        arguments: list[tree.Expression] = []
        keywords: list[tree.Keyword] = []
        for child in _nodes(children[1:]):
            if isinstance(child, tree.Keyword):
                keywords.append(child)
            elif keywords:
                raise Error(
                    "an argument without a name cannot follow a named one",
                    child.span,
                    f"move it before `{keywords[0].name.name}=`",
                )
            else:
                arguments.append(child)
        return tree.Call(children[0], tuple(arguments), tuple(keywords), span=_span(children))

    def keyword(self, children: Children) -> tree.Keyword:
        return tree.Keyword(children[0], children[2], span=_span(children))

    def generator(self, children: Children) -> tree.Generator:
        return tree.Generator(children[0], tuple(children[1:]), span=_span(children))

    def group(self, children: Children) -> Any:
        return replace(children[1], span=_span(children))

    def shape(self, children: Children) -> tree.ListLiteral:
        return tree.ListLiteral(_nodes(children), span=_span(children))

    parameters = shape

    def items(self, children: Children) -> tree.ListLiteral:
        for item in _nodes(children):
            _refuse_spaced_row(item)
        return self.shape(children)

    def name(self, children: Children) -> tree.Name:
        return tree.Name(children[0].text, span=children[0].span)

    def string(self, children: Children) -> tree.String:
        return tree.String(children[0].text, span=children[0].span)

    def number(self, children: Children) -> tree.Number:
        text, span = children[0].text, children[0].span
        if len(text) > MAX_DIGITS:
            raise Error(f"this number has more than {MAX_DIGITS} digits", span)
        if math.isinf(float(text)):
            raise Error("this number is beyond 1.8e308", span, "write `inf` for no bound")
        if abs(int(text.lower().partition("e")[2] or 0)) > MAX_EXPONENT:
            raise Error("this number's exponent is beyond what float64 holds", span, "write `0`")
        return tree.Number(text, span=span)
