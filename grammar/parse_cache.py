"""The kinds of a statement's tokens go in; Lark's parse of them comes out, as steps to a tree.

A parse depends on the kinds alone, and a long model has few sequences of them. So each sequence
is parsed once, and its plan builds every statement that has it.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from importlib import resources
from typing import Any

import lark

from ddm.grammar.builder import Builder, Children
from ddm.grammar.lexer import Token

# Each step makes a node of the values at some places: the tokens, None, then the nodes so far.
Plan = list[tuple[Callable[[Children], Any], list[int]]]
# So the plans that are kept take some megabytes at most.
LONGEST_KEPT, MOST_KEPT = 200, 512
_BUILDER = Builder()


class Unexpected(Exception):
    """The place of the first token that cannot stand there, and the kinds that could."""

    def __init__(self, place: int, expected: frozenset[str]) -> None:
        self.place, self.expected = place, expected


def build(tokens: Sequence[Token]) -> Any:
    kinds = [token.kind for token in tokens]
    # Only the lower bound of a declaration and a constant's default take one sign alone.
    if kinds[0] not in ("param", "var", "function"):
        kinds = ["+" if kind == "-" else kind for kind in kinds]
    values: list[Any] = [*tokens, None]
    for make, places in (_kept_plan if len(kinds) <= LONGEST_KEPT else _plan)(tuple(kinds)):
        values.append(make([values[place] for place in places]))
    return values[-1]


class _Feed(lark.lexer.Lexer):
    """Lark's view of our tokens: they arrive already cut and classified."""

    def __init__(self, configuration: lark.common.LexerConf) -> None:
        self.terminals = {each.pattern.value: each.name for each in configuration.terminals}

    def lex(self, kinds: Any) -> Iterator[lark.Token]:  # type: ignore[override]
        for place, kind in enumerate(kinds):
            yield lark.Token(self.terminals.get(kind, kind), "", place)


@functools.cache
def _parser() -> lark.Lark:
    grammar = resources.files("ddm.grammar").joinpath("ddm.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, start="statement", parser="lalr", lexer=_Feed, keep_all_tokens=True)


def _parse(kinds: Any) -> Any:
    try:
        return _parser().parse(kinds)
    except lark.UnexpectedToken as error:
        place = len(kinds) if error.token.type == "$END" else error.token.start_pos or 0
        spelling = {each.name: each.pattern.value for each in _parser().terminals}
        expected = frozenset(spelling.get(name, name) for name in error.accepts)
        raise Unexpected(place, expected) from None


def _plan(kinds: tuple[str, ...]) -> Plan:
    """Children come before their parent, from left to right. A parse may be too deep to recurse."""
    order, pending = [], [_parse(kinds)]
    while pending:
        order.append(rule := pending.pop())
        pending += [child for child in rule.children if isinstance(child, lark.Tree)]
    plan: Plan = []
    places = {id(None): len(kinds)}
    for rule in reversed(order):
        taken = [places.get(id(child)) or child.start_pos for child in rule.children]
        plan.append((getattr(_BUILDER, rule.data), taken))
        places[id(rule)] = len(kinds) + len(plan)
    return plan


_kept_plan = functools.lru_cache(MOST_KEPT)(_plan)
