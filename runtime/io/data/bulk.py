"""Large CSV files, with the outcome of the careful reader in a small part of its time.

A scan reads the rows of plain numbers. The careful reader is given an excerpt: the first rows,
every row that is not plain, and the plain rows on which one of its decisions could turn. So it
still settles the decimal mark, reads whatever is unusual, and words every message.
Where the excerpt might not stand for the file, the answer is None: read all of it carefully.
"""

from __future__ import annotations

import io
import sys
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ddm.errors import Error
from ddm.runtime.io.data import cells, delimited
from ddm.runtime.io.data.datum import Contents, Datum
from ddm.runtime.io.data.digits import Places
from ddm.runtime.io.data.pieces import NeedsDecoding, Pieces
from ddm.runtime.io.data.request import Reading, Request
from ddm.runtime.io.data.scan import MostlyEmpty, Plan, Scan
from ddm.runtime.io.data.table import Table
from ddm.runtime.io.text import MIB, binary_kind, decode

# Below this size the careful reader is as quick.
MIN_BYTES = MIB // 16
# The first rows, which suggest the decimal mark and what each column holds.
SAMPLE_ROWS = 20


class _Read(NamedTuple):
    """`table` has the values of the `columns` side by side."""

    excerpt: Table
    columns: list[Datum]
    table: Datum


def contents(stream: BinaryIO, file: str, request: Request) -> Contents | None:
    if not (read := _read(stream, file, request.reading, request)):
        return None
    found = dict(zip(read.excerpt.places(request), read.columns, strict=True))
    return Contents(found, read.excerpt.names)


def whole(stream: BinaryIO, file: str, reading: Reading) -> Datum | None:
    if not (read := _read(stream, file, reading, None)):
        return None
    return read.table if len(read.columns) > 1 else read.columns[0]


def _read(stream: BinaryIO, file: str, reading: Reading, request: Request | None) -> _Read | None:
    if stream.seek(0, io.SEEK_END) < MIN_BYTES or sys.byteorder != "little":
        return None
    with suppress(MostlyEmpty):
        if not reading.encoding:
            with suppress(NeedsDecoding):
                return _read_pieces(Pieces(stream), file, reading, request)
        stream.seek(0)
        # The mark keeps the text from being taken for anything but UTF-8.
        recoded = decode(stream.read(), file, reading.encoding).encode("utf-8-sig", "replace")
        return _read_pieces(Pieces(io.BytesIO(recoded)), file, reading, request)
    return None


def _read_pieces(
    pieces: Pieces, file: str, reading: Reading, request: Request | None
) -> _Read | None:
    start = pieces.position
    head = b"".join(
        islice(iter(lambda: pieces.take(0), b""), min(delimited.head_lines(reading), pieces.size))
    )
    text = pieces.text(head)
    if text.startswith("\ufeff") or (not start and binary_kind(head)):
        raise NeedsDecoding
    try:
        dialect = delimited.find_dialect(text, file, reading, request)
        pieces.position = start
        lines = islice(pieces.lines(), dialect.layout.after, None)
        rows = delimited.rows_of(lines, dialect.delimiter, file, True, dialect.layout.after)
        first_rows = list(islice(rows, SAMPLE_ROWS))
        sample = dialect.table(first_rows, file, reading)
        places = _places(sample, request)
    except Error:
        return None
    if not places or not len(sample.rows) or not dialect.delimiter.isascii():
        return None
    plan = _plan(sample, dialect, places, request)
    scan = Scan(pieces, file, dialect, plan, "C" if request else "F")
    try:
        rest = scan.excerpt(first_rows[-1][0], reading.last_row)
        excerpt = dialect.table(chain(first_rows, rest), file, reading)
    finally:
        # A fault in the encoding is named before any other.
        pieces.check_rest()
    if _places(excerpt, request) != places or _consulted(excerpt, places) - set(plan.numbers):
        return None
    return _merged(scan, excerpt, places, np.searchsorted(plan.numbers, places))


def _places(table: Table, request: Request | None) -> list[int]:
    if request is None:
        return table.number_places()
    places = table.places(request)
    return list(places.values()) if all(request.params[name] for name in places) else []


def _consulted(table: Table, places: list[int]) -> set[int]:
    """The columns that could settle the decimal mark of one that leaves it open."""
    columns = [cells.tidy(column) for column in table.columns]
    is_open = not table.reading.decimal and any(
        cells.first_marked(columns[place]) is not None
        and len(cells.fitting_marks(columns[place])) > 1
        for place in places
    )
    return {at for at, column in enumerate(columns) if is_open and cells.fitting_marks(column)}


def _plan(
    sample: Table, dialect: delimited.Dialect, places: list[int], request: Request | None
) -> Plan:
    """A wrong guess of the mark costs time only: the rows with the other mark are not plain."""
    width = dialect.width
    used = "".join(sample.columns[place] for place in places)
    marks = sample.marks_shown or {"," if "," in used else "."}
    mark = sample.reading.decimal or max(marks, key=lambda each: (each in used, each))
    # Spaces count as one delimiter however many they are, so no cell can be passed over.
    watched = set(range(width)) if dialect.delimiter == " " else _consulted(sample, places)
    empty = set(range(len(dialect.layout.headers) or width, width))
    words = []
    if request is None:
        others = set(range(width)) - set(places)
        blank = {place for place in others if sample.is_blank(place)}
        empty |= blank
        words = [place for place in others - blank if not sample.has_index_header(place)]
    return Plan(mark, sorted(watched.union(places)), sorted(empty), words)


def _merged(scan: Scan, excerpt: Table, places: list[int], slots: Places) -> _Read | None:
    """`slots` are the rows of the scan's values that hold the columns at `places`."""
    columns = [excerpt.column(place) for place in places]
    careful, shown = np.array([each.value for each in columns]), excerpt.rows
    first, last = int(shown[0]), int(shown[-1])
    scan.reserve(last)
    values = scan.values if np.array_equal(slots, range(len(scan.values))) else scan.values[slots]
    # They differ if what the scan took for a decimal mark is a thousands separator.
    if (values[:, shown] != careful)[:, scan.is_plain[shown]].any():
        return None
    values[:, shown] = careful
    is_row = scan.is_plain
    is_row[shown] = True
    rows: range | NDArray[np.intp]
    if is_row[first : last + 1].all():
        rows, values = range(first, last + 1), values[:, first : last + 1]
    else:
        rows = np.flatnonzero(is_row)
        values = values.take(rows, axis=1)
    columns = [
        replace(each, value=value, rows=rows) for each, value in zip(columns, values, strict=True)
    ]
    excerpt.refuse_summary(columns)
    labels = [each.columns[0] for each in columns]
    is_boolean = all(each.is_boolean for each in columns)
    whole = Datum(values.T, excerpt.source, labels, rows, is_boolean=is_boolean)
    return _Read(excerpt, columns, whole)
