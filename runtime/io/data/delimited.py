"""CSV, TSV and their relatives: finds the delimiter and the header, and splits the rows."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ddm.errors import Error
from ddm.runtime.io.data import heading as headings
from ddm.runtime.io.data.heading import HEAD_ROWS, Heading, Row, filled_width, is_blank, is_remark
from ddm.runtime.io.data.request import Reading, Request
from ddm.runtime.io.data.table import Table, build_table

# The comma comes after the others, because it also occurs inside numbers.
_DELIMITERS = ("\t", ";", "|", ",")
_SPACE = " "


class Dialect(NamedTuple):
    delimiter: str
    heading: Heading
    width: int
    usual_mark: str | None

    def table(self, rows: Iterable[Row], file: str, reading: Reading) -> Table:
        return build_table(rows, self.heading, self.width, file, reading, self.usual_mark)


def read_table(text: str, file: str, reading: Reading, request: Request | None) -> Table:
    """The careful reader's table. A request's params tell the header, or else contents do."""
    dialect = find_dialect(text, file, reading, request)
    rows = _rows(text, dialect.delimiter, file, is_strict=True, after=dialect.heading.after)
    return dialect.table(rows, file, reading)


def _head_lines(reading: Reading) -> int:
    """The number of lines that decide the dialect. A row may span several."""
    return 3 * HEAD_ROWS + (reading.header_row or 0)


def find_dialect(text: str, file: str, reading: Reading, request: Request | None) -> Dialect:
    if not text or text.isspace():
        raise Error(f"{file}: the file is empty")
    text = "".join(islice(lines_of(text), min(_head_lines(reading), len(text))))
    stated = re.match(r'"?sep=([^\w"\n])"?[^\w\n]*\n', text, re.IGNORECASE)
    chosen = reading.delimiter or (stated[1] if stated else None)
    count = HEAD_ROWS + (reading.header_row or 0)
    heads = {
        each: list(islice(_rows(text, each, file, False, after=int(bool(stated))), count))
        for each in ([chosen] if chosen else [*_DELIMITERS, _SPACE])
    }
    delimiter = chosen or _best_delimiter(heads, request)
    head = heads[delimiter]
    if reading.header_row is not None:
        heading = headings.stated(head, reading.header_row, file)
    else:
        heading = (
            headings.by_names(head, request, file) if request else headings.by_contents(head, file)
        )
    heading = heading._replace(after=max(heading.after, int(bool(stated))))
    body = [row for row in head if row[0] > heading.after]
    body = [row for row in body if not is_blank(row[1]) and not is_remark(row[1])]
    if _omits_row_names(heading, body, delimiter, text):
        heading = heading._replace(headers=["", *heading.headers])
    # A lone cell above a wider table is its title.
    is_title = filled_width(heading.headers) == 1 and any(len(row) > 1 for _, row in body)
    if is_title and not request and reading.header_row is None:
        heading = heading._replace(headers=[])
    width = len(heading.headers)
    if all(len(row) != width for _, row in body):
        width = max(headings.usual_width(body)[0], filled_width(heading.headers))
    # Where the comma is the decimal mark, spreadsheets separate by semicolons or tabs.
    is_open = delimiter in ";\t" and any(len(row) > 1 for _, row in head)
    return Dialect(delimiter, heading, width, None if is_open else ".")


def _best_delimiter(heads: dict[str, list[Row]], request: Request | None) -> str:
    if request:
        for candidates in (_DELIMITERS, [_SPACE]):
            named = {each: headings.best_header(heads[each], request)[0] for each in candidates}
            if any(named.values()):
                return max(named, key=named.__getitem__)
    for delimiter, head in heads.items():
        width, count = headings.usual_width(head)
        is_wide = sum(len(row) > 1 for _, row in head)
        if width > 1 and 2 * max(count, is_wide) > sum(not is_blank(row) for _, row in head):
            return delimiter
    return ","


def _omits_row_names(heading: Heading, body: Sequence[Row], delimiter: str, text: str) -> bool:
    """Whether the first column lacks even an empty header, as from R's `write.table`."""
    width = len(heading.headers)
    if not body or not width or any(filled_width(row) != width + 1 for _, row in body):
        return False
    is_counted = all(row[0] == str(place) for place, (_, row) in enumerate(body, 1))
    return f'\n"{body[0][1][0]}"{delimiter}' in text or (is_counted and delimiter != ",")


def lines_of(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _rows(text: str, delimiter: str, file: str, is_strict: bool, after: int) -> Iterator[Row]:
    return rows_of(islice(lines_of(text), after, None), delimiter, file, is_strict, after)


def rows_of(
    lines: Iterable[str], delimiter: str, file: str, is_strict: bool, after: int
) -> Iterator[Row]:
    """The rows, each numbered by its last line. Strictness keeps a stray quote from eating rows."""
    if delimiter == _SPACE:
        lines = (line.replace("\t", " ").strip().removeprefix("# ") for line in lines)
    elif is_strict:
        padding = re.compile(rf'(?<=") +(?={re.escape(delimiter)}|$)')
        lines = (padding.sub("", line) if '" ' in line else line for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=is_strict)
    number = after
    try:
        for row in reader:
            number = after + reader.line_num
            yield number, row
    except csv.Error as error:
        if is_strict:
            raise Error(
                f"{file}, row {number + 1}: a quote is out of place or never closed, "
                f"or a cell is too long ({error})",
                help='put the whole cell in quotes, and write a quote inside it as ""',
            ) from None
