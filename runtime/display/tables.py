"""Named values as HTML tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ddm.runtime.display.markup import Html, join, table, tag
from ddm.runtime.display.words import number

# A page is for reading; `-o` saves every value.
ROWS_SHOWN = 50
COLUMNS_SHOWN = 12


def entry_name(name: str, index: tuple[int, ...]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def entries(values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in values.items():
        for index, entry in np.ndenumerate(value):
            yield entry_name(name, index), number(float(entry))


def left_out(shown: int, total: int, what: str) -> str:
    note = f"The first {shown:,} of {total:,} {what} are shown."
    return tag("p", note, class_="note") if total > shown else ""


def values_table(values: Mapping[str, Any], headers: tuple[str, str], most: int) -> Html:
    total = sum(np.size(each) for each in values.values())
    rows = table(headers, islice(entries(values), most), class_="values")
    return join([rows, left_out(most, total, "entries")])


def matrix_table(name: str, matrix: Any) -> Html:
    corner = matrix[:ROWS_SHOWN, :COLUMNS_SHOWN]
    rows = ([str(place), *map(number, row.tolist())] for place, row in enumerate(corner))
    grid = table([name, *map(str, range(corner.shape[1]))], rows, class_="values")
    return join(
        [
            grid,
            left_out(ROWS_SHOWN, matrix.shape[0], "rows"),
            left_out(COLUMNS_SHOWN, matrix.shape[1], "columns"),
        ]
    )
