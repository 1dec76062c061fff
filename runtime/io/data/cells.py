"""The text of a table's cells goes in; numbers come out, or the first cell that is not one.

A column is one string in which every cell ends with `END`, so that a single match checks it all.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

END = "\0"
MARKS = (".", ",")

_CURRENCY = "[$€£¥₹]"
_MISSING = (
    r"|[-.?–—]|n/?a|n\.a\.|[+-]?nan|null|none|missing|<na>"
    r"|#(?:n/a|div/0!|value!|ref!|name\?|num!|null!|spill!|calc!|#+)"
)
_WORDS = r"true|false|[+-]?inf(?:inity)?"
# NFKC would do more than this, and would turn 10² into 102.
_PLAIN_SIGNS = str.maketrans(
    {"−": "-", "’": "'", "∞": "inf", "\t": " ", "\n": " "}
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | {chr(code + 0xFEE0): chr(code) for code in b"0123456789+-.,%"}
)
_FLAGS = re.ASCII | re.IGNORECASE


def _number(mark: str) -> str:
    point, group = re.escape(mark), re.escape(MARKS[mark == "."])
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?: \d{{3}})+|(?:'\d{{3}})+)"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    digits = rf"(?:(?:\d++|{grouped}{lakhs})(?:{point}\d*+)?|{point}\d++)"
    # In 1,234e5 the comma is a decimal mark: nobody groups thousands before an exponent.
    return (
        rf"[+-]?(?!\d++{group}\d{{3}}e){digits}(?:e[+-]?\d++| ?%| ?{_CURRENCY})?"
        rf"|(?:-{_CURRENCY} ?|{_CURRENCY} ?-?){digits}|{_WORDS}"
    )


@cache
def _run_of(cell: str) -> re.Pattern[str]:
    return re.compile(rf"(?: *+(?:{cell}) *+\x00)*+", _FLAGS)


def _reach(cell: str, column: str) -> int:
    """How many characters of the column are cells that match."""
    run = _run_of(cell).match(column)
    return run.end() if run else 0


def column_of(cells: Iterable[str]) -> str:
    return END.join([*cells, ""])


def tidy(column: str) -> str:
    plain = column.isascii() and "\t" not in column and "\n" not in column
    return column if plain else column.translate(_PLAIN_SIGNS)


def is_number(cell: str) -> bool:
    return any(_reach(_number(mark), tidy(cell) + END) for mark in MARKS)


def is_missing(cell: str) -> bool:
    return bool(_reach(_MISSING, tidy(cell) + END))


def are_truths(column: str) -> bool:
    """Whether some cells are `true` or `false`, and any others are missing."""
    is_whole = _reach(f"true|false|{_MISSING}", column) == len(column)
    return is_whole and not are_missing(column)


def has_number(column: str) -> bool:
    either = "|".join(map(_number, MARKS))
    return bool(re.search(rf"\x00 *+(?:{either}) *+\x00", END + column, _FLAGS))


def are_missing(column: str) -> bool:
    return _reach(_MISSING, column) == len(column)


def first_misfit(column: str, mark: str, allow_missing: bool) -> int | None:
    """The index of the first cell that is not a number with this decimal mark."""
    reach = _reach(_number(mark) + (f"|{_MISSING}" if allow_missing else ""), column)
    return None if reach == len(column) else column.count(END, 0, reach)


def fitting_marks(column: str) -> list[str]:
    return [mark for mark in MARKS if first_misfit(column, mark, allow_missing=True) is None]


def first_marked(column: str) -> int | None:
    """The index of the first cell whose value depends on which mark is the decimal one."""
    found = re.search(r"[0-9][.,][0-9]", column) if "." in column or "," in column else None
    return column.count(END, 0, found.start()) if found else None


def plain_numbers(column: str) -> NDArray[np.float64] | None:
    """The numbers of a column of nothing but finite ones as programs write them, or None."""
    if not column.isascii() or column.encode().translate(None, b"0123456789.eE+- \0"):
        return None
    try:
        values = np.array(column.split(END)[:-1], dtype=float)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def numbers(column: str, mark: str) -> NDArray[np.float64]:
    """The numbers of a column that fits the mark. A missing cell gives NaN."""
    text = re.sub(rf"(?<![^\x00]) *+(?:{_MISSING}) *+\x00", "nan\0", column, flags=_FLAGS).lower()
    text = re.sub(rf"[ '{MARKS[mark == '.']}]|{_CURRENCY}", "", text)
    # An exponent keeps the rounding exact, which dividing by 100 would not.
    for old, new in ((mark, "."), ("%", "e-2"), ("true", "1"), ("false", "0")):
        text = text.replace(old, new)
    return np.array(text.split(END)[:-1], dtype=float)


def currencies(column: str) -> set[str]:
    return set(re.findall(_CURRENCY, column))
