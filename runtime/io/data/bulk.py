"""Large CSV files, with the outcome of the careful reader in a small part of its time.

The careful reader takes the rows at the two ends, where headers, totals and remarks stand, and a
library parses the lines between. A column whose ends are plain numbers is parsed as numbers. One on
which a decision could turn is taken as text, so the careful reader still makes every decision.
For an odd file or a faulty one the answer is None: all of it must be read carefully.
"""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from ddm.errors import Error
from ddm.runtime.arrays import Array
from ddm.runtime.io.data import cells, delimited
from ddm.runtime.io.data.datum import Contents, Datum
from ddm.runtime.io.data.parsers import parser_for
from ddm.runtime.io.data.regular import SWAPPED_MARKS, Irregular, Lines
from ddm.runtime.io.data.request import Reading, Request
from ddm.runtime.io.data.table import Table
from ddm.runtime.io.text import MIB

# Below this many characters the careful reader is as quick.
MIN_SIZE = MIB // 16
# The rows that are read carefully at each end.
END_ROWS = 20


def contents(text: str, file: str, request: Request) -> Contents | None:
    with suppress(Irregular, Error):
        return _table(text, file, request.reading, request).contents(request)
    return None


def whole(text: str, file: str, reading: Reading) -> Datum | None:
    with suppress(Irregular, Error):
        return _table(text, file, reading, None).whole()
    return None


def _table(text: str, file: str, reading: Reading, request: Request | None) -> Table:
    if len(text) < MIN_SIZE:
        raise Irregular
    dialect = delimited.find_dialect(text, file, reading, request)
    ends, middle = _ends_and_middle(text, file, reading, dialect)
    used = ends.number_places() if request is None else list(ends.places(request).values())
    mark = reading.decimal or ("," if any("," in ends.columns[at] for at in used) else ".")
    plain = {at: v for at in used if (v := _plain_numbers(ends.columns[at], mark)) is not None}
    if not plain:
        raise Irregular
    numbers = dict(zip(plain, middle.numbers(list(plain), mark), strict=True))

    # Unless its ends prove the mark, a column may hold `1.234`, which can be read in two ways.
    unproved = set(range(dialect.width)) - {
        at for at in plain if reading.decimal or cells.fitting_marks(ends.columns[at]) == [mark]
    }
    unheaded = set(range(len(dialect.heading.headers) or dialect.width, dialect.width))
    texts = middle.texts(unproved if request is None else unproved & {*used, *unheaded})
    if any(texts[at].strip(" \0") for at in unheaded):
        raise Irregular
    sure = {at for at in plain if at not in unproved or mark not in texts[at] + ends.columns[at]}
    # The mark of a column that is left to the careful reader may be settled by any other.
    if sure != set(used):
        texts |= middle.texts(unproved - texts.keys())

    split, unread = int(ends.rows.searchsorted(middle.rows.start)), cells.END * len(middle.rows)
    return replace(
        ends,
        columns=[_inserted(c, split, texts.get(at, unread)) for at, c in enumerate(ends.columns)],
        rows=np.insert(ends.rows, split, np.arange(middle.rows.start, middle.rows.stop)),
        parsed={at: np.insert(plain[at], split, numbers[at]) for at in sure},
    )


def _ends_and_middle(
    text: str, file: str, reading: Reading, dialect: delimited.Dialect
) -> tuple[Table, Lines]:
    """The table of the first and last rows, and the lines between them."""
    delimiter, after = dialect.delimiter, dialect.heading.after
    lines = islice(delimited.lines_of(text), after, None)
    head = list(islice(delimited.rows_of(lines, delimiter, file, True, after), END_ROWS))
    last = text.count("\n", 0, len(text.rstrip(f"\n {delimiter}"))) + 1
    before_tail = min(last, reading.last_row or last) - END_ROWS
    if not head or not (rows := range(head[-1][0] + 1, before_tail + 1)):
        raise Irregular
    start = _past_lines(text, 0, rows.start - 1)
    stop = _past_lines(text, start, len(rows))
    tail = delimited.rows_of(delimited.lines_of(text[stop:]), delimiter, file, True, before_tail)
    ends = dialect.table(chain(head, tail), file, reading)
    # An empty line is a missing number or nothing, by whether there are numbers on both sides.
    if not len(ends.rows) or ends.rows[0] > rows.start or ends.rows[-1] < rows.stop:
        raise Irregular
    return ends, Lines(text, start, stop, rows, delimiter, dialect.width, parser_for(stop - start))


def _past_lines(text: str, start: int, count: int) -> int:
    lines = re.compile(rf"(?:.*+\n){{{count}}}+").match(text, start)
    return lines.end() if lines else len(text)


def _plain_numbers(column: str, mark: str) -> Array | None:
    swapped = column.translate(SWAPPED_MARKS) if mark == "," else column
    return cells.plain_numbers(swapped)


def _inserted(column: str, index: int, middle: str) -> str:
    *first, rest = column.split(cells.END, index)
    return cells.column_of(first) + middle + rest
