"""A syntax tree goes in; out come a sympy formula and what must hold for it to be real.

sympy is handed only objects built here, never text. It simplifies sqrt(z)^2 to z on sight, so the
requirements are noted as each operation is met.
"""

from __future__ import annotations

import difflib
import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import sympy
from sympy import Expr, Symbol

from ddm.dsl.functions import atoms, balls
from ddm.dsl.functions.algebra import power, substitute
from ddm.dsl.functions.atoms import Choice, magnitude
from ddm.dsl.functions.constants import holds
from ddm.dsl.functions.facts import Condition, Function, Relation
from ddm.dsl.functions.limits import limit
from ddm.dsl.functions.names import FORMULA_FUNCTIONS
from ddm.dsl.functions.sizes import DEEPEST_FORMULA, LARGEST_FORMULA, TooLarge, check_size, literal
from ddm.dsl.functions.text import show, source
from ddm.dsl.functions.vocabulary import PLAIN, RECIPROCALS, RESTRICTED
from ddm.errors import Error
from ddm.grammar import tree

# Builds the expression that is its first argument where a condition holds, else its second.
_Switch = Callable[[Expr, Expr], Expr]


class Translator:
    def __init__(
        self, names: Sequence[str], symbols: Sequence[Symbol], earlier: Mapping[str, Function]
    ) -> None:
        self.names, self.earlier = names, earlier
        self.symbols = dict(zip(names, symbols, strict=True))
        self.z = symbols[0]
        # Each is nonnegative on the domain, and the formula is smooth away from their zeros.
        self.requirements: list[Expr] = []
        self.conditions: list[Condition] = []
        self._branches: list[_Switch] = []
        self._depth = 0

    def formula(self, node: tree.Expression) -> Expr:
        self._depth += 1
        if self._depth > DEEPEST_FORMULA:
            raise Error(f"this formula is nested more than {DEEPEST_FORMULA} deep", node.span)
        try:
            result = self._build(node)
            if result.has(sympy.Abs):
                result = atoms.inert(result)
            self._check(result, node)
        except RecursionError:
            raise TooLarge("this is nested too deep once it is written out", node.span) from None
        self._depth -= 1
        return result

    def _check(self, result: Expr, node: tree.Node) -> None:
        check_size(result, node)

    def require(
        self, expression: Expr, relation: Relation, node: tree.Node, text: str = ""
    ) -> None:
        """Notes that `expression relation 0` wherever the current branch is taken."""
        expression = atoms.inert(expression)
        text = text or f"{show(expression, self.names)} {relation} 0"
        if expression.has(self.z):
            needed = expression**2 if relation == "!=" else expression
            for switch in reversed(self._branches):
                needed = switch(needed, sympy.S.One)
            if needed not in self.requirements:
                self.requirements.append(needed)
            return
        for switch in reversed(self._branches):
            guarded = switch(expression, sympy.S.One)
            expression = expression if guarded.has(self.z) else guarded
        condition = Condition(expression, relation, text)
        if not expression.free_symbols:
            if not holds(condition):
                raise Error(f"`{source(node)}` needs {text}, which is false", node.span)
        elif all((c.expression, c.relation) != (expression, relation) for c in self.conditions):
            self.conditions.append(condition)

    def _build(self, node: tree.Expression) -> Expr:
        match node:
            case tree.Number():
                return literal(node)
            case tree.Name():
                return self._name(node)
            case tree.Negate():
                return -self.formula(node.operand)
            case tree.Binary(operator="+" | "-"):
                return self._sum(node)
            case tree.Binary(operator="*"):
                return self.formula(node.left) * self.formula(node.right)
            case tree.Binary(operator="/"):
                return self._divide(self.formula(node.left), self.formula(node.right), node)
            case tree.Binary(operator="^"):
                return self._power(self.formula(node.left), self.formula(node.right), node)
            case tree.Call():
                return self._call(node)
            case tree.Conditional():
                switch = self._switch(node.condition)
                with self._branch(switch):
                    chosen = self.formula(node.value)
                with self._branch(lambda a, b: switch(b, a)):
                    return switch(chosen, self.formula(node.otherwise))
        raise Error(
            "a function's formula works on single numbers, so it cannot hold this",
            node.span,
            "functions apply elementwise: use arrays, indices and `@` in the model",
        )

    def _sum(self, node: tree.Expression) -> Expr:
        """A long sum leans left in the tree, which is not nesting."""
        signed = []
        while isinstance(node, tree.Binary) and node.operator in "+-":
            signed.append((1 if node.operator == "+" else -1, node.right))
            node = node.left
        if len(signed) > LARGEST_FORMULA:
            raise Error(f"this sum has more than {LARGEST_FORMULA} terms", node.span)
        return sympy.Add(*(sign * self.formula(term) for sign, term in [(1, node), *signed[::-1]]))

    @contextmanager
    def _branch(self, switch: _Switch) -> Iterator[None]:
        self._branches.append(switch)
        yield
        self._branches.pop()

    def _switch(self, test: tree.Comparison | tree.Logical) -> _Switch:
        if isinstance(test, tree.Logical):
            parts = [self._switch(operand) for operand in test.operands]
        else:
            sides = itertools.pairwise(map(self.formula, test.operands))
            parts = [
                _compare(a, r, b, test) for (a, b), r in zip(sides, test.relations, strict=True)
            ]
        if isinstance(test, tree.Logical) and test.operator == "or":
            return lambda a, b: functools.reduce(lambda rest, p: p(a, rest), parts[::-1], b)
        return lambda a, b: functools.reduce(lambda rest, p: p(rest, b), parts[::-1], a)

    def _name(self, node: tree.Name) -> Expr:
        if node.name in self.symbols:
            return self.symbols[node.name]
        if node.name == "pi":
            return sympy.pi
        if node.name == "inf":
            raise Error("a formula cannot be infinite", node.span, "give the domain with `for`")
        advice = (
            f"a formula sees only its own arguments: add `{node.name}` after `{self.names[-1]}`"
        )
        raise Error(
            f"`{node.name}` is not an argument of this function",
            node.span,
            "write `exp(u)` for a power of e" if node.name == "e" else advice,
        )

    def _divide(self, top: Expr, bottom: Expr, node: tree.Node) -> Expr:
        if bottom == 0:
            raise Error("this divides by zero", node.span)
        self.require(bottom, "!=", node)
        return top / bottom

    def _power(self, base: Expr, exponent: Expr, node: tree.Node) -> Expr:
        if not exponent.is_Integer:
            falls = exponent.has(self.z) or (
                not exponent.free_symbols and balls.sign(exponent) == -1
            )
            self.require(base, ">" if falls else ">=", node)
        elif exponent < 0:
            self.require(base, "!=", node)
        return power(base, exponent)

    def _call(self, node: tree.Call) -> Expr:
        name = node.function.name
        if name in self.symbols:
            raise Error(
                f"`{name}` is an argument, not a function", node.span, f"write `{name} * (...)`"
            )
        if name not in self.earlier and name not in FORMULA_FUNCTIONS:
            close = difflib.get_close_matches(
                {"ln": "log"}.get(name, name), sorted(FORMULA_FUNCTIONS), 1
            )
            advice = f"did you mean `{close[0]}`?" if close else "declare it above this line"
            raise Error(
                f"`{name}` is not a function that a formula can use", node.function.span, advice
            )
        if node.keywords:
            raise Error(f"`{name}` takes no named arguments here", node.keywords[0].span)
        arguments = [self.formula(argument) for argument in node.arguments]
        if (declared := self.earlier.get(name)) is not None:
            arguments += map(self.formula, declared.defaults_after(len(arguments)))
        if declared is None and name in ("max", "maximum", "min", "minimum") and arguments[1:]:
            return self._extreme(arguments, 1 if name.startswith("max") else -1, node)
        wanted = len(declared.names) if declared else 2 if name[:3] in ("pow", "max", "min") else 1
        if len(arguments) != wanted:
            plural = "s" * (wanted > 1)
            raise Error(
                f"`{name}` takes {wanted} argument{plural}, not {len(arguments)}", node.span
            )
        if declared is not None:
            return self._expand(declared, arguments, node)
        if name == "power":
            return self._power(arguments[0], arguments[1], node)
        return self._built_in(name.replace("arc", "a"), arguments[0], node)

    def _extreme(self, arguments: list[Expr], sign: int, node: tree.Node) -> Expr:
        """A balanced tree, since each level repeats its operands."""
        if len(arguments) == 1:
            return arguments[0]
        half = len(arguments) // 2
        a, b = (self._extreme(part, sign, node) for part in (arguments[:half], arguments[half:]))
        self._check(result := Choice(sign * (a - b), a, b), node)
        return result

    def _built_in(self, name: str, u: Expr, node: tree.Node) -> Expr:
        one = sympy.S.One
        if name == "cot":
            return self._divide(sympy.cos(u), sympy.sin(u), node)
        if name == "acot":
            return sympy.pi / 2 - sympy.atan(u)
        if name in RECIPROCALS:
            return self._divide(one, self._built_in(RECIPROCALS[name], u, node), node)
        if name[1:] in RECIPROCALS:
            return self._built_in("a" + RECIPROCALS[name[1:]], self._divide(one, u, node), node)
        if name in PLAIN:
            return PLAIN[name](u)
        function, needs, relation = RESTRICTED[name]
        for needed in needs(u):
            self.require(needed, relation, node)
        return function(u)

    def _expand(self, function: Function, arguments: list[Expr], node: tree.Node) -> Expr:
        values = dict(zip((function.variable, *function.constants), arguments, strict=True))
        z = function.variable
        for condition in function.conditions:
            needed = substitute(condition.expression, values)
            self.require(
                needed, condition.relation, node, "" if needed.free_symbols else condition.text
            )
        for end, side in ((function.lower, 1), (function.upper, -1)):
            if not end.at.is_infinite:
                self.require(
                    substitute(side * (z - end.at), values), ">=" if end.closed else ">", node
                )
        if arguments[0].has(self.z):
            for point in (point for piece in function.pieces for point in piece.removable):
                self.require(substitute(z - point, values), "!=", node)
        else:
            for point, value in _limit_values(function):
                if substitute(z - point, values) == 0:
                    return substitute(value, values)
        formula = function.pieces[-1].formula
        for piece in reversed(function.pieces[:-1]):
            formula = Choice(piece.high - z, piece.formula, formula)
        return substitute(formula, values)


def _limit_values(function: Function) -> list[tuple[Expr, Expr]]:
    """The points where the formula as written may be 0/0, with the values that are meant."""
    z = function.variable
    inner = [(x, limit(p.formula, z, x, 1, function)) for p in function.pieces for x in p.removable]
    ends = [(end.at, end.value) for end in (function.lower, function.upper) if end.closed]
    joins = [(join.at, join.value) for join in function.joins]
    return [(point, value) for point, value in inner + ends + joins if value is not None]


def _compare(left: Expr, relation: str, right: Expr, node: tree.Node) -> _Switch:
    if relation in ("<<", ">>"):
        raise Error(f"`{relation}` compares matrices, not numbers", node.span)
    difference = left - right if relation in (">", "<=") else right - left
    test = magnitude(difference) if relation in ("==", "!=") else difference
    if relation in ("<", ">", "!="):
        return lambda a, b: Choice(test, a, b)
    return lambda a, b: Choice(test, b, a)
