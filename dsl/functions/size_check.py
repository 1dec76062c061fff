"""Finds the declarations that are too large once written out, before any of them is analysed.

Writing a formula out takes milliseconds and analysing it may take seconds. So a chain of functions
that grows at each step is refused at once, and not after the analysis of each link below the limit.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sympy import Expr

from ddm.dsl.functions import atoms, text
from ddm.dsl.functions.algebra import nodes, substitute
from ddm.dsl.functions.facts import Function, Relation
from ddm.dsl.functions.sizes import LARGEST_FORMULA, TooLarge, check_size
from ddm.dsl.functions.translate import Translator
from ddm.errors import Error
from ddm.grammar import tree
from ddm.runtime.functions.lock import LOCK

# The least that one more piece adds to a formula that is written out: a choice, and its test.
_PIECE = 6


class _Expanded(NamedTuple):
    formula: Expr
    arity: int
    # Its own place among the declarations, and those of all that it is built from.
    places: frozenset[int]


class _Unknown(Exception):
    """Only its analysis can tell whether a declaration is too large, or what else is wrong."""


def oversized(
    declarations: Sequence[tree.FunctionDeclaration], find: Callable[[str], Function | None]
) -> dict[int, Error | None]:
    """The places to pass over: each that is too large, with its error, and all that it calls.

    `find` gives a function that was declared before all of them.
    """
    formulas: dict[str, _Expanded | None] = {}
    skipped: dict[int, Error | None] = {}
    with LOCK:
        for place, declaration in enumerate(declarations):
            writer = _Writer([each.name for each in declaration.parameters], formulas, find)
            expanded = None
            try:
                formula = writer.formula(declaration.formula)
                expanded = _Expanded(formula, len(writer.names), frozenset({place, *writer.places}))
            except TooLarge as error:
                skipped |= dict.fromkeys(writer.places) | {place: error}
            except (Error, _Unknown):
                pass
            formulas.setdefault(declaration.name.name, expanded)
    return skipped


class _Writer(Translator):
    """Writes earlier formulas out as they were typed, and takes no note of domains."""

    def __init__(
        self,
        names: Sequence[str],
        formulas: dict[str, _Expanded | None],
        find: Callable[[str], Function | None],
    ) -> None:
        super().__init__(names, text.symbols(len(names)), {})
        self._formulas, self._find = formulas, find
        self.places: set[int] = set()

    def require(
        self, expression: Expr, relation: Relation, node: tree.Node, text: str = ""
    ) -> None:
        pass

    def _check(self, result: Expr, node: tree.Node) -> None:
        sizes: dict[Expr, int] = {}
        for part in nodes(result):
            inner = [sizes[each] for each in part.args]
            # A choice inside another may never be taken, and the analysis would then drop it.
            is_choice = isinstance(part, atoms.Choice)
            sizes[part] = _PIECE + min(inner[1:]) if is_choice else 1 + sum(inner)
        check_size(result, node, sizes[result])
        if len(sizes) > LARGEST_FORMULA:
            raise _Unknown

    def _call(self, node: tree.Call) -> Expr:
        name = node.function.name
        if name in self._formulas:
            expanded = self._formulas[name]
        elif (function := self._find(name)) is not None:
            expanded = _Expanded(function.formula, len(function.names), frozenset())
        else:
            return super()._call(node)
        if expanded is None or expanded.arity != len(node.arguments):
            raise _Unknown
        self.places |= expanded.places
        arguments = zip(
            text.symbols(expanded.arity), map(self.formula, node.arguments), strict=True
        )
        return substitute(expanded.formula, dict(arguments))
