"""A model's text as HTML, for the report and notebooks."""

from __future__ import annotations

from collections.abc import Collection

from pygments import highlight
from pygments.formatters import HtmlFormatter

from ddm.errors import printable
from ddm.grammar.highlighting import DdmLexer
from ddm.runtime.display.markup import Html, join, tag
from ddm.runtime.display.tables import left_out

LINES_SHOWN = 1000
LINE_WIDTH_SHOWN = 2000


def source_listing(text: str, marked: Collection[int] = ()) -> Html:
    """Numbered, coloured lines. Of a long model, the first ones and the marked ones."""
    lines = text.rstrip("\n").split("\n")
    numbers = sorted({*range(1, LINES_SHOWN + 1), *sorted(marked)[:LINES_SHOWN]})
    numbers = [number for number in numbers if number <= len(lines)]
    lexer = DdmLexer(stripnl=False)
    formatter = HtmlFormatter(nowrap=True, noclasses=True, style="friendly")

    def line(number: int) -> Html:
        whole = printable(lines[number - 1].expandtabs(4))
        cut = whole[:LINE_WIDTH_SHOWN] + "..." * (len(whole) > LINE_WIDTH_SHOWN)
        code = Html(highlight(cut, lexer, formatter).rstrip("\n"))
        kind = "line conflict" if number in marked else "line"
        return tag("div", tag("code", code or " "), class_=kind, data_line=number)

    listing = tag("pre", *map(line, numbers), class_="source")
    return join([listing, left_out(len(numbers), len(lines), "lines")])
