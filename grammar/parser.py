"""A model's text goes in; its syntax tree, or every syntax error in it, comes out."""

from __future__ import annotations

from typing import NamedTuple

from ddm.errors import Diagnostic, Error, Span
from ddm.grammar import parse_cache, tree
from ddm.grammar.lexer import (
    AWAIT_OPERAND,
    DECLARATIONS,
    MAX_DEPTH,
    RELATIONS,
    STATEMENT_WORDS,
    Sentence,
    Token,
    sentences,
    too_deep,
)
from ddm.grammar.messages import diagnose
from ddm.grammar.syntax_hints import Fault

# Room for 100,000 long lines. Parsing takes about 100 bytes of memory for each character.
MAX_CHARACTERS = 16_000_000
# A file with more errors than this is not a model.
MAX_ERRORS = 100


class Recovered(NamedTuple):
    """The statements that parsed, the errors in the others, and the names those may declare."""

    program: tree.Program
    diagnostics: list[Diagnostic]
    lost_names: frozenset[str]


def parse(text: str, file: str) -> tree.Program:
    """Raises one `Error` that holds a diagnostic for each bad statement."""
    program, diagnostics, _ = recover(text, file)
    if diagnostics:
        raise Error.several(diagnostics)
    return program


def recover(text: str, file: str) -> Recovered:
    """Parses each statement by itself, so that an error hides no other."""
    if len(text) > MAX_CHARACTERS:
        raise Error(
            f"the model is longer than {MAX_CHARACTERS:,} characters",
            Span(file),
            "move its numbers to a data file, and write repeated constraints as a family",
        )
    statements: list[tree.Statement] = []
    diagnostics: list[Diagnostic] = []
    lost_names: set[str] = set()
    follows_cut_line = False
    for sentence in sentences(text, file):
        try:
            statements += _statements(sentence)
            follows_cut_line = False
        except Error as error:
            # The rest of a line that was cut short is the same mistake, not another.
            if not (follows_cut_line and _is_bare_expression(sentence)):
                diagnostics += error.diagnostics
            follows_cut_line = sentence.tokens[-1].kind in AWAIT_OPERAND
            lost_names.update(_declared_names(sentence.tokens))
        if len(diagnostics) > MAX_ERRORS:
            diagnostics[MAX_ERRORS:] = [
                Diagnostic(f"stopped after {MAX_ERRORS} errors", Span(file))
            ]
            raise Error.several(diagnostics)
    return Recovered(tree.Program(file, tuple(statements)), diagnostics, frozenset(lost_names))


def adopt(program: tree.Program) -> Recovered:
    """A tree that a front end built, held to the parser's limit on depth."""
    _check_depth(program.statements)
    return Recovered(program, [], frozenset())


def _statements(sentence: Sentence) -> tuple[tree.Statement, ...]:
    tokens = sentence.tokens
    try:
        parsed = parse_cache.build(tokens)
    except parse_cache.Unexpected as error:
        fault = Fault(tokens, error.place, error.expected, sentence.unclosed)
        raise Error.several([diagnose(fault)]) from None
    statements = parsed if isinstance(parsed, tuple) else (parsed,)
    if len(tokens) > MAX_DEPTH // 2:
        _check_depth(statements)
    return statements


def _is_bare_expression(sentence: Sentence) -> bool:
    return not any(token.kind in (*STATEMENT_WORDS, *RELATIONS, "=") for token in sentence.tokens)


def _check_depth(roots: tuple[tree.Node, ...]) -> None:
    level = list(roots)
    for _ in range(MAX_DEPTH):
        level = [child for node in level for child in tree.children(node)]
    if level:
        raise too_deep(level[0].span)


def _declared_names(tokens: list[Token]) -> set[str]:
    """Errs towards too many: a lost name only silences errors until this line is mended."""
    names = [token.text for token in tokens if token.kind == "NAME"]
    if tokens[0].kind in ("param", "var"):
        return set(names)
    if tokens[0].kind in DECLARATIONS or (len(tokens) > 1 and tokens[1].kind == "="):
        return set(names[:1])
    return set(names) if len(tokens) > 1 and tokens[0].kind == tokens[1].kind == "NAME" else set()
