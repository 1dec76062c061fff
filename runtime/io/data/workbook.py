"""Excel workbooks. A sheet becomes a table of text cells, and is then read as a CSV file is."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from ddm.errors import Error
from ddm.runtime.extras import require
from ddm.runtime.io.data import heading as headings
from ddm.runtime.io.data.arrays import damaged, open_archive
from ddm.runtime.io.data.datum import Contents, Datum, listed
from ddm.runtime.io.data.heading import HEAD_ROWS, Row, filled_width
from ddm.runtime.io.data.request import Reading, Request, folded
from ddm.runtime.io.data.table import Table, build_table

# One cell in a sheet's far corner stands for 17 billion empty ones.
MAX_CELLS = 50_000_000
_CHOOSE = "choose one with --sheet NAME, or write the file as FILE.xlsx#NAME"


def contents(raw: bytes, file: str, request: Request) -> Contents:
    """The params in a workbook, each from the one sheet that has its column."""
    found: dict[str, Datum] = {}
    headers: list[str] = []
    for table in _tables(raw, file, request.reading, request):
        more = table.contents(request)
        for name in found.keys() & more.found.keys():
            raise Error(
                f"`{name}` is in both {found[name].source} and {table.source}", help=_CHOOSE
            )
        found |= more.found
        headers += more.headers
    return Contents(found, headers)


def whole(raw: bytes, file: str, reading: Reading) -> Datum:
    return only_table(raw, file, reading, None).whole()


def only_table(raw: bytes, file: str, reading: Reading, request: Request | None) -> Table:
    first, *others = _tables(raw, file, reading, request)
    if others:
        raise Error(f"both {first.source} and {others[0].source} hold a table", help=_CHOOSE)
    return first


def _tables(raw: bytes, file: str, reading: Reading, request: Request | None) -> list[Table]:
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise Error(
            f"{file}: this workbook is in the old .xls format, or has a password",
            help="save it as .xlsx without a password, or as CSV",
        )
    require("defusedxml", "excel", "reading .xlsx")
    openpyxl = require("openpyxl", "excel", "reading .xlsx")
    with damaged(file, "an .xlsx workbook"), warnings.catch_warnings(action="ignore"):
        open_archive(raw, file).close()
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        sheets = []
        for sheet in _chosen(book.worksheets, file, reading.sheet):
            rows = _rows(sheet, file)
            head = list(islice(rows, HEAD_ROWS + (reading.header_row or 0)))
            if any(filled_width(row) for _, row in head):
                sheets.append((f"{file}, sheet `{sheet.title}`", head, rows))
        if not sheets:
            raise Error(f"{file}: the {'sheet' if reading.sheet else 'workbook'} is empty")
        named = [each for each in sheets if request and headings.best_header(each[1], request)[0]]
        return [_table(*each, reading, request) for each in named or sheets]


def _chosen(sheets: list[Any], file: str, name: str | None) -> list[Any]:
    if name is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    exact = [sheet for sheet in sheets if sheet.title == name]
    if found := exact or [sheet for sheet in sheets if folded(sheet.title) == folded(name)]:
        return found
    titles = listed([sheet.title for sheet in sheets])
    raise Error(f"{file}: there is no sheet `{name}`", help=f"the sheets are {titles}")


def _table(
    source: str, head: list[Row], rest: Iterator[Row], reading: Reading, request: Request | None
) -> Table:
    if reading.header_row is not None:
        heading = headings.stated(head, reading.header_row, source)
    elif request:
        heading = headings.by_names(head, request, source)
    else:
        heading = headings.by_contents(head, source)
    rows = list(chain(head, rest))
    # Cells have addresses, so no row is ragged: a note beside the table is one more column.
    width = max(filled_width(row) for number, row in rows if number >= heading.after)
    if width * len(rows) > MAX_CELLS:
        raise _too_large(source)
    padded = ((number, [*row, *[""] * (width - len(row))]) for number, row in rows)
    heading = heading._replace(headers=[*heading.headers, *[""] * width])
    return build_table(padded, heading, width, source, reading, None)


def _too_large(source: str) -> Error:
    return Error(f"{source}: the sheet spans more than the limit of {MAX_CELLS:,} cells")


def _rows(sheet: Any, file: str) -> Iterator[Row]:
    # Some programs state too small an extent, which would cut the table short.
    sheet.reset_dimensions()
    count = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        # An empty row costs as much time and memory as a few dozen cells.
        count += max(len(values), 32)
        if count > MAX_CELLS:
            raise _too_large(file)
        yield number, [_text(value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, float):
        # Without a decimal mark, a true number says nothing about those that are stored as text.
        sign, digits, exponent = Decimal(repr(value)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    return "" if value is None else str(value).replace("\0", " ")
