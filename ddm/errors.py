"""Located faults in a user's input, and the one place that renders them."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

# Of a longer line, only the part around the fault is shown.
EXCERPT_WIDTH = 120
_CUT = "..."

# What a piece of a message is, so that a terminal or a page can colour it.
Role = Literal["error", "message", "gutter", "source", "carets", "help", "plain"]


class Span(NamedTuple):
    """A place in a file. Lines and columns count from 1; `end_column` is exclusive.

    `text` is the whole line, so that a compiled module can show it without the model's file.
    """

    file: str
    line: int = 0
    column: int = 0
    end_column: int = 0
    text: str = ""


@dataclass(frozen=True)
class Diagnostic:
    """What is wrong, where, and the remedy."""

    message: str
    span: Span | None = None
    help: str | None = None

    def pieces(self) -> list[tuple[Role, str]]:
        pieces: list[tuple[Role, str]] = [("error", "error"), ("message", f": {self.message}")]
        if self.span is not None:
            pieces += _excerpt(self.span)
        if self.help:
            pieces += [("help", "\nhelp"), ("plain", f": {self.help}")]
        return [(role, printable(text)) for role, text in pieces]

    def __str__(self) -> str:
        return "".join(text for _, text in self.pieces())


def printable(text: str) -> str:
    """The text without the control characters by which it could command a terminal."""
    return "".join(
        each if each.isprintable() or each == "\n" else " " if each.isspace() else "?"
        for each in text
    )


def _excerpt(span: Span) -> Iterator[tuple[Role, str]]:
    place = ":".join([span.file, *(str(number) for number in (span.line, span.column) if number)])
    margin = " " * len(str(span.line))
    yield ("gutter", f"\n{margin}--> ")
    yield ("plain", place)
    if span.text:
        before, marked, after = _window(span)
        yield ("gutter", f"\n{margin} |\n{span.line} | ")
        yield ("source", before + marked + after)
        if span.column:
            yield ("gutter", f"\n{margin} | ")
            yield ("carets", " " * _width(before) + "^" * max(1, _width(marked)))


def _window(span: Span) -> tuple[str, str, str]:
    """The line's text before, in and after the span, cut to fit."""
    start = max(0, span.column - 1)
    end = max(start, span.end_column - 1)
    before, marked, after = span.text[:start], span.text[start:end], span.text[end:]
    if len(span.text) <= EXCERPT_WIDTH:
        return before, marked, after
    third = EXCERPT_WIDTH // 3
    if len(before) > third:
        before = _CUT + before[-third:]
    room = EXCERPT_WIDTH - len(before)
    if len(marked) + len(after) > room:
        return before, marked[:room], after[: max(0, room - len(marked))] + _CUT
    return before, marked, after


def _width(text: str) -> int:
    """The width in a terminal's cells: an accent takes none, and a Chinese character two."""
    return sum(
        0 if unicodedata.combining(each) else 1 + (unicodedata.east_asian_width(each) in "WF")
        for each in text
    )


class Error(Exception):
    """A bad model, bad data or a bad option. `str(error)` names the place and the cause."""

    def __init__(self, message: str, span: Span | None = None, help: str | None = None) -> None:
        super().__init__(message)
        self.diagnostics: tuple[Diagnostic, ...] = (Diagnostic(message, span, help),)

    @classmethod
    def several(cls, diagnostics: list[Diagnostic]) -> Error:
        error = cls(diagnostics[0].message)
        error.diagnostics = tuple(diagnostics)
        return error

    def __str__(self) -> str:
        return "\n\n".join(str(diagnostic) for diagnostic in self.diagnostics)

    def _render_traceback_(self) -> list[str]:
        """What IPython shows: the fault is in the input, so the compiler's frames are left out."""
        return str(self).split("\n")
