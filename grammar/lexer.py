"""Text as people type it goes in; one list of tokens for each statement comes out.

What the lexer cannot read becomes an UNKNOWN token, which the parser refuses in its place, so that
one bad character costs one statement. It fails only on nesting that goes on and on.
"""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ddm.errors import Error, Span


class Token(NamedTuple):
    """A word or sign of the text.

    `kind` is NAME, NUMBER, STRING, UNKNOWN, or the plain spelling of a keyword or sign.
    """

    kind: str
    text: str
    span: Span


class Sentence(NamedTuple):
    """The tokens of one statement, and the innermost bracket that it leaves open."""

    tokens: list[Token]
    unclosed: Token | None = None


BRACKETS = {"(": ")", "[": "]"}
RELATIONS = ("<=", ">=", "==", "!=", "<", ">", "<<", ">>")
OPERAND_ENDS = frozenset({"NAME", "NUMBER", "STRING", ")", "]", ".T"})
AWAIT_OPERAND = frozenset({*"+-*/@^", *RELATIONS, "minimize", "maximize"})
DECLARATIONS = ("param", "var", "let", "function", "barrier")
STATEMENT_WORDS = ("data", "import", *DECLARATIONS, "minimize", "maximize")
INFIX_WORDS = frozenset({"for", "in", "if", "else", "and", "or"})
_TRAILING_WORDS = {"barrier": "theta", "var": "symmetric"}

# Every later stage recurses over the tree, within Python's 1000 frames.
MAX_DEPTH = 100
# A long line is looked over after each stretch of this many tokens, so that one which is sure to
# be refused is not read to its end. Brackets that nest nothing, as in `((x))`, are given room.
_STRETCH, _MOST_OPEN = 20_000, 1000
_FLAT = frozenset({",", "+", "-", *RELATIONS})

LINE_END = re.compile("\r\n|[\n\r\x85\u2028\u2029]")
_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\x1a"
# One character for one, so that columns stay true.
_PLAIN = str.maketrans(
    {
        **dict.fromkeys("−–‐‑‒", "-"),
        **dict.fromkeys("×·⋅∗", "*"),
        **dict.fromkeys("÷∕⁄", "/"),
        **dict.fromkeys("“”„‟″«»", '"'),
        **dict.fromkeys("‘’‚‛′", "'"),
        **dict.fromkeys(_INVISIBLE, " "),
        "ˆ": "^",
        **{wide: unicodedata.normalize("NFKC", wide) for wide in "（）［］，：＋－＊／＜＝＞＃"},
    }
)
_SIGNS = {
    **{sign: sign for sign in (*RELATIONS, *"+-*/@^()[],:=", ".T")},
    **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="),
    **dict.fromkeys("⪰≽", ">>"),
    **dict.fromkeys("⪯≼", "<<"),
    "≠": "!=",
    "∈": "in",
    "**": "^",
}
_LIGATURES = str.maketrans({joined: unicodedata.normalize("NFKC", joined) for joined in "ﬀﬁﬂﬃﬄ"})
# Python counts raised signs as letters, which would make `x²` and `Aᵀ` names.
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹ᵀ"
_MARKS = "\u0300-\u036f\u0900-\u0dff\u0e31-\u0e4e\u20d0-\u20f0\u3099\u309a"
_DIGITS = "[0-9]+(?:_[0-9]+)*"
_TOKEN = re.compile(
    rf"""(?=\S) (?:
      (?P<NUMBER> (?:{_DIGITS}(?:\.(?!\.)[0-9]*)? | \.[0-9]+) (?:[eE][+-]?[0-9]+)? )
    | (?P<NAME> [^\W\d{SUPERSCRIPTS}] (?:[^\W{SUPERSCRIPTS}]|[{_MARKS}])* )
    | (?P<STRING> "[^"]*" | (?<![\w)\]]) '[^']*' )
    | (?P<COMMENT> \#.* )
    | (?P<SIGN> \*\* | [<>=!~]= | << | >> | \.T\b | \.\.+ | \.[*/^] | \S )
    )""",
    re.VERBOSE,
)
# A tab would shift the carets, and a control character could command the user's terminal.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
# Makes a named tuple in half the time that its class takes.
_record = tuple.__new__


def sentences(text: str, file: str) -> Iterator[Sentence]:
    """One statement a line; a line goes on while a bracket is open."""
    pending: list[list[Token]] = []
    opened: list[Token] = []
    for number, line in enumerate(LINE_END.split(text), 1):
        tokens = _scan(line, number, file)
        if not tokens:
            continue
        if opened and _surely_starts_statement(tokens):
            yield from _cut_unclosed(pending, opened)
            pending, opened = [], []
        pending.append(tokens)
        for token in tokens:
            if token.kind in BRACKETS:
                opened.append(token)
            elif token.kind in (")", "]") and opened:
                opened.pop()
        if len(opened) > _STRETCH:
            raise too_deep(opened[MAX_DEPTH].span)
        if not opened:
            yield from _finish([token for tokens in pending for token in tokens])
            pending = []
    yield from _cut_unclosed(pending, opened)


def _scan(line: str, number: int, file: str) -> list[Token]:
    shown = _UNPRINTABLE.sub(" ", line).rstrip()
    tokens = []
    for match in _TOKEN.finditer(line.translate(_PLAIN)):
        kind, text, (start, end) = match.lastgroup, match[0], match.span()
        if kind == "COMMENT":
            break
        if text == "∞":
            kind, text = "NAME", "inf"
        elif kind == "SIGN":
            kind = _SIGNS.get(text, "UNKNOWN")
        elif kind == "STRING":
            text = line[start + 1 : end - 1]
        elif kind == "NUMBER":
            text = text.replace("_", "")
        elif not text.isascii():
            text = unicodedata.normalize("NFC", text.translate(_LIGATURES))
            if not unicodedata.normalize("NFKC", text).isidentifier():
                kind = "UNKNOWN"
        span = _record(Span, (file, number, start + 1, end + 1, shown))
        tokens.append(_record(Token, (kind, text, span)))
        if len(tokens) % _STRETCH == 0:
            if any(token.kind == "UNKNOWN" for token in tokens[-_STRETCH:]):
                break
            _refuse_endless_nesting(tokens[-_STRETCH:])
    return tokens


def _refuse_endless_nesting(stretch: list[Token]) -> None:
    """Each operator nests its operands, but for those of a list, a sum or a chain of relations."""
    kinds = Counter(token.kind for token in stretch)
    pairs = itertools.pairwise(token.kind for token in stretch)
    is_flat = any(kind in _FLAT and before in OPERAND_ENDS for before, kind in pairs)
    opened = kinds["("] + kinds["["] - kinds[")"] - kinds["]"]
    has_operator = any(kinds[kind] for kind in (*AWAIT_OPERAND, ".T", "["))
    if opened > _MOST_OPEN or (has_operator and not is_flat):
        raise too_deep(stretch[0].span)


def too_deep(span: Span) -> Error:
    return Error(
        f"this expression is nested more than {MAX_DEPTH} deep",
        span,
        "name its parts with `let`, or use arrays",
    )


def _is_word(token: Token, *words: str) -> bool:
    return token.kind == "NAME" and token.text in words


def _surely_starts_statement(line: list[Token]) -> bool:
    """A keyword and then an operand, which no continued expression can hold."""
    return (
        len(line) > 1
        and _is_word(line[0], *STATEMENT_WORDS, "subject")
        and _starts_operand(line[1])
    )


def _starts_operand(token: Token) -> bool:
    return token.kind in ("NAME", "NUMBER", "STRING") and not _is_word(token, *INFIX_WORDS)


def _cut_unclosed(lines: list[list[Token]], opened: list[Token]) -> Iterator[Sentence]:
    """Ends a statement whose bracket never closes at the first line that cannot continue it."""
    never_closed = {id(token) for token in opened}
    tokens: list[Token] = []
    unclosed, depth = None, 0
    for line in lines:
        if tokens and depth == 0:
            breaks = tokens[-1].kind in OPERAND_ENDS and _starts_operand(line[0])
            if unclosed is None or breaks:
                yield from _finish(tokens, unclosed)
                tokens, unclosed = [], None
        for token in line:
            if id(token) in never_closed:
                unclosed = token
            elif token.kind in BRACKETS:
                depth += 1
            elif token.kind in (")", "]"):
                depth -= 1
        tokens += line
    yield from _finish(tokens, unclosed)


def _finish(tokens: list[Token], unclosed: Token | None = None) -> Iterator[Sentence]:
    """Drops `subject to`, which only introduces constraints, and marks the keywords."""
    parts = [tokens]
    for place, token in enumerate(tokens[:-1]):
        if token.text == "subject" and _is_word(tokens[place + 1], "to") and unclosed is None:
            rest = tokens[place + 2 :]
            parts = [tokens[:place], rest[1:] if rest and rest[0].kind == ":" else rest]
            break
    for part in parts:
        if part:
            _mark_keywords(part)
            yield Sentence(part, unclosed)


def _mark_keywords(tokens: list[Token]) -> None:
    if _opens_with_keyword(tokens):
        tokens[0] = tokens[0]._replace(kind=tokens[0].text)
    trailing = _TRAILING_WORDS.get(tokens[0].kind)
    for place in range(1, len(tokens)):
        token = tokens[place]
        is_keyword = token.text in INFIX_WORDS or token.text == trailing
        if is_keyword and token.kind == "NAME" and tokens[place - 1].kind in OPERAND_ENDS:
            tokens[place] = token._replace(kind=token.text)


def _opens_with_keyword(tokens: list[Token]) -> bool:
    if not _is_word(tokens[0], *STATEMENT_WORDS):
        return False
    if tokens[0].text in ("minimize", "maximize") or len(tokens) == 1:
        return True
    if tokens[1].kind in ("NAME", "NUMBER", "STRING"):
        return True
    # `var -1 <= x <= 1` declares x, while `var - 1 <= x` would constrain a variable named var.
    return (
        len(tokens) > 2
        and tokens[1].kind == "-"
        and tokens[0].span.end_column < tokens[1].span.column
        and tokens[1].span.end_column == tokens[2].span.column
        and tokens[0].text in ("var", "param")
        and tokens[2].kind == "NUMBER"
    )
