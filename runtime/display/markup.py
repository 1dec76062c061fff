"""HTML in which text stays text: a string is escaped unless it was made here."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from ddm.errors import printable


class Html(str):
    """Markup that is safe to insert."""


def join(children: Iterable[str]) -> Html:
    return Html(
        "".join(each if isinstance(each, Html) else escape(printable(each)) for each in children)
    )


def tag(name: str, /, *children: str, **attributes: object) -> Html:
    """An element. In an attribute's name, `_` stands for `-`, and a last `_` for nothing."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
    )
    end = "" if name in ("img", "meta") else f"{join(children)}</{name}>"
    return Html(f"<{name}{written}>{end}")


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], **attributes: object) -> Html:
    """A table in which the first cell of a row is its heading."""
    head = tag("thead", tag("tr", *(tag("th", each) for each in headers))) if headers else ""
    body = (
        tag("tr", tag("th", first, scope="row"), *(tag("td", each) for each in rest))
        for first, *rest in rows
    )
    return tag("table", head, tag("tbody", *body), **attributes)
