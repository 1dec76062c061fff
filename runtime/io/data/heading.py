"""Finds, in the first rows of a table, its header and where its numbers start."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from ddm.errors import Error
from ddm.runtime.io.data import cells
from ddm.runtime.io.data.request import Request, folded

# Titles and export details above a header are shorter than this.
HEAD_ROWS = 100
# Enough cells of a row to tell what kind of row it is.
_CELLS_JUDGED = 200

# A row's number, as an editor or a spreadsheet shows it, and its cells.
Row: TypeAlias = tuple[int, Sequence[str]]


class Heading(NamedTuple):
    """A table's headers, which may be none, and the row number `after` which its data start."""

    headers: Sequence[str]
    after: int


def is_blank(row: Sequence[str]) -> bool:
    return not "".join(row).strip()


def is_remark(row: Sequence[str]) -> bool:
    """A comment, or the code fence that comes along when a table is copied from a page."""
    return bool(row) and row[0].startswith(("# ", "```")) and is_blank(row[1:])


def filled_width(row: Sequence[str]) -> int:
    return next((end for end in range(len(row), 0, -1) if row[end - 1].strip()), 0)


def usual_width(head: Sequence[Row]) -> tuple[int, int]:
    """The commonest number of cells, and how many rows have it."""
    counts = Counter(len(row) for _, row in head if not is_blank(row))
    return max(counts.items(), key=lambda pair: pair[::-1], default=(0, 0))


def _as_header(row: Row) -> Heading:
    number, texts = row
    # `numpy.savetxt` writes its header as a comment.
    return Heading([texts[0].removeprefix("# "), *texts[1:]] if texts else [], number)


def _count_numbers(row: Sequence[str]) -> int:
    return sum(map(cells.is_number, row[:_CELLS_JUDGED]))


def stated(head: Sequence[Row], header_row: int, source: str) -> Heading:
    if header_row == 0:
        return Heading([], 0)
    for row in head:
        if row[0] == header_row and not is_blank(row[1]):
            return _as_header(row)
    raise Error(f"{source}: row {header_row} is empty or absent, so it cannot be the header")


def best_header(head: Sequence[Row], request: Request) -> tuple[int, Heading]:
    """The first row that names the most params, and how many it names."""
    names = {folded(request.header_of(name)) for name in request.params}
    best, heading = (0, False), Heading([], 0)
    for row in head:
        candidate = _as_header(row)
        if count := len(names.intersection(map(folded, candidate.headers))):
            score = (count, not _count_numbers(candidate.headers))
            if score > best:
                best, heading = score, candidate
            if best == (len(names), True):
                break
    return best[0], heading


def by_names(head: Sequence[Row], request: Request, source: str) -> Heading:
    count, heading = best_header(head, request)
    if not count:
        return by_contents(head, source)
    for number, row in head:
        is_as_wide = filled_width(row) == filled_width(heading.headers) > 1
        if number == heading.after - 1 and is_as_wide and _count_numbers(row) == filled_width(row):
            raise Error(
                f"{source}: row {heading.after} looks like the header, but numbers stand above it",
                help=f"move it to the top, or pass --header-row {heading.after} to leave them out",
            )
    return heading


def by_contents(head: Sequence[Row], source: str) -> Heading:
    """The heading by what cells hold: the last row of words above the first row of numbers."""
    rows = [row for row in head if not is_blank(row[1])]
    heading = Heading([], 0)
    for place, (number, row) in enumerate(rows):
        filled = [cell for cell in row[:_CELLS_JUDGED] if cell.strip()]
        numbers = _count_numbers(filled)
        if not numbers and not all(map(cells.is_missing, filled)):
            heading = _as_header((number, row))
        elif _labels_columns(row, rows[place + 1 :], number, source):
            return _as_header((number, row))
        elif not _is_export_detail(row, rows[place + 1 :]):
            return heading
    return _as_header(rows[0]) if rows else heading


def _is_export_detail(row: Sequence[str], below: Sequence[Row]) -> bool:
    """A line such as `Rows,21`, above a wider row of words."""
    return not cells.is_number(row[0]) and any(
        filled_width(other) > filled_width(row) and not _count_numbers(other) for _, other in below
    )


def _labels_columns(row: Sequence[str], below: Sequence[Row], number: int, source: str) -> bool:
    """Whether a row with numbers in it is a header: years, or the 0, 1, 2 that pandas writes."""
    if not below:
        return False
    texts = [cell.strip() for cell in row[: filled_width(row)]]
    counting = [str(place) for place in range(len(texts))]
    firsts = [other[0].strip() for _, other in below]
    has_labels = not any(cells.is_number(each) or cells.is_missing(each) for each in firsts)
    is_counted = firsts == [str(place) for place in range(len(firsts))]
    if not texts[0] and (has_labels or is_counted or texts[1:] == counting[:-1]):
        return True
    has_fractions = all("." in each for each in firsts)
    rising = all(map(str.isdecimal, texts[1:])) and texts[1:] == sorted(set(texts[1:]))
    has_years = rising and len(texts) > 2 and all("1900" <= each <= "2100" for each in texts[1:])
    if (texts == counting and (len(texts) > 2 or has_fractions)) or (
        has_labels and has_years and len(texts[1]) == 4
    ):
        raise Error(
            f"{source}, row {number}: this row could be numbers, or the labels of the columns",
            help=f"pass --header-row {number} if it is a header, or --header-row 0 if it is data",
        )
    return False
