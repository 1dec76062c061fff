"""The Pygments lexer for `.ddm` files, found by its entry point under the name `ddm`."""

from __future__ import annotations

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups
from pygments.token import (
    Comment,
    Keyword,
    Name,
    Number,
    Operator,
    Punctuation,
    String,
    Text,
    Whitespace,
)

_NAME = r"[^\W\d][\w\u0300-\u036f]*"
_SPACE = r"[^\S\n]"


class DdmLexer(RegexLexer):
    """A lexer for Pygments.

    No word is reserved, so a statement's keyword is one only at the start of a line.
    """

    name = "ddm"
    aliases = ("ddm",)
    filenames = ("*.ddm",)
    mimetypes = ("text/x-ddm",)

    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (r"#.*", Comment.Single),
            (
                rf"^({_SPACE}*)(function|barrier)({_SPACE}+)({_NAME})",
                bygroups(Whitespace, Keyword.Declaration, Whitespace, Name.Function),
            ),
            (
                rf"^({_SPACE}*)(data|import|param|var|let)(?={_SPACE}+[-\w\"'“‘])",
                bygroups(Whitespace, Keyword.Declaration),
            ),
            (rf"^({_SPACE}*)(minimize|maximize)\b", bygroups(Whitespace, Keyword)),
            (rf"^({_SPACE}*)({_NAME})(?={_SPACE}*:)", bygroups(Whitespace, Name.Label)),
            (rf"subject{_SPACE}+to\b", Keyword),
            (r"(?:for|in|if|else|and|or)\b", Keyword),
            (rf"(?<=[\w)\]] )(?:symmetric\b|theta(?={_SPACE}+[\w(]))", Keyword),
            (r"(?:pi|inf)\b|∞", Name.Constant),
            (rf"{_NAME}(?=\()", Name.Function),
            (_NAME, Name),
            (r"(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", Number),
            (r"""["“][^"”\n]*["”]|(?<![\w)\]])['‘][^'’\n]*['’]""", String),
            (r"\.T\b|[-+*/@^<>=!−×·≤≥⪰⪯]+", Operator),
            (r"[()\[\],:]", Punctuation),
            (rf"\n|{_SPACE}+", Whitespace),
            (r".", Text),
        ]
    }
